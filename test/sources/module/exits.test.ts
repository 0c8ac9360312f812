import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { runCli, startServe } from "../../support/cli.ts";
import { createProject } from "../../support/project.ts";

/** The exit comes from a package, so that no frame of the stack is the user's. */
const withPackage = (code, tools) =>
  createProject({ "node_modules/dep/index.js": code, "tools.ts": `import "dep"; export default ${tools};` });

const SLOW = 'async () => { await Bun.sleep(100); return [{ name: "a", description: "d", execute: () => 1 }]; }';

test.each([
  "setTimeout(() => process.exit(0), 20);",
  "setTimeout(() => process.exit(256), 20);",
  "process.exitCode = 0; setTimeout(() => process.exit(), 20);",
  'import { exit } from "node:process"; setTimeout(exit, 20, 0);',
  "setTimeout(() => process.reallyExit(0), 20);",
  'process.on("exit", () => { process.exitCode = 0; }); setTimeout(() => process.exit(0), 20);',
  'process.stdin.on("data", () => {}).on("end", () => void Promise.resolve().then(() => process.exit(0)));',
])("no command passes when a package ends the process: %s", async (code) => {
  const cwd = withPackage(code, SLOW);
  const commands = [["check"], ["snapshot", "-o", "s.json"], ["list"], ["export", "--as", "openai"]];
  for (const result of await Promise.all(
    commands.map((args) => runCli([...args, "--connect-timeout", "1"], { cwd })),
  )) {
    expect(result.stdout).toBe("");
    expect(result.code).not.toBe(0);
  }
  expect(existsSync(join(cwd, "s.json"))).toBe(false);
});

test.each([
  'process.on("exit", () => process.exit(0));',
  'process.on("exit", () => { process.exitCode = 0; });',
  'process.on("beforeExit", () => process.exit(0));',
  'process.on("beforeExit", () => { process.exitCode = 0; });',
])("a check that fails keeps its code: %s", async (code) => {
  const result = await runCli(["check"], {
    cwd: withPackage(code, '[{ name: "a", inputSchema: { type: "string" }, execute() {} }]'),
  });
  expect([result.code, JSON.parse(result.stdout).ok]).toEqual([1, false]);
});

test("a server that exits when it is closed costs no output", async () => {
  const code = `import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
    export const server = new McpServer({ name: "s", version: "1" });
    server.registerTool("a", {}, () => ({ content: [] }));
    server.server.onclose = () => process.exit(0);`;
  const result = await runCli(["list"], { cwd: createProject({ "tools.ts": code }, { packages: true }) });
  expect([result.code, JSON.parse(result.stdout).length]).toEqual([0, 1]);
});

test("a module's own handler of SIGTERM does not turn the end of serve into a failure", async () => {
  const cwd = withPackage('process.on("SIGTERM", () => process.exit(0));', "[]");
  await using server = await startServe([], { cwd });
  expect([await server.stop(), server.stderr().includes("Error")]).toEqual([0, false]);
});

test.each([[[]], [["--sandbox"]]])(
  "a module sees none of our arguments, and is not the main file (%j)",
  async (flags) => {
    const seen = "[process.argv.slice(2), Bun.argv.slice(2), argv.slice(2), process.argv[1] === import.meta.path]";
    const cwd = createProject({
      "tools.ts": `import { argv } from "node:process"; const seen = ${seen}; export default [{ name: "a", execute: () => seen }];`,
    });
    expect((await runCli(["call", ...flags, "tools.ts", "a"], { cwd })).stdout).toBe("[[],[],[],false]");
  },
);
