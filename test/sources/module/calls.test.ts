/** What a call does, which is the same in this process and in a child. */
import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { MAX_SANDBOX_PROCESSES } from "../../../src/core/limits.ts";
import { fromTools } from "../../../src/sources/module/from-tools.ts";
import { openModule } from "../../../src/sources/module/index.ts";
import { runCli, startServe } from "../../support/cli.ts";
import { drive } from "../../support/modules.ts";
import { createProject } from "../../support/project.ts";
import { readLines } from "../../support/runtime.ts";
import { isRunning, until } from "../../support/wait.ts";

const TOOLS = `let runs = 0;
  const logs = (_args, context) => {
    const { log } = { ...context };
    const cycle = {};
    cycle.self = cycle;
    for (const data of [new Map([["a", new Set([1])]]), new Error("e"), undefined, cycle]) log(data);
  };
  export const middleware = [
    async (_call, next) => { const first = await next(); return first.isError && first.content[0].text === "flaky" ? next({ again: true }) : first; },
    (call, next) => next({ ...call.args, inner: true }),
  ];
  export default {
    logs: { name: "logs", execute: logs },
    unnamed: { execute: logs },
    flaky: { execute(args) { if (++runs === 1) throw new Error("flaky"); return { runs, ...args }; } },
    boom: { execute() { throw new Error("bang"); } },
    timer: { async execute() { setTimeout(() => { throw new Error("mid"); }); await Bun.sleep(50); return "ok"; } },
    quit: { execute: () => process.exit(3) },
    kid: { async execute(_args, { signal }) { const child = Bun.spawn(["sleep", "60"], { signal }); await Bun.write("kid", String(child.pid)); await child.exited; } },
  };`;

describe.each([[[]], [["--sandbox"]]])("with flags %j", (flags) => {
  const cwd = createProject({ "tools.ts": TOOLS });
  const call = (...words) => runCli(["call", ...flags, ...words], { cwd });

  test.each(["logs", "unnamed"])("context.log gives the same JSON, in the tool %s", async (name) => {
    await using server = await startServe([...flags, "--allow-execute"], { cwd });
    const init = { method: "POST", headers: { accept: "text/event-stream" } };
    const text = await (await fetch(`${server.url}/tools/${name}/call`, init)).text();
    const events = [...text.matchAll(/^data: (.*)/gm)].map(([, data]) => JSON.parse(data));
    expect(events.filter(({ type }) => type === "log").map(({ data }) => data)).toEqual([
      { a: [1] },
      "Error: e",
      "undefined",
      expect.stringContaining("Circular"),
    ]);
  });

  test("a second next() runs the rest again, within one recorded call", async () => {
    const { stdout } = await call("--audit-file", "retry.jsonl", "flaky");
    expect(JSON.parse(stdout)).toEqual({ runs: 2, again: true, inner: true });
    expect(readLines(join(cwd, "retry.jsonl"))).toMatchObject([{ status: "success" }]);
  });

  test("a tool's error is shown once, with its line", async () => {
    const { stderr, code } = await call("boom");
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^Tool "boom" failed at tools.ts:\d+\.\nError: bang\n$/)]);
  });

  test("the log of a throw does not quote it when an argument is secret, however short", async () => {
    await using server = await startServe([...flags, "--allow-execute"], { cwd });
    await fetch(`${server.url}/tools/boom/call`, { method: "POST", body: '{"_secret_pin":"1234"}' });
    await until(() => server.stderr().includes('"boom" failed'));
    expect(server.stderr()).toMatch(/"boom" failed at tools.ts:\d+\.\n/);
  });

  test("an uncaught error is told in our words, and the exit code is the result's", async () => {
    const { stdout, stderr, code } = await call("timer");
    expect(stderr).toMatch(/^Error: Nothing caught an error at tools.ts:\d+: mid\.\n/);
    expect([stdout, code]).toEqual(flags.length > 0 ? ["", 1] : ["ok", 0]);
  });

  test("a tool that ends the process has its audit line", async () => {
    expect((await call("--audit-file", "quit.jsonl", "quit")).code).toBe(flags.length > 0 ? 1 : 3);
    const status = flags.length > 0 ? "error" : "stopping";
    expect(readLines(join(cwd, "quit.jsonl"))).toMatchObject([{ tool: "quit", status }]);
  });

  test("a process that was given the call's signal ends with the server", async () => {
    await using server = await startServe([...flags, "--allow-execute", "--drain-timeout", "0.1"], { cwd });
    fetch(`${server.url}/tools/kid/call`, { method: "POST" }).catch(() => {});
    const file = join(cwd, "kid");
    await until(() => existsSync(file) && readFileSync(file, "utf8") !== "");
    await server.stop();
    await until(() => !isRunning(Number(readFileSync(file, "utf8"))));
  });
});

