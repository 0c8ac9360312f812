import { describe, expect, test } from "bun:test";
import { tabulate } from "../../src/ui/result/tabulate.ts";
import { eventually, usePages } from "../support/page.ts";
import { createRandom } from "../support/random.ts";
import { everyBlock, returning, rows, wrongOutput } from "./fixtures/tools.ts";

const { explore } = usePages();

async function show(result) {
  const tool = result.execute ? result : returning("tool", result);
  const ui = await explore([tool]);
  await ui.call(tool.name);
  return ui;
}

const texts = (...parts) => ({ content: parts.map((text) => ({ type: "text", text })) });

describe("content", () => {
  test("a failure shows the tool's own code, guidance and whether to try again", async () => {
    const toolError = { code: "QUOTA", guidance: "Wait <b>a minute</b>.", retryable: false };
    const ui = await show({ ...texts("No quota"), isError: true, _meta: { "toolpane/toolError": toolError } });
    expect(await ui.text(".result > p")).toBe("QUOTA Not retryable Wait <b>a minute</b>.");
  });

  test("every kind of block is shown", async () => {
    const ui = await show(everyBlock);
    const result = ui.page.locator(".result");
    expect((await result.locator("pre").allTextContents()).map((text) => text.replace(/\s+/g, " "))).toEqual([
      "First block",
      '{ "ok": true, "parts": [ "a", null ], "size": { "width": 3 } }',
      "Embedded text",
      "raw bytes",
      '{ "type": "hologram", "depth": 3 }',
    ]);
    await eventually(() => result.locator("img").evaluate((image) => image.naturalWidth), 240);
    await eventually(() => result.locator("audio").evaluate((audio) => audio.duration), 0.1);
    expect(await result.getByRole("link").getAttribute("href")).toBe("https://example.com/report");
    const [download] = await Promise.all([ui.page.waitForEvent("download"), ui.button("Download").last().click()]);
    expect([download.suggestedFilename(), await Bun.file(await download.path()).text()]).toEqual([
      "data.bin",
      "raw bytes",
    ]);
  });

  test("text that is no JSON object or array is shown as it is", async () => {
    const parts = ["  two\n\tlines ", "{not json}", "1.10", "<b>bold</b>"];
    const ui = await show(texts(...parts));
    expect(await ui.page.locator(".result pre").allTextContents()).toEqual(parts);
  });

  test("structured content is shown unless the text repeats it", async () => {
    const ui = await explore([
      returning("same", { ...texts('{ "a": 1 }'), structuredContent: { a: 1 } }),
      returning("other", { ...texts("One"), structuredContent: { a: 1 } }),
      returning("none", { content: [] }),
    ]);
    await ui.call("same");
    expect(await ui.text(".result")).toBe('{\n  "a": 1\n}');
    await ui.call("other");
    expect(await ui.text(".result")).toBe('OneStructured content{\n  "a": 1\n}');
    await ui.call("none");
    expect(await ui.text(".result")).toBe("The tool returned no content.");
  });

  test("a mismatch with the output schema is flagged above the result", async () => {
    const ui = await show(wrongOutput);
    expect(await ui.text(".result .notice")).toBe("The result does not match the output schema/sum must be number");
    expect(await ui.page.locator(".result pre").allTextContents()).toEqual(['{\n  "sum": "three"\n}']);
  });

  test("malformed blocks break nothing", async () => {
    const content = [
      null,
      { type: "text", text: { a: 1 } },
      { type: "image", data: "%%%", mimeType: 5 },
      { type: "image", data: "AAAA", mimeType: "image/png" },
      { type: "resource", resource: { uri: [], text: 4 } },
      { type: "resource_link", name: { type: "img", props: {} } },
    ];
    const ui = await explore([returning("tool", "")], {
      intercept: (_, path) => (path.endsWith("/call") ? Response.json({ content }) : undefined),
    });
    await ui.call("tool");
    await ui.see("This content is not valid base64.");
    await ui.see("The browser cannot decode this image.");
    expect(await ui.page.locator(".result > *").count()).toBe(content.length);
  });
});

describe("JSON", () => {
  test("the tree's text is the pretty-printed value, for any value", async () => {
    const random = createRandom(4);
    const words = ["", "a", "__proto__", "constructor", 'q"\\', "\n", "é😀", "0"];
    const many = (make) => Array.from({ length: random.int(0, 3) }, make);
    const make = (depth) => {
      if (depth === 0) return random.pick([null, true, -0.5, 1e21, random.pick(words)]);
      const member = () => make(random.int(0, depth - 1));
      return random.chance(0.5) ? many(member) : Object.fromEntries(many(() => [random.pick(words), member()]));
    };
    const values = Array.from({ length: 25 }, () => [make(4)]);
    const ui = await show(texts(...values.map((value) => JSON.stringify(value))));
    expect(await ui.page.locator(".tree").allTextContents()).toEqual(
      values.map((value) => JSON.stringify(value, null, 2)),
    );
  });

  test("a branch folds and unfolds", async () => {
    const ui = await show({ list: [1, 2, 3] });
    await ui.button("list").click();
    expect(await ui.text(".tree")).toBe('{\n  "list": [ 3 items ]\n}');
    await ui.button("list").press("Enter");
    expect(JSON.parse(await ui.text(".tree"))).toEqual({ list: [1, 2, 3] });
  });

  test("a list of like objects is a table, and a tree on request", async () => {
    const ui = await show(rows);
    expect(await ui.page.locator(".result th").allTextContents()).toEqual(["name", "bytes", "hidden", "link"]);
    expect(await ui.page.locator(".result tr:last-child td").allTextContents()).toEqual([
      ".gitignore",
      "31",
      "true",
      "null",
    ]);
    expect(await ui.text(".grid > p")).toBe("total 3");
    await ui.button("Show as tree").click();
    expect(JSON.parse(await ui.text(".tree"))).toEqual(rows.execute());
  });

  test.each([
    [[{ a: 1 }]],
    [[{ a: 1 }, { b: 2 }]],
    [[{ a: 1 }, 2]],
    [[{}, {}]],
    [{ one: [{ a: 1 }, { a: 2 }], other: {} }],
    [null],
  ])("%j is no table", (value) => {
    expect(tabulate(value)).toBeUndefined();
  });
});

describe("a 10 MB result puts only a part of itself in the page", () => {
  const item = (_, id) => ({ id, name: "x".repeat(80) });
  test.each([
    ["text", () => "x".repeat(10e6)],
    ["table", () => texts(JSON.stringify(Array.from({ length: 100_000 }, item)))],
    ["tree", () => texts(JSON.stringify(Array.from({ length: 1000 }, () => Array(1000).fill(123456789))))],
    ["long string", () => texts(JSON.stringify({ text: "x".repeat(10e6) }))],
    ["blocks", () => texts(...Array(100_000).fill("x".repeat(80)))],
  ])("%s", async (_, make) => {
    const ui = await show(returning("tool", make()));
    const measure = () =>
      ui.page.locator(".outcome").evaluate((node) => [node.textContent.length, node.querySelectorAll("*").length]);
    const [characters, elements] = await measure();
    expect(characters).toBeLessThan(60_000);
    expect(elements).toBeLessThan(2_000);
    await ui.page.getByRole("button", { name: "Show more" }).last().click();
    expect((await measure())[0]).toBeGreaterThan(characters);
    await ui.tab("Raw MCP").click();
    expect((await measure())[0]).toBeLessThan(60_000);
  });
});
