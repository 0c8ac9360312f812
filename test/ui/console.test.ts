import { describe, expect, test } from "bun:test";
import { eventually, usePages } from "../support/page.ts";
import { until } from "../support/wait.ts";
import tools, { createHeld, echo, objectOf } from "./fixtures/tools.ts";

const { explore } = usePages();

const DISABLED = "Tool execution is disabled. Launch with --allow-execute to enable.";
const calls = (ui) => ui.requests.filter((line) => line.includes("/call"));
const answering = (respond) => ({ intercept: (_, path) => (path.endsWith("/call") ? respond() : undefined) });

describe("input", () => {
  test("the JSON tab starts with a value for each property", async () => {
    const types = ["string", "number", "integer", "boolean", "array", "object"];
    const properties = { ...Object.fromEntries(types.map((type) => [type, { type }])), any: {}, set: { default: "x" } };
    const ui = await explore([{ ...echo, inputSchema: objectOf(properties) }]);
    await ui.expand("echo");
    await ui.tab("JSON").click();
    const skeleton = { string: "", number: 0, integer: 0, boolean: false, array: [], object: {}, any: null, set: "x" };
    expect(await ui.field("Input as JSON").inputValue()).toBe(JSON.stringify(skeleton, null, 2));
  });

  test("broken JSON shows an error and sends nothing", async () => {
    const ui = await explore(tools);
    await ui.expand("echo");
    await ui.typeJson('{"text": ');
    await ui.button("Execute").click();
    await ui.see("Nothing was sent.");
    expect(await ui.text(".field-errors")).toMatch(/JSON/);
    await ui.typeJson("{}");
    await ui.execute();
    expect(calls(ui)).toHaveLength(1);
    expect(await ui.page.locator(".input-error").count()).toBe(0);
  });

  test("errors appear at the field while typing, and go when it is right", async () => {
    const ui = await explore(tools);
    await ui.expand("add");
    await ui.field("a").fill("-1");
    await eventually(() => ui.field("a").getAttribute("aria-invalid"), "true");
    expect(await ui.button("Send anyway").count()).toBe(0);
    await ui.field("a").fill("1");
    await eventually(() => ui.page.locator("[aria-invalid=true]").count(), 0);
    expect(calls(ui)).toEqual([]);
  });

  test("each tool keeps its own input and result, and sends what it shows", async () => {
    const inputSchema = objectOf({ n: { type: "number" } });
    const ui = await explore(["inc", "dec"].map((name) => ({ ...echo, name, inputSchema })));
    await ui.expand("inc");
    await ui.field("n").fill("5");
    await ui.call("dec");
    expect([await ui.field("n").inputValue(), await ui.text(".result")]).toEqual(["", "{}"]);
    await ui.call("inc");
    expect([await ui.field("n").inputValue(), await ui.text(".result")]).toEqual(["5", '{\n  "n": 5\n}']);
    await ui.expand("dec");
    expect(await ui.text(".result")).toBe("{}");
  });

  test("an integer past 2^53 keeps its digits, both ways", async () => {
    const ui = await explore([{ ...echo, inputSchema: objectOf({ id: { type: "integer" } }) }]);
    await ui.expand("echo");
    await ui.field("id").fill("9007199254740995");
    await ui.execute();
    expect(await ui.text(".result")).toBe('{\n  "id": 9007199254740995\n}');
    await ui.tab("Raw MCP").click();
    expect(await ui.text(".outcome [role=tabpanel]")).toContain('"id": 9007199254740995');
  });
});

describe("the Execute button", () => {
  test.each([
    ["a result", "Done"],
    ["an error", { content: [], isError: true }],
  ])("is disabled during a call, and back after %s", async (_, result) => {
    const held = createHeld();
    const ui = await explore([held.tool]);
    await ui.expand("held");
    await ui.button("Execute").click();
    expect(await ui.button("Executing...").getAttribute("disabled")).toBe("");
    await ui.page.keyboard.press("Control+Enter");
    (await until(() => held.calls[0])).finish(result);
    expect(await ui.button("Execute").isEnabled()).toBe(true);
    expect(calls(ui)).toHaveLength(1);
    await eventually(() => ui.page.evaluate(() => document.activeElement.textContent), "Execute");
  });

  test("is back, with the cause, when the server goes away during a call", async () => {
    const held = createHeld();
    const ui = await explore([held.tool]);
    await ui.expand("held");
    await ui.button("Execute").click();
    await until(() => held.calls[0]);
    void ui.stop();
    expect(await ui.text(".outcome .notice")).toContain("Is the server still running?");
    expect(await ui.button("Execute").isEnabled()).toBe(true);
  });
});

