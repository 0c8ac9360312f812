/** Endings that take their whole 2 or 4 seconds. The quick ones are in test/sources/mcp/ending.test.ts. */
import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runCli, spawnCli, TOOLPANE } from "../support/cli.ts";
import { captureLog, connect, failureOf } from "../support/mcp-client.ts";
import { startMock } from "../support/mcp-mock.ts";
import { createProject } from "../support/project.ts";
import { startSavingServer } from "../support/saving-server.ts";
import { isRunning, until } from "../support/wait.ts";

describe("a server that ignores the end of its input", () => {
  /** A wrapper whose own child ignores SIGTERM and holds the pipes, around a server that ignores the end of its input. */
  function startWrapped() {
    const mock = startMock("stdio", () => {
      setInterval(() => {}, 1_000);
      return { "tools/call": () => {} };
    });
    const file = join(createProject(), "pids");
    const command = [
      "sh",
      "-c",
      `(trap '' TERM; exec sleep 600) & echo $$ $! > "$0"; "$@"; true`,
      file,
      ...mock.target.command,
    ];
    const pids = () => [
      ...(existsSync(file) ? readFileSync(file, "utf8").trim().split(" ").map(Number) : []),
      ...mock.pids(),
    ];
    return { mock, command, pids };
  }

  test.concurrent("no child or grandchild is left after a command", async () => {
    const { command, pids } = startWrapped();
    expect((await runCli(["list", "--", ...command])).code).toBe(0);
    expect(pids()).toHaveLength(3);
    await until(() => !pids().some(isRunning));
  });

  test.concurrent.each(["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])("nor after %s", async (signal) => {
    const { mock, command, pids } = startWrapped();
    const child = spawnCli(["call", "echo", "--", ...command]);
    await until(() => mock.sent("tools/call").length === 1);
    expect(pids().filter(isRunning)).toHaveLength(3);
    child.kill(signal);
    await child.exited;
    await until(() => !pids().some(isRunning));
  });

  test("a server that writes to stderr as it ends can be restarted again and again", async () => {
    using mock = startMock("stdio", () => {
      setInterval(() => {}, 1_000);
      process.on("SIGTERM", () => {
        console.error("bye");
        process.exit(0);
      });
      return {};
    });
    using log = captureLog();
    const client = connect(mock.target);
    for (let round = 0; round < 2; round++) await client.source.reload();
    await client.source.close();
    expect(log.text().match(/bye/g)).toEqual(["bye", "bye"]);
    expect(mock.pids().map(isRunning)).toEqual([false, false]);
  });

  test("a server that stops reading its input can still be closed", async () => {
    using mock = startMock("stdio", () => ({ "tools/call": () => Bun.sleepSync(600_000) }));
    const client = connect(mock.target, {}, { timeoutMs: 200 });
    await failureOf(client.call("echo"));
    expect((await failureOf(client.call("echo", { text: "x".repeat(5_000_000) }))).code).toBe("timeout");
    await client.source.close();
    expect(mock.pids().map(isRunning)).toEqual([false]);
  });
});

describe("a server that needs signals", () => {
  test.concurrent.each([[["list"]], [["call", "echo"]]])("has time to save after SIGTERM, after %j", async (words) => {
    const server = startSavingServer({ savesOn: "SIGTERM" });
    await runCli([...words, ...server.args]);
    await until(() => !server.pids().some(isRunning));
    expect(server.saves()).toBe(1);
  });

  test.concurrent.each([
    ["SIGTERM", "2 s after its input ended. It was sent SIGTERM."],
    ["never", "2 s after SIGTERM. It was killed, and may have lost unsaved work."],
  ])("is reported when it ends on %s", async (savesOn, warning) => {
    const server = startSavingServer({ savesOn });
    const { code, stderr } = await runCli(["call", "echo", ...server.args]);
    expect([code, server.pids().some(isRunning)]).toEqual([0, false]);
    expect(stderr).toContain(warning);
  });
});

describe("where no watchdog can finish the ending", () => {
  const inNamespace = (script, words) =>
    Bun.spawn(["unshare", "-rmpf", "--mount-proc", "sh", "-c", script, "sh", ...TOOLPANE, ...words], {
      stdio: ["ignore", "pipe", "pipe"],
    });
  const WITHOUT_SHELL = "mount --bind /dev/null /bin/sh;";

  test.concurrent.each([
    ["as a container's first process", 'exec "$@"'],
    ["without a shell", `${WITHOUT_SHELL} "$@"; true`],
  ])("list waits for the save %s", async (_, script) => {
    const server = startSavingServer();
    expect(await inNamespace(script, ["list", ...server.args]).exited).toBe(0);
    expect(server.saves()).toBe(1);
  });

  test.concurrent("a signal waits for the save", async () => {
    const server = startSavingServer({ hangsOn: "tools/list" });
    const script = `${WITHOUT_SHELL} "$@" & until grep -qs tools/list ${server.logFile}; do sleep 0.05; done; kill $!; wait $!`;
    expect(await inNamespace(script, ["list", ...server.args]).exited).toBe(143);
    expect(server.saves()).toBe(1);
  });

  test.concurrent("the dead that nobody collects are not taken for a server that will not end", async () => {
    const { target } = startSavingServer();
    const child = inNamespace('exec "$@"', [
      "call",
      "echo",
      "--",
      "sh",
      "-c",
      '(true &); exec "$@"',
      "sh",
      ...target.command,
    ]);
    expect(await child.stderr.text()).not.toContain("still running");
    expect(await child.exited).toBe(0);
  });
});
