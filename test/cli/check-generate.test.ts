import { describe, expect, test } from "bun:test";
import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { quoteWord } from "../../src/core/text.ts";
import { runCli, TOOLPANE } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject } from "../support/project.ts";
import { spawnOnTerminal } from "../support/terminal.ts";

const TOOLS = `
const tool = (name, properties, required, execute, more) => ({
  name, description: "Does it.", annotations: { readOnlyHint: true }, execute,
  inputSchema: { type: "object", properties, required }, ...more,
});
const text = { type: "string" };
export default [
  tool("first", { items: { type: "array", items: text }, loud: { type: "boolean" } }, ["items"], ({ items }) => items[0].trim(), { tags: ["lists"] }),
  tool("list_users", {}, [], () => ({ users: [{ id: "u-17" }] })),
  tool("get_user", { userId: text, view: { enum: ["short", "it's $HOME"] } }, ["userId"], ({ userId, view }) => {
    if (userId !== "u-17") throw new Error("No such user");
    if (view?.startsWith("it")) throw new TypeError("oops");
    return "Ann";
  }),
  tool("half", { "a.b": { type: "number" } }, [], (args) => ({ value: args["a.b"] ?? 1 }), {
    outputSchema: { type: "object", properties: { value: { type: "integer" } } },
  }),
  tool("picky", { word: text }, [], () => { throw new Error("word must be a palindrome"); }),
  tool("wipe", {}, [], () => Bun.write("wiped", ""), { annotations: { destructiveHint: true } }),
];`;

const cwd = createProject({
  "tools.ts": TOOLS,
  "bin/toolpane": `#!/bin/sh\nexec ${TOOLPANE.map(quoteWord).join(" ")} "$@"\n`,
  "old.json": JSON.stringify({
    tools: ["get_gone", "other"].map((name) => ({ name, inputSchema: { type: "object" } })),
  }),
  "cases.yaml": `
- { name: users, tool: list_users, expect: { result: { users: [] } } }
- { tool: first, input: { items: [" a "], _secret_key: hunter2hunter2 }, expect: { contains: b } }`,
});
chmodSync(join(cwd, "bin/toolpane"), 0o755);

async function check(args, options = {}) {
  const { stdout, stderr, code } = await runCli(["check", ...args], { cwd, ...options });
  return { stdout, stderr, code, ...(stdout.startsWith("{") && JSON.parse(stdout)) };
}

