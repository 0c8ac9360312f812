import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";

const { open, serveCli } = usePages();

const READ_ONLY = { readOnlyHint: true };

function toolOf({ annotations = READ_ONLY, required = [], body = 'return "one";' }) {
  const inputSchema = { type: "object", properties: { a: { type: "string" }, b: { type: "string" } }, required };
  return `const tool = ${JSON.stringify({ name: "look", description: "Look.", annotations, inputSchema })};
function execute() {
  ${body}
}`;
}

const moduleOf = (tool) => `${toolOf(tool)}\nexport default [{ ...tool, execute }];`;

const serverOf = (tool) => `${toolOf(tool)}
import { Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
serveStdio(() => {
  const server = new Server({ name: "s", version: "1" }, { capabilities: { tools: {} } });
  server.setRequestHandler("tools/list", () => ({ tools: [tool] }));
  server.setRequestHandler("tools/call", () => ({ content: [{ type: "text", text: execute() }] }));
  return server;
});`;

async function watch(write, words = ["code.ts"]) {
  const cwd = createProject({ "code.ts": write({}) }, { packages: true });
  const { url } = await serveCli(["--watch", ...words], { cwd });
  const ui = await open(url);
  const calls = [];
  const noteCall = (request) => request.url().startsWith(`${url}/tools/look/call`) && calls.push(request.url());
  ui.page.on("request", noteCall);
  await ui.call("look", '{"a":"x"}');
  const says = (selector, pattern) => ui.page.locator(selector, { hasText: pattern }).waitFor();
  return { ...ui, calls, says, save: (tool) => writeFileSync(join(cwd, "code.ts"), write(tool)) };
}

test.each([
  ["a module", moduleOf, ["code.ts"]],
  ["a program", serverOf, ["code.ts"]],
  ["a command", serverOf, ["--", process.execPath, "code.ts"]],
])("a save of %s is announced, makes the result stale, and reruns the tool on request", async (_, write, words) => {
  const ui = await watch(write, words);
  expect(await ui.text(".saves[role=status]")).toBe("Watching for saves.");
  ui.save({ body: 'return "two";' });
  await ui.says(".saves", /^Save \d+ at .* loaded. No tool's definition changed.$/);
  expect([await ui.text(".outdated"), ui.calls.length]).toEqual(["Stale The code changed after this run.", 1]);

  await ui.field("Rerun on save").check();
  ui.save({ body: 'return "three";', required: ["a"] });
  await ui.says(".saves", /changed 1 tool: look.*breaking.*"?a"?.*required/);
  await eventually(() => ui.page.locator(".changes :is(del, ins)").allTextContents(), ['"one"', '"three"']);
  expect([await ui.text(".result"), await ui.text(".outdated")]).toEqual(["three", ""]);
  expect(ui.calls[1]).toEndWith("read_only=true");
});

test("nothing is rerun that a save has broken, made unsafe or left without valid input", async () => {
  const ui = await watch(moduleOf);
  await ui.field("Rerun on save").check();
  ui.save({ body: "return = ;" });
  await ui.says(".saves", "did not load");
  expect(await ui.text(".outdated")).toBe("");
  for (const [tool, reason] of [
    [{ annotations: {} }, "it is not read-only"],
    [{ annotations: { ...READ_ONLY, requiresApproval: true } }, "it needs approval"],
    [{ required: ["b"] }, "Not rerun: the input is not valid"],
  ]) {
    ui.save(tool);
    await ui.says(".rerun", reason);
  }
  await ui.typeJson('{"b":"y"}');
  await ui.says(".outdated", "The input and the code changed");
  expect(ui.calls).toHaveLength(1);
  ui.save({ body: 'return "fixed";' });
  await ui.says(".result", "fixed");
});

test("a rerun that hangs gives way to the next save, and a throw shows its line", async () => {
  const ui = await watch(moduleOf);
  await ui.field("Rerun on save").check();
  ui.save({ body: "return new Promise(() => {});" });
  await ui.says(".status", "Running");
  ui.save({ body: 'throw new Error("<b>No</b>");' });
  await ui.says(".thrown", "Thrown at code.ts:3");
  expect(await ui.text(".thrown mark")).toBe('  throw new Error("<b>No</b>");\n');
});
