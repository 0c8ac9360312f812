/** A server is often a wrapper (`npx`, `uvx`, a script) around the real one, so we end its whole process group. */
import type { Subprocess } from "bun";
import { LATE, within } from "../wait.ts";

/** For a server to leave by itself once its input has ended, as MCP asks it to. */
const INPUT_END_GRACE_MS = 250;
const TERMINATE_GRACE_MS = 1_000;
const POLL_MS = 5;

const IS_WINDOWS = process.platform === "win32";

/**
 * Its input ends when we do, however we do: this is what still works after SIGKILL. It has a session of its own, so
 * that the signal that ends us does not end it too.
 */
const WATCHDOG = 'read -r _; kill -s TERM -- "-$1" && sleep 1 && kill -s KILL -- "-$1"';

export interface ProcessGroup {
  readonly child: Subprocess<"pipe", "pipe", "pipe">;
  /** Resolves when no process of the group is left. A server that does not read its input is not waited for. */
  stop(readsInput?: boolean): Promise<void>;
}

const running = new Set<number>();

/** Whether the group had a process to signal. Windows has no groups, and ends the tree by force. */
function signalGroup(pid: number, signal: "SIGTERM" | "SIGKILL" | 0): boolean {
  try {
    if (!IS_WINDOWS) return process.kill(-pid, signal);
    Bun.spawnSync(["taskkill", "/pid", String(pid), "/t", "/f"], { stdio: ["ignore", "ignore", "ignore"] });
  } catch {
    // Nothing is left of it.
  }
  return false;
}

function killAll(): void {
  for (const pid of running) signalGroup(pid, "SIGKILL");
}

function startWatchdog(pid: number): Subprocess | undefined {
  if (IS_WINDOWS || !Bun.which("/bin/sh")) return undefined;
  const watchdog = Bun.spawn(["/bin/sh", "-c", WATCHDOG, "toolpane-watchdog", String(pid)], {
    stdio: ["pipe", "ignore", "ignore"],
    cwd: "/",
    env: { PATH: "/usr/bin:/bin" },
    detached: true,
  });
  watchdog.unref();
  return watchdog;
}

async function terminate(pid: number): Promise<void> {
  const deadline = Date.now() + TERMINATE_GRACE_MS;
  let isAlive = signalGroup(pid, "SIGTERM");
  while (isAlive && Date.now() < deadline) {
    await Bun.sleep(POLL_MS);
    isAlive = signalGroup(pid, 0);
  }
  if (isAlive) signalGroup(pid, "SIGKILL");
}

export function startGroup(command: string[], cwd: string | undefined, env: Record<string, string>): ProcessGroup {
  const child = Bun.spawn(command, { cwd, env, stdio: ["pipe", "pipe", "pipe"], detached: !IS_WINDOWS });
  if (running.size === 0) process.on("exit", killAll);
  running.add(child.pid);
  const watchdog = startWatchdog(child.pid);

  async function stop(readsInput: boolean): Promise<void> {
    // Ending a pipe that the server has stopped reading fails, now or later, and the signals follow either way.
    Promise.try(() => child.stdin.end()).catch(() => {});
    const isLate = (await within(child.exited, readsInput ? INPUT_END_GRACE_MS : 0)) === LATE;
    if (isLate || !IS_WINDOWS) await terminate(child.pid);
    await child.exited;
    watchdog?.kill("SIGKILL");
    watchdog?.ref();
    await watchdog?.exited;
    running.delete(child.pid);
    if (running.size === 0) process.off("exit", killAll);
  }

  let stopping: Promise<void> | undefined;
  return { child, stop: (readsInput = true) => (stopping ??= stop(readsInput)) };
}
