import { expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { tinyServer } from "../support/programs.ts";
import { createProject } from "../support/project.ts";

const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");
const SAVED = {
  toolpane: { snapshot: 1 },
  // A module is read before it is run, and none of this may make it a program.
  instructions: "Run `await server.connect(new StdioServerTransport())`, or app.listen(80).\nimport x from 'y'",
  tools: [{ name: "ping", description: "Bun.serve({ fetch }) authHook", inputSchema: { type: "object" } }],
};

test("the module has no change from its source, and its tools fail until they are written", async () => {
  const cwd = createProject({ "old.json": SAVED });
  expect(await runCli(["init", "--from", "old.json"], { cwd })).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringMatching(/^Wrote tools.ts: 1 tool/),
  });
  const [diff, call] = await Promise.all([
    runCli(["diff", "old.json", "tools.ts"], { cwd }),
    runCli(["ping"], { cwd }),
  ]);
  expect([JSON.parse(diff.stdout).changes, diff.stderr]).toEqual([[], ""]);
  expect(call).toMatchObject({ code: 1, stderr: expect.stringContaining("The body of ping is not written yet.") });
});

test.concurrent.each([
  ["a command, even with a tool named init", ["--from", "--", process.execPath, "src/index.ts"], ["init"]],
  ["a program and its arguments", ["--from", "src/index.ts", "--", "--port", "1"], ["a"]],
  ["a project", ["--from=."], ["a"]],
  ["the default source", ["--from"], ["a"]],
])("it takes %s, with the server's name", async (_, args, names) => {
  const cwd = createProject({ "package.json": { bin: "dist/index.js" }, "src/index.ts": tinyServer(names) });
  expect((await runCli(["init", "-o", "new/port.ts", ...args], { cwd })).code).toBe(0);
  const module = await import(join(cwd, "new/port.ts"));
  expect([module.serverInfo, module.default.map(({ name }) => name)]).toEqual([{ name: "tiny", version: "1" }, names]);
});

test.concurrent.each([[["init", "--from"]], [["init"]]])(
  "%p sends a URL's header to no other source, and a broken one is not in the way",
  async (command) => {
    using wanted = startMock("http");
    const seen = [];
    using other = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch({ headers }) {
        seen.push(headers.get("x-key"));
        return new Response("", { status: 400 });
      },
    });
    const cwd = createProject({ "toolpane.yaml": `source: ${other.url}mcp` });
    expect(await runCli([...command, wanted.url, "-H", "X-Key: a-long-secret"], { cwd })).toMatchObject({
      code: 0,
      stderr: "",
    });
    expect(new Set(seen)).toEqual(new Set([null]));
  },
);

test.concurrent("it says what the module lacks, and writes no credential", async () => {
  const guarded = `export const authHook = (_, next) => next();
    export const serverInfo = { instructions: "Send sk-0123456789abcdef." };
    export default [{ name: "a", description: "Uses sk-0123456789abcdef.", execute() {} }];`;
  const cwd = createProject({ "old.ts": guarded, "old.json": { ...SAVED, prompts: [{ name: "p" }] } });
  const [module, saved] = await Promise.all([
    runCli(["init", "--from", "old.ts", "-o", "a.ts", "-e", "API_KEY=sk-0123456789abcdef"], { cwd }),
    runCli(["init", "--from", "old.json", "-o", "b.ts"], { cwd }),
  ]);
  expect(module.stderr).toContain("The module lacks the source's authHook.");
  expect(saved.stderr).toContain("The module lacks the source's prompts.");
  expect(read(cwd, "a.ts").match(/sk-0|\[redacted]/g)).toEqual(["[redacted]", "[redacted]"]);
});

test.concurrent.each([
  [["--from", "old.json", "-o", "mine.ts"], 1, "mine.ts is there already"],
  [["--from", "old.json", "-o", "new.js"], 2, "must end in .ts"],
  [["--from", "old.json", "--ci"], 2, "one after the other"],
  [["old.json", "-o", "new.ts"], 2, "--from"],
  [["--from", "empty.json"], 1, "has no tools"],
  [["--from", "./missing.json"], 44, "missing.json"],
])("init %j writes nothing", async (args, code, text) => {
  const cwd = createProject({ "empty.json": { tools: [] }, "mine.ts": "// mine", "old.json": SAVED });
  expect(await runCli(["init", ...args], { cwd })).toMatchObject({ code, stderr: expect.stringContaining(text) });
  expect([readdirSync(cwd).sort(), read(cwd, "mine.ts")]).toEqual([["empty.json", "mine.ts", "old.json"], "// mine"]);
});

test.concurrent("a tool named init keeps a --from of its own, and leaves --skills to the command", async () => {
  const schema = '{ type: "object", properties: { from: { type: "string" } } }';
  const cwd = createProject({
    "tools.ts": `export default [{ name: "init", description: "Mine.", inputSchema: ${schema}, execute: ({ from }) => from }];`,
  });
  const [tool, command] = await Promise.all([
    runCli(["init", "--from", "x"], { cwd }),
    runCli(["init", "--skills"], { cwd }),
  ]);
  expect([tool.stdout, command.stdout]).toEqual(["x", expect.stringMatching(/^Wrote .agents/)]);
});
