/** Endings that need signals take seconds, and are in test/system/ending.suite.ts. */
import { describe, expect, test } from "bun:test";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, spawnCli } from "../../support/cli.ts";
import { captureLog, connect } from "../../support/mcp-client.ts";
import { createProject } from "../../support/project.ts";
import { startSavingServer } from "../../support/saving-server.ts";
import { isRunning, until } from "../../support/wait.ts";

const untilGone = (server) => until(() => !server.pids().some(isRunning));

describe("a server that saves when its input ends", () => {
  test.concurrent("has saved by the time that a call returns", async () => {
    const server = startSavingServer();
    const { code, stderr } = await runCli(["call", "echo", ...server.args]);
    expect([code, server.saves(), server.pids().some(isRunning)]).toEqual([0, 1, false]);
    expect(stderr).not.toContain("Warning");
  });

  test.concurrent("holds up neither list nor its pipes, saves after it, and leaves nothing", async () => {
    const server = startSavingServer();
    const TMPDIR = createProject();
    writeFileSync(join(server.folder, "wait"), "");
    expect((await runCli(["list", ...server.args], { env: { TMPDIR } })).code).toBe(0);
    expect(server.pids().map(isRunning)).toEqual([true]);
    rmSync(join(server.folder, "wait"));
    await untilGone(server);
    expect(server.saves()).toBe(1);
    await until(() => !readdirSync(TMPDIR).some((name) => name.startsWith("toolpane")));
  });

  test.concurrent.each([
    ["SIGINT", "tools/list"],
    ["SIGKILL", "tools/call"],
  ])("saves when we get %s during %s", async (signal, hangsOn) => {
    const server = startSavingServer({ hangsOn });
    const child = spawnCli(["call", "echo", ...server.args]);
    await until(() => server.sent(hangsOn).length === 1);
    child.kill(signal);
    await untilGone(server);
    expect(server.saves()).toBe(1);
  });

  test("is started again if the run that was left to end still holds its lock", async () => {
    using _log = captureLog();
    const server = startSavingServer({ holdsLock: true });
    writeFileSync(join(server.folder, "wait"), "");
    const first = connect(server.target, { leaving: Promise.resolve() });
    await first.names();
    await first.source.close();
    await using second = connect(server.target, { leaving: Promise.resolve() });
    const names = second.names();
    await until(() => server.pids().length > 1 && !isRunning(server.pids()[1]));
    rmSync(join(server.folder, "wait"));
    expect([await names, server.saves()]).toEqual([["echo"], 1]);
  });

  test("has saved before a reload starts the next, though its wrapper has left early", async () => {
    using _log = captureLog();
    const server = startSavingServer();
    const wrapper = ["sh", "-c", 'mkfifo "$0$$"; "$@" <"$0$$" & cat >"$0$$"', join(server.folder, "in")];
    const command = [...wrapper, ...server.target.command];
    await using client = connect({ command, label: "mock" });
    await client.names();
    await client.source.reload();
    expect((await client.call("echo")).structuredContent).toEqual({ isSaved: true });
  });
});