async function inShell(command, env = {}) {
  const options = { cwd, env: { ...process.env, ...env, PATH: `${cwd}/bin:${process.env.PATH}` }, stderr: "pipe" };
  const child = Bun.spawn(["sh", "-c", command], options);
  const [stdout, stderr, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { output: stdout + stderr, code };
}

const failuresOf = ({ calls }) => calls.filter(({ ok }) => !ok);
const toolsWith = ({ findings }, rule) => findings.filter((one) => one.rule === rule).map(({ tool }) => tool);

describe("a module", async () => {
  const report = await check(["tools.ts", "--generate"]);

  test("each cause is one entry, with its smallest input", () => {
    expect(report.code).toBe(1);
    expect(failuresOf(report).map(({ tool, kind, input }) => [tool, kind, input])).toEqual([
      ["first", "programming-error", { items: [] }],
      ["half", "output-schema", { "a.b": 0.5 }],
      ["get_user", "programming-error", { userId: "u-17", view: "it's $HOME" }],
    ]);
    expect(report.findings.find(({ tool }) => tool === "get_user")).toMatchObject({ file: "tools.ts", line: 12 });
  });

  test("it says what was refused, not exercised and skipped", () => {
    const rules = ["schema-too-loose", "not-exercised", "tool-skipped"];
    expect(rules.map((rule) => toolsWith(report, rule))).toEqual([["picky"], ["picky"], ["wipe"]]);
    expect(report.generated.skipped).toEqual([{ tool: "wipe", reason: "it is not marked read-only" }]);
    expect([existsSync(join(cwd, "wiped")), report.stderr]).toEqual([false, ""]);
  });

  test("each printed command repeats its failure in a shell", async () => {
    for (const { command, actual } of failuresOf(report)) {
      const said = actual.replace("TypeError: ", "");
      expect(await inShell(command)).toEqual({ code: 1, output: expect.stringContaining(said) });
    }
  });

  test("the same seed gives the same report", async () => {
    expect((await check(["tools.ts", "--generate", "--seed", "1"])).stdout).toBe(report.stdout);
  });
});

test("the budget of calls is spread over the tools, and shrinking stays within it", async () => {
  const { generated, calls } = await check(["tools.ts", "--generate", "--max-calls", "14"]);
  expect(generated.calls + generated.shrinkingCalls).toBeLessThanOrEqual(14);
  expect([generated.stoppedBy, new Set(calls.map(({ tool }) => tool)).size]).toEqual(["calls", 5]);
});

test("a named tool is called, but only with the approval that it needs", async () => {
  const dir = createProject({ "tools.ts": TOOLS });
  const args = ["tools.ts", "--generate", "--tool", "wipe"];
  const refused = await check(args, { cwd: dir });
  expect([refused.code, failuresOf(refused)[0].kind, existsSync(join(dir, "wiped"))]).toEqual([1, "unapproved", false]);
  expect([(await check([...args, "--yes"], { cwd: dir })).code, existsSync(join(dir, "wiped"))]).toEqual([0, true]);
});

const faultyServer = () => {
  const inputSchema = { type: "object", properties: { n: { type: "integer", minimum: 1, maximum: 4 } } };
  const names = ["dies", "silent", "garbled", "wraps", "sound"];
  return {
    "tools/list": () => ({ tools: names.map((name) => ({ name, inputSchema, annotations: { readOnlyHint: true } })) }),
    "tools/call": ({ name, arguments: { n } }, { die, fail }) => {
      if (n === undefined || n < 3 || name === "sound") return { content: [] };
      if (name === "dies") return void die();
      if (name === "garbled") return { content: "text" };
      return name === "wraps" ? fail(-32603, `It broke, with ${process.env.NOTES_TOKEN}`) : undefined;
    },
  };
};

test("a crash restarts the server and the run goes on, and no secret is printed", async () => {
  using mock = startMock("stdio", faultyServer);
  const token = "made-up-token-0123456789";
  const tools = ["dies", "garbled", "wraps", "sound"].flatMap((name) => ["--tool", name]);
  const report = await check(["--generate", ...tools, "-e", `NOTES_TOKEN=${token}`, ...mock.args]);
  expect(failuresOf(report).map(({ tool, kind, input }) => [tool, kind, input])).toEqual([
    ["dies", "crash", { n: 3 }],
    ["garbled", "malformed", { n: 3 }],
    ["wraps", "internal-error", { n: 3 }],
  ]);
  expect(report.generated.exercised).toHaveLength(4);
  expect(report.stdout).not.toContain(token);
  const { command } = failuresOf(report)[2];
  expect(await inShell(command, { NOTES_TOKEN: token })).toEqual({
    code: 1,
    output: expect.stringContaining("with ***"),
  });
});

test("a silent call is a hang, unless it is the end of the budget that cuts it short", async () => {
  using mock = startMock("http", faultyServer);
  const args = ["--generate", "--tool", "silent", ...mock.args];
  expect(failuresOf(await check(["--timeout", "0.3", ...args]))).toMatchObject([
    { kind: "hang", command: expect.stringContaining("--timeout 0.3") },
  ]);
  const cut = await check(["--max-duration", "0.5", ...args]);
  expect([cut.code, cut.generated.stoppedBy]).toEqual([0, "time"]);
});

test("progress shows on a terminal", async () => {
  const terminal = spawnOnTerminal([...TOOLPANE, "check", "tools.ts", "--generate", "--tool", "picky"], { cwd });
  await terminal.finished();
  expect(terminal.text()).toContain("Call 2 of at most 1000, 0 failures: calling picky");
});

test.each(["table", "markdown", "github", "junit", "sarif"])("%s has input, expected and actual", async (format) => {
  const { stdout } = await check([
    "tools.ts",
    "--generate",
    "--tool",
    "first",
    "--cases",
    "cases.yaml",
    "--format",
    format,
  ]);
  for (const label of ["Input", "Expected", "Actual"]) expect(stdout.split(`${label}: `)).toHaveLength(3);
  expect(stdout).toContain("toolpane call tools.ts first");
  expect(stdout).not.toContain("hunter2");
});

describe("narrowing", () => {
  test("--case picks by name or number, and a failed case has its evidence", async () => {
    const run = async (name) => (await check(["tools.ts", "--cases", "cases.yaml", "--case", name])).calls;
    expect(await run("users")).toMatchObject([
      { input: {}, expected: 'a result with {"users":[]}', actual: '{"users":[{"id":"u-17"}]}' },
    ]);
    expect(await run("2")).toMatchObject([{ input: { items: [" a "], _secret_key: "[redacted]" }, actual: "a" }]);
  });

  test("--tag narrows the cases, and --prefix the changes", async () => {
    const { calls, tools } = await check(["tools.ts", "--cases", "cases.yaml", "--tag", "lists"]);
    expect([tools, calls.map(({ tool }) => tool)]).toEqual([1, ["first"]]);
    const { changes } = await check(["tools.ts", "--against", "old.json", "--prefix", "get_"]);
    expect(changes.map(({ tool }) => tool).sort()).toEqual(["get_gone", "get_user"]);
  });

  test("a prefix that is meant for every command does not narrow", async () => {
    expect((await check(["tools.ts"], { env: { TOOLPANE_PREFIX: "get_" } })).tools).toBe(6);
  });

  test.each([
    ["--tool frist", 44, 'Did you mean "first"?'],
    ["--tool picky --tag lists", 44, "No tool matches --tool picky --tag lists"],
    ["--prefix zz", 44, "No tool matches --prefix zz"],
    ["--case users", 2, "Name it with --cases"],
    ["--cases cases.yaml --case user", 2, 'Did you mean "users"?'],
    ["--cases cases.yaml --tool picky", 2, "No case is left"],
  ])("%s is an error", async (flags, code, message) => {
    expect(await check(["tools.ts", ...flags.split(" ")])).toMatchObject({
      code,
      stderr: expect.stringContaining(message),
    });
  });
});
