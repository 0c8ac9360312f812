import { expect, test } from "bun:test";
import { join } from "node:path";
import { openSource } from "../../src/sources/open.ts";
import { createProject } from "../support/project.ts";

const tools = [{ name: "t", inputSchema: { type: "object" } }];
const open = (content, name = "tools.json") => openSource(join(createProject({ "tools.json": content }), name));

test.each(
  [
    ["an object", { tools }],
    ["an array", tools],
    ["a JSON-RPC reply", { jsonrpc: "2.0", id: 1, result: { tools } }],
    ["a snapshot of format 1", { toolpane: { snapshot: 1 }, tools }],
  ].map(([name, content]) => ({ name, content })),
)("a saved list may be $name", async ({ content }) => {
  expect((await open(content)).list().tools.map(({ definition }) => definition)).toEqual(tools);
});

test("a saved list shows its name in the public page, and not its path", async () => {
  expect((await open(tools)).info.label).toBe("tools.json");
});

test("what cannot be opened says why", async () => {
  await expect(open({ toolpane: { snapshot: 2 }, tools })).rejects.toThrow("Upgrade toolpane");
  await expect(open({ name: "package" })).rejects.toThrow("neither a tool list");
  await expect(open(tools, "tool.json")).rejects.toThrow(/Did you mean .*tools\.json/);
  await expect(openSource("localhost:3000/mcp")).rejects.toThrow("http://localhost:3000/mcp");
});
