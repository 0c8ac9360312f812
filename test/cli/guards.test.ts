import { describe, expect, test } from "bun:test";
import { existsSync, lstatSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { runCli, spawnCli, startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const TOOLS = `import { writeFileSync } from "node:fs";
  const secret = { type: "integer", writeOnly: true };
  const echo = (args) => args;
  export default [
    { name: "hi", description: "Says hi.", inputSchema: { type: "object" }, execute: () => "hi" },
    { name: "--yes", inputSchema: { type: "object", properties: { tool: { type: "string" } } }, execute: echo },
    { name: "--", execute: () => "dashes" },
    {
      name: "pin",
      inputSchema: {
        type: "object",
        properties: { pin: secret, pins: { type: "array", items: secret }, card: { type: "object", properties: { pin: secret } } },
      },
      execute: echo,
    },
    {
      name: "wait",
      annotations: { readOnlyHint: true },
      examples: [{ input: {} }],
      async execute() {
        await Bun.sleep(1);
        writeFileSync("started", "");
        await Bun.sleep(600_000);
      },
    },
  ];`;

const project = (files = {}) => createProject({ "tools.ts": TOOLS, "cases.yaml": "- tool: wait", ...files });
const run = (words, { files, env } = {}) => runCli(words.split(" "), { cwd: project(files), env });
const warningsIn = (stderr) => stderr.split("\n").filter((line) => line.startsWith("Warning: "));

describe.each(["call wait", "check --run", "check --cases cases.yaml"])("%s", (words) => {
  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
    ["SIGHUP", 129],
  ])("records the call that %s cancels", async (signal, code) => {
    const cwd = project();
    const child = spawnCli([...words.split(" "), "--audit-file", "audit.jsonl"], { cwd });
    await until(() => existsSync(join(cwd, "started")));
    child.kill(signal);
    expect(await child.exited).toBe(code);
    expect(JSON.parse(readFileSync(join(cwd, "audit.jsonl"), "utf8"))).toMatchObject({
      tool: "wait",
      status: "cancelled",
    });
  });
});

describe("a tool whose name starts with a dash", () => {
  test.each(["call tools.ts --tool=--yes --tool x", "call --tool --yes tool=x", "--format json --tool=--yes --tool=x"])(
    "%s",
    async (words) => {
      expect(JSON.parse((await run(words)).stdout)).toEqual({ tool: "x" });
    },
  );

  test("is called, described and shown in help by the same word", async () => {
    expect((await run("call --tool=--")).stdout).toBe("dashes");
    expect(JSON.parse((await run("describe tools.ts --tool=--yes")).stdout).name).toBe("--yes");
    expect((await run("call --tool=--yes --help")).stdout).toContain("toolpane call --tool=--yes [ARGUMENTS]");
    expect(await run("call tools.ts --yes")).toMatchObject({ code: 2, stderr: expect.stringContaining("--tool=NAME") });
    expect(await run("call --tool")).toMatchObject({ code: 2, stderr: expect.stringContaining("cannot be empty") });
  });
});

test.each(["pin=x7q", "pins=1 pins=x7q", "card.pin=x7q", 'card={"pin":x7q}'])(
  "the JSON log does not quote a marked value that fails to convert: %s",
  async (words) => {
    const { code, stderr } = await run(`call --log-format json pin ${words}`);
    expect([code, JSON.parse(stderr).message]).toEqual([45, expect.stringContaining("[redacted]")]);
    expect(stderr).not.toContain("x7q");
  },
);

test("snapshot writes through links whose file is not there yet, and refuses a circle of them", async () => {
  const cwd = project({ "real/deep/keep": "" });
  symlinkSync("real/deep", join(cwd, "short"));
  symlinkSync("../later.json", join(cwd, "real/deep/second.json"));
  symlinkSync("short/second.json", join(cwd, "first.json"));
  symlinkSync("circle.json", join(cwd, "circle.json"));
  expect((await runCli(["snapshot", "-o", "first.json"], { cwd })).code).toBe(0);
  expect(lstatSync(join(cwd, "first.json")).isSymbolicLink()).toBe(true);
  expect(JSON.parse(readFileSync(join(cwd, "real/later.json"), "utf8")).tools).toHaveLength(5);
  expect((await runCli(["snapshot", "-o", "circle.json"], { cwd })).stderr).toContain("in a circle");
});

describe("a setting that is not in force", () => {
  const yaml = (text) => ({ files: { "toolpane.yaml": text } });

  test.each([
    ["call --rate-window 60 hi", {}, "--rate-window has no effect without --rate-limit"],
    ["call hi --circuit-cooldown 5", {}, "--circuit-cooldown has no effect without --circuit-breaker"],
    ["call hi", { env: { TOOLPANE_EVENTS_HEADER: "A: b" } }, "--events-header has no effect without --events-webhook"],
    ["call hi", yaml("events-latency: 1"), "--events-latency has no effect without --events-file"],
    ["call --audit-file a.jsonl hi", yaml("audit: false"), "--audit-file has no effect while the audit log is off"],
    ["call --rate-limit 1 hi", {}, "--rate-limit has no effect on a single call"],
    ["call hi", yaml("call: { circuit-breaker: 1 }"), "--circuit-breaker has no effect from one run"],
    ["list --client-secret abcdefgh", {}, "--client-secret has no effect without --client-id"],
    ["check --acl absent.yaml", {}, "--acl has no effect without --run or --cases"],
    ["check --against=", {}, "--against has no effect when empty"],
    ["check --sandbox --against tools.ts", {}, "--sandbox does not cover --against"],
    ["call hi", { env: { TOOLPANE_ACL: "" } }, "--acl is not in force: TOOLPANE_ACL"],
    ["list", yaml("sandbox:"), "--sandbox is not in force"],
    ["call hi", { env: { TOOLPANE_SANBOX: "1" } }, "Did you mean TOOLPANE_SANDBOX?"],
    ["list", { files: { "toolpane.yaml": "", "toolpane.yml": "sandbox: true" } }, "toolpane.yml is not read"],
  ])("is named in a warning: %s %j", async (words, options, warning) => {
    const { code, stderr } = await run(words, options);
    expect(warningsIn(stderr)).toEqual([expect.stringContaining(warning)]);
    if (!words.startsWith("check")) expect(code).toBe(0);
  });

  test.each([
    ["--allow-execute --caller-role guest", {}, "--caller-role has no effect without --token"],
    ["--allow-execute", { TOOLPANE_CALLER: "ann" }, "--caller has no effect without --token"],
    ["--token abcdefgh", {}, "--token has no effect while execution is off"],
    ["--allow-execute", { TOOLPANE_TOKEN: "" }, "--token is not in force"],
  ])("is named by serve %s %j", async (words, env, warning) => {
    await using server = await startServe(words.split(" "), { cwd: project(), env });
    await until(() => server.stderr().includes("Serving"));
    expect(warningsIn(server.stderr())).toEqual([expect.stringContaining(warning)]);
  });

  test.each([
    ["call hi", yaml("rate-limit: 5\nrate-window: 9\ntoken:\nserve: { acl: }")],
    ["check", { env: { TOOLPANE_ACL: "absent.yaml", TOOLPANE_TIMEOUT: "" } }],
    ["call --events-file e.jsonl --events-latency 1 hi", {}],
    ["list --sandbox", { env: { TOOLPANE_SANDBOX: "", TOOLPANE_PACKAGE: "x" } }],
  ])("is not one that has its partner, or is for another command: %s %j", async (words, options) => {
    expect(warningsIn((await run(words, options)).stderr)).toEqual([]);
  });
});
