/** A server is often a wrapper (`npx`, `uvx`, a script) around the real one, so we end its whole process group. */

import type { Subprocess } from "bun";
import { HAS_GROUPS, trackTree } from "../../process-tree.ts";

/** For a server to leave by itself once its input has ended, as MCP asks it to. */
const INPUT_END_GRACE_MS = 250;
const TERMINATE_GRACE_MS = 1_000;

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

function startWatchdog(pid: number): Subprocess | undefined {
  if (!HAS_GROUPS || !Bun.which("/bin/sh")) return undefined;
  const watchdog = Bun.spawn(["/bin/sh", "-c", WATCHDOG, "toolpane-watchdog", String(pid)], {
    stdio: ["pipe", "ignore", "ignore"],
    cwd: "/",
    env: { PATH: "/usr/bin:/bin" },
    detached: true,
  });
  watchdog.unref();
  return watchdog;
}

export function startGroup(command: string[], cwd: string | undefined, env: Record<string, string>): ProcessGroup {
  const child = Bun.spawn(command, { cwd, env, stdio: ["pipe", "pipe", "pipe"], detached: HAS_GROUPS });
  const tree = trackTree(child);
  const watchdog = startWatchdog(child.pid);

  async function stop(readsInput: boolean): Promise<void> {
    // Ending a pipe that the server has stopped reading fails, now or later, and the signals follow either way.
    Promise.try(() => child.stdin.end()).catch(() => {});
    await tree.end(readsInput ? INPUT_END_GRACE_MS : 0, TERMINATE_GRACE_MS);
    watchdog?.kill("SIGKILL");
    watchdog?.ref();
    await watchdog?.exited;
  }

  let stopping: Promise<void> | undefined;
  return { child, stop: (readsInput = true) => (stopping ??= stop(readsInput)) };
}
