import { expect, test } from "bun:test";
import { runCli, spawnCli } from "../support/cli.ts";
import { askCommand, askServer, createUserProject, losses, parseLines, readRecord } from "./probes.ts";

const cwd = createUserProject();

test("an answer may gain keys and items, and may lose or change none", () => {
  const old = { list: [{ a: 1 }], none: null };
  expect(losses(old, { list: [{ b: 2 }, { a: 1, c: 3 }], none: null, more: true })).toEqual([]);
  expect(losses(old, { list: [{ a: "1" }] })).toEqual(['/list/0/a: was 1, is "1"', "/none: was null, is undefined"]);
  expect(losses(old, { list: { 0: { a: 1 } }, none: null })).toHaveLength(1);
});

test.each(Object.entries(readRecord("commands.json")))("toolpane %s", async (line, answer) => {
  expect(losses(answer, await askCommand(line, cwd))).toEqual([]);
});

test.each(Object.entries(readRecord("routes.json")))("the routes of the %s server", async (name, answers) => {
  const now = await askServer(name, cwd);
  const lost = answers.flatMap((answer, index) => losses(answer, now[index], `${answer.route} `));
  // That every module called itself toolpane was a fault.
  expect(lost.filter((loss) => !loss.endsWith('/serverInfo/name: was "toolpane", is "tools"'))).toEqual([]);
});

test("Ctrl+C exits 130", async () => {
  const child = spawnCli(["wait"], { cwd });
  await child.stderr.getReader().read();
  child.kill("SIGINT");
  expect(await child.exited).toBe(130);
});

test("toolpane mcp answers on stdio", async () => {
  const stdin = [
    ["initialize", { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "user", version: "1" } }],
    ["tools/list", {}],
    ["tools/call", { name: "math.add", arguments: { a: 1, b: 2 } }],
  ].map(([method, params], id) => `${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
  const { code, stdout } = await runCli(["mcp", "--tag", "math"], { cwd, stdin: stdin.join("") });
  expect(parseLines(stdout).sort((a, b) => a.id - b.id)).toMatchObject([
    { result: { protocolVersion: "2025-06-18" } },
    { result: { tools: [{ name: "math.add" }] } },
    { result: { structuredContent: { sum: 3 } } },
  ]);
  expect(code).toBe(0);
});
