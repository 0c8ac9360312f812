import { describe, expect, test } from "bun:test";
import { tokensIn } from "../../src/schema/tokens.ts";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { add, echo, returning } from "./fixtures/tools.ts";

const { explore, open, serveCli } = usePages();

const all = (ui, selector) => ui.page.locator(selector).allTextContents();
const pick = (ui, text) => ui.page.locator(".past", { hasText: text }).click();
const changes = (ui) => all(ui, ".changes li > *");

async function run(ui, json) {
  await ui.typeJson(json);
  await ui.execute();
}

describe("runs", () => {
  test("an earlier run shows its own result with its input, and a result for other input is stale", async () => {
    const ui = await explore([add]);
    await ui.call("add", '{"a":1,"b":2}');
    await run(ui, '{"a":10,"b":20}');
    await pick(ui, "#1");
    await eventually(() => ui.text(".result"), '{\n  "sum": 3\n}');
    expect(JSON.parse(await ui.field("Input as JSON").inputValue())).toEqual({ a: 1, b: 2 });
    expect([await ui.text(".outdated"), await ui.text(".past[aria-current=true] b")]).toEqual(["", "#1"]);
    await ui.typeJson('{"a":1,"b":3}');
    await eventually(() => ui.text(".outdated"), "Stale The input changed after this run.");
    await ui.typeJson('{ "b": 2, "a": 1 }');
    await eventually(() => ui.text(".outdated"), "");
    await ui.execute();
    expect(await ui.text(".past[aria-current=true] b")).toBe("#3");
  });

  test("no result is stored, and a stored input shows none", async () => {
    const ui = await explore([{ ...echo, execute: () => "a private result" }]);
    await ui.call("echo", '{"text":"first"}');
    expect(await ui.page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain("private");
    await ui.page.reload();
    await run(ui, '{"text":"second"}');
    await pick(ui, "input only");
    await ui.see("Only this call's input was kept");
    expect(await ui.page.locator(".result").count()).toBe(0);
    expect(await ui.field("Input as JSON").inputValue()).toContain("first");
  });
});

describe("comparing", () => {
  test("a rerun says what changed: JSON by path, and other text by line", async () => {
    let count = 1;
    const text = (value) => ({ type: "text", text: value });
    const execute = () => ({
      content: [text(`one\nsaw ${count}\nthree`), text(JSON.stringify({ same: 1, count }))],
      structuredContent: { list: Array(count).fill("x") },
    });
    const ui = await explore([{ ...echo, execute }]);
    await ui.call("echo");
    expect(await all(ui, ".since")).toEqual([]);
    await ui.execute();
    expect(await ui.text(".since")).toBe("No change since run #1");
    count = 2;
    await ui.execute();
    expect(await ui.text(".since summary")).toBe("3 changes since run #2");
    expect(await changes(ui)).toEqual([
      ...["/content/0/text, line 2", "saw 1", "saw 2"],
      ...["/content/1/text/count", "1", "2"],
      ...["/structuredContent/list/0", '"x"'],
    ]);
  });

  test("any two runs are compared, in input and result", async () => {
    const ui = await explore([add, echo]);
    await ui.call("echo");
    await ui.call("add", '{"a":1,"b":2}');
    await run(ui, '{"a":2,"b":1}');
    await run(ui, '{"a":1,"b":5}');
    await ui.tab("Compare").click();
    await ui.page.locator(".compare select").selectOption({ index: 1 });
    await eventually(() => changes(ui), ["/b", "2", "5", "/content/0/text/sum", "3", "6"]);
    await pick(ui, "#2");
    await ui.tab("Compare").click();
    await ui.page.locator(".compare select").selectOption({ index: 1 });
    await eventually(() => all(ui, ".compare .caption"), ["Input: 2 changes", "Result: No change"]);
    expect((await all(ui, ".compare option")).at(-1)).toStartWith("echo #1");
  });
});

describe("a result", () => {
  test("has its size, its tokens and a copy, and cURL and the trace are folded", async () => {
    const text = "é".repeat(2_200);
    const ui = await explore([returning("tool", text)]);
    await ui.call("tool");
    expect([tokensIn(text), await ui.text(".facts span")]).toEqual([1_000, "4.4 kB · about 1,000 tokens"]);
    expect(await ui.copy("Copy result")).toBe(text);
    const visible = () => Promise.all([".repeat pre", ".trace"].map((part) => ui.page.locator(part).isVisible()));
    expect(await visible()).toEqual([false, false]);
    await ui.page.getByText("cURL, trace").click();
    expect(await visible()).toEqual([true, true]);
  });

  test("in Markdown is rendered, without HTML or images, and its text is one click away", async () => {
    const text = "# Title\n\n**Bold** <b>tag</b> ![x](https://example.com/x.png) [y](javascript:z)";
    const ui = await explore([returning("page", text), returning("yaml", "# A comment\nitems:\n- a\n- b")]);
    await ui.call("page");
    expect([await all(ui, ".result :is(strong, b, img)"), await all(ui, ".result a")]).toEqual([["Bold"], ["x"]]);
    await ui.button("Show as text").click();
    expect(await ui.text(".result pre")).toBe(text);
    await ui.call("yaml");
    expect(await all(ui, ".result .markdown")).toEqual([]);
  });
});

describe("Raw MCP", () => {
  async function raw(ui) {
    await ui.tab("Raw MCP").click();
    return all(ui, ".outcome [role=tabpanel] :is(.caption, pre)");
  }

  test("says that a module has no wire", async () => {
    const ui = await explore([echo]);
    await ui.call("echo");
    expect((await raw(ui))[0]).toBe("No MCP message was sent: this is toolpane's own result");
  });

  test("is what the server sent: every digit, no repair, and its own error", async () => {
    const server = `const answers = {
      initialize: '"result":{"protocolVersion":"2025-11-25","capabilities":{"tools":{}},"serverInfo":{"name":"s","version":"1"}}',
      "tools/list": '"result":{"tools":[{"name":"bare","inputSchema":{"type":"object"}},{"name":"no","inputSchema":{"type":"object"}}]}',
      bare: '"result":{"structuredContent":{"id":9007199254740993}}',
    };
    for await (const line of console) {
      const { id, method, params } = JSON.parse(line || "{}");
      const answer = answers[params?.name ?? method] ?? '"error":{"code":-32601,"message":"No"}';
      if (id !== undefined) console.log('{"jsonrpc":"2.0","id":' + JSON.stringify(id) + "," + answer + "}");
    }`;
    const cwd = createProject({ "server.js": server });
    const ui = await open((await serveCli(["--", process.execPath, "server.js"], { cwd })).url);
    await ui.call("bare");
    expect(await raw(ui)).toEqual([
      "As the server sent it, with credentials masked",
      '{\n  "structuredContent": {\n    "id": 9007199254740993\n  }\n}',
    ]);
    await ui.call("no");
    expect(JSON.parse((await raw(ui))[1]).error).toEqual({ code: -32601, message: "No" });
  });
});