test("the wait for a sandbox's process does not count towards the timeout", async () => {
  // No call ends before the gate opens, and progress keeps the running ones alive.
  const cwd = createProject({
    "tools.ts": `const inputSchema = { "~standard": { version: 1, vendor: "x", validate: (value) => ({ value }), jsonSchema: { input: () => ({ type: "object" }) } } };
      async function execute(_args, { progress }) {
        while (!(await Bun.file(import.meta.dir + "/gate").exists())) { progress(1); await Bun.sleep(50); }
        return "ok";
      }
      export default [{ name: "plain", execute }, { name: "parsed", inputSchema, execute }];`,
  });
  await using tools = drive(await openModule(join(cwd, "tools.ts"), { sandbox: true }), { timeoutMs: 1_500 });
  const busy = new Set();
  const running = Array.from({ length: MAX_SANDBOX_PROCESSES }, (_, index) =>
    tools.text("plain", {}, { onEvent: () => busy.add(index) }),
  );
  await until(() => busy.size === MAX_SANDBOX_PROCESSES);
  const all = Promise.all([...running, tools.text("plain"), tools.text("parsed")]);
  await Promise.race([all, Bun.sleep(2_000)]);
  await Bun.write(join(cwd, "gate"), "");
  expect(new Set(await all)).toEqual(new Set(["ok"]));
});

describe("a malformed result", () => {
  const resultOf = (value, surface = "cli") =>
    drive(fromTools([{ name: "a", execute: () => value }])).call("a", {}, { surface });

  test.each([
    [{ content: [{ type: "text", text: 42 }] }, 'content[0] needs a string in "text"'],
    [
      {
        content: [
          { type: "text", text: "" },
          { type: "image", url: "x" },
        ],
      },
      'content[1] needs a string in "data"',
    ],
    [{ content: [{ type: "resource", resource: { uri: "a:b" } }] }, 'needs a string in "resource.text"'],
    [{ content: [{ type: "resource_link", name: "n" }] }, 'needs a string in "uri"'],
    [{ content: [], isError: "true" }, '"isError" must be true or false'],
    [{ content: "it failed", isError: true }, "it failed"],
  ])("%j fails the call", async (value, text) => {
    const { isError, content } = await resultOf(value);
    expect([isError, content[0].text]).toEqual([true, expect.stringContaining(text)]);
  });

  test.each([{ type: "image", data: "AA==" }, { type: "video" }])("with %j fails only in check", async (block) => {
    expect(await resultOf({ content: [block] })).toMatchObject({ isError: false, content: [block] });
    expect((await resultOf({ content: [block] }, "check")).isError).toBe(true);
  });

  test("of a server fails too, and what it sent stays in sight", async () => {
    const call = () => ({ content: [{ type: "text", text: 42 }] });
    const source = {
      info: { label: "s", remote: true },
      list: () => ({ tools: [{ definition: { name: "a" }, call }] }),
    };
    const { isError, content } = await drive(source).call("a");
    expect([isError, content[1].text]).toEqual([true, '{"type":"text","text":42}']);
  });
});

test.each([
  [["list", "q?x/t.ts"], 'Bun takes the "?" in its path'],
  [["list", "be.ts"], "It is UTF-16"],
  [["list", "dead.ts"], "It is a link to nope.ts, which is not there"],
  [["list", "--sandbox", "t.ts"], "Set TMPDIR"],
])("%j names its cause", async (args, cause) => {
  const code = 'export default [{ name: "a", execute() {} }];';
  const cwd = createProject({
    "t.ts": code,
    "q?x/t.ts": code,
    "be.ts": Buffer.from(`\ufeff${code}`, "utf16le").swap16(),
  });
  symlinkSync("nope.ts", join(cwd, "dead.ts"));
  expect(await runCli(args, { cwd, env: { TMPDIR: join(cwd, "absent") } })).toMatchObject({
    code: 44,
    stderr: expect.stringContaining(cause),
  });
});