describe("the result", () => {
  test("is pretty JSON, beside the whole answer under Raw MCP, and each call goes back to it", async () => {
    const ui = await explore(tools);
    await ui.call("add", '{"a":1,"b":2}');
    expect(await ui.text(".result")).toBe('{\n  "sum": 3\n}');
    await ui.tab("Raw MCP").click();
    const raw = await ui.text(".outcome [role=tabpanel] pre");
    expect(raw).toBe(JSON.stringify(JSON.parse(raw), null, 2));
    expect(JSON.parse(raw)).toEqual({
      content: [{ type: "text", text: '{"sum":3}' }],
      structuredContent: { sum: 3 },
      isError: false,
      _meta: { _trace_id: await ui.text(".trace code") },
    });
    expect(await ui.text(".duration")).toMatch(/^[\d.]+ m?s$/);
    await ui.execute();
    expect(await ui.page.locator(".outcome [aria-selected=true]").textContent()).toBe("Result");
  });

  test("is red when the tool fails", async () => {
    const ui = await explore(tools);
    await ui.call("fail");
    const color = await ui.page.getByText("The quota is used up.").evaluate((node) => getComputedStyle(node).color);
    const [red, green, blue] = color.match(/\d+/g).map(Number);
    expect(red).toBeGreaterThan(2 * Math.max(green, blue));
  });

  test("explains invalid arguments", async () => {
    const ui = await explore(tools);
    await ui.call("add", '{"a":"one","b":2}');
    expect(await ui.text(".result.failed")).toContain("must be number");
  });
});

describe("refusals", () => {
  test("a 401 points to the auth bar and shows no result", async () => {
    const authHook = (request, next) => request.headers.get("authorization") === "Bearer key" && next();
    const ui = await explore(tools, { authHook });
    await ui.call("echo");
    expect(await ui.text(".outcome .notice")).toBe("Unauthorized -- enter a Bearer token in the auth bar above.");
    expect(await ui.page.locator(".outcome [role=tab], .result").count()).toBe(0);
    await ui.field("Authorization").fill("key");
    await ui.execute();
    expect(await ui.text(".result")).toBe("{}");
  });

  test("a token that no header can carry is explained", async () => {
    const ui = await explore(tools);
    await ui.expand("echo");
    await ui.field("Authorization").fill("abc…");
    await ui.execute();
    expect(await ui.text(".outcome .notice")).toContain("a header cannot carry");
  });

  test("there is no console unless execution is allowed", async () => {
    const ui = await explore(tools, { allowExecute: undefined });
    await ui.expand("add");
    expect(await ui.text(".pane > .notice:not(.findings)")).toBe(DISABLED);
    expect(await ui.page.locator(".detail :is(input, textarea, .primary)").count()).toBe(0);
  });

  test.each([[{}], [{ "Toolpane-Error": "execution_disabled" }]])(
    "a 403 with %j replaces every console",
    async (headers) => {
      const ui = await explore(
        tools,
        answering(() => new Response("Forbidden", { status: 403, headers })),
      );
      await ui.expand("echo");
      await ui.button("Execute").click();
      expect(await ui.text(".pane > .notice:not(.findings)")).toBe(DISABLED);
      await ui.expand("add");
      expect([await ui.text(".pane > .notice:not(.findings)"), await ui.button("Execute").count()]).toEqual([
        DISABLED,
        0,
      ]);
    },
  );

  const denial = { error: "guest may not call echo." };
  const event = { type: "result", status: 403, code: "access_denied", body: denial };
  test.each([
    ["header", () => Response.json(denial, { status: 403, headers: { "Toolpane-Error": "access_denied" } })],
    [
      "event",
      () => new Response(`data: ${JSON.stringify(event)}\n\n`, { headers: { "content-type": "text/event-stream" } }),
    ],
  ])("a denial in a %s is Access denied, and the console stays", async (_, respond) => {
    const ui = await explore(tools, answering(respond));
    await ui.call("echo");
    expect(await ui.text(".outcome .notice")).toBe(`Access denied${denial.error}`);
    expect(await ui.button("Execute").isEnabled()).toBe(true);
  });
});
