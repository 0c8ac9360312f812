import { describe, expect, test } from "bun:test";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { startWatchdog } from "../../../src/sources/mcp/transports/watchdog.ts";
import { runCli } from "../../support/cli.ts";
import { captureLog, connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";
import { createProject } from "../../support/project.ts";

const showEnv = () => ({
  "tools/call": () => ({ content: [], structuredContent: { ...process.env, cwd: process.cwd() } }),
});

describe("starting", () => {
  test("a failed start gives the exit code and the last lines, once, without secrets", async () => {
    using log = captureLog();
    const command = ["sh", "-c", 'echo "need FOO, have $API_KEY $0 $1" >&2; exit 1', "--token", "arg-123456"];
    await using client = connect({ command }, { env: { API_KEY: "key-123456" } });
    const error = await failureOf(client.names());
    expect(error.message).toBe("sh exited with code 1. Its last lines on stderr:\n  need FOO, have *** --token ***");
    expect(log.text()).toBe("");
  });

  test("a server whose outputs are already closed gets no watchdog, and no error about one", () => {
    const { pid } = Bun.spawnSync(["true"]);
    const closedDescriptors = [999_998, 999_999];
    expect(startWatchdog(pid, closedDescriptors, join(createProject({}), "mark"))).toBeUndefined();
  });

  test.each([
    [
      ["no-such-command-here"],
      {},
      'Cannot start no-such-command-here: the command "no-such-command-here" was not found. Check its name and PATH.',
    ],
    [
      ["node server.js --key hush"],
      {},
      'Cannot start node: the command "node" was not found. Give each argument as a word of its own.',
    ],
    [["sh"], { cwd: "/no/such/folder" }, "Cannot start sh: its working directory /no/such/folder is not a folder."],
    [["sh", "-c", "exec >&-; cat >/dev/null"], { protocol: "2025-11-25" }, "sh closed its stdout."],
  ])("%j fails with its cause", async (command, options, message) => {
    await using client = connect({ command }, options);
    expect(await failureOf(client.names())).toMatchObject({ code: "source_failed", message });
  });

  test("text on stdout is a warning, and our own output stays clean", async () => {
    using mock = startMock("stdio", () => {
      process.stdout.write("booting\r\nno newline...");
      return {};
    });
    const { stdout, stderr, code } = await runCli(["list", ...mock.args]);
    expect([code, JSON.parse(stdout)[0].name]).toEqual([0, "echo"]);
    expect(stderr).toMatch(
      /^Warning: .* on stdout, and its logs belong on stderr: booting\nWarning: .*: no newline\.\.\.\n$/,
    );
  });

  test("a flood on stderr blocks nothing, and is cut short", async () => {
    using log = captureLog();
    using mock = startMock("stdio", () => ({
      "tools/call": async () => {
        await Bun.write(Bun.stderr, `${"noise\n".repeat(100_000)}${"x".repeat(5_000_000)}`);
        return { content: [] };
      },
    }));
    await using client = connect(mock.target);
    expect((await client.call("echo")).isError).toBe(false);
    expect(log.text()).toContain("[mock] noise\nWarning: mock floods its stderr, so lines are left out.");
    expect(log.text().length).toBeLessThan(100_000);
  });
});

describe("environment", () => {
  test("a server gets the shell's variables and -e, but neither .env nor our settings", async () => {
    using mock = startMock("stdio", showEnv);
    const cwd = createProject({ ".env": "FROM_FILE=1\nBOTH=file\n", "elsewhere/keep": "" });
    const env = { FOO: "shell", BOTH: "shell", TOOLPANE_TOKEN: "ours" };
    const args = ["call", "-e", "KEY=dGVzdA==", "-e", "BLANK=", "--cwd", "elsewhere", "echo", ...mock.args];
    const seen = JSON.parse((await runCli(args, { cwd, env })).stdout);
    expect(seen).toMatchObject({
      FOO: "shell",
      BOTH: "shell",
      KEY: "dGVzdA==",
      BLANK: "",
      cwd: realpathSync(join(cwd, "elsewhere")),
    });
    expect(Object.keys(seen).filter((name) => /FROM_FILE|TOOLPANE/.test(name))).toEqual([]);
  });
});
