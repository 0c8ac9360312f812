/** Ends a child process together with everything that it has started. */
import type { Subprocess } from "bun";
import { within } from "../core/async.ts";

/** Whether the system has process groups. A child that is spawned with this as `detached` leads one of its own. */
export const HAS_GROUPS = process.platform !== "win32";

const POLL_MS = 5;

export interface ProcessTree {
  /**
   * Gives the child `exitMs` to leave by itself, then the whole tree `terminateMs` after SIGTERM, and kills what is
   * left. With no `terminateMs` there is no SIGTERM.
   */
  end(exitMs: number, terminateMs?: number): Promise<void>;
}

/** For each tree that has not been ended, what kills it when we exit. */
const killers = new Set<() => void>();

function killAll(): void {
  for (const kill of killers) kill();
}

/** Whether the group had a process to signal. Windows has no groups, and ends the tree by force. */
function signalTree(child: Subprocess, signal: "SIGTERM" | "SIGKILL" | 0): boolean {
  try {
    if (HAS_GROUPS) return process.kill(-child.pid, signal);
    // The id of a process that has ended may be another's by now.
    if (child.exitCode !== null) return false;
    Bun.spawnSync(["taskkill", "/pid", String(child.pid), "/t", "/f"], { stdio: ["ignore", "ignore", "ignore"] });
  } catch {
    // The group is empty, or there is no taskkill.
    if (!HAS_GROUPS) child.kill("SIGKILL");
  }
  return false;
}

/** The tree ends with this process at the latest. `cleanUp` runs once it is gone, in either case. */
export function trackTree(child: Subprocess, cleanUp?: () => void): ProcessTree {
  const kill = (): void => {
    signalTree(child, "SIGKILL");
    cleanUp?.();
  };
  if (killers.size === 0) process.on("exit", killAll);
  killers.add(kill);

  async function end(exitMs: number, terminateMs = 0): Promise<void> {
    await within(child.exited, exitMs);
    if (!killers.has(kill)) return;
    const deadline = Date.now() + terminateMs;
    let isAlive = terminateMs === 0 || signalTree(child, "SIGTERM");
    while (isAlive && Date.now() < deadline) {
      await Bun.sleep(POLL_MS);
      isAlive = signalTree(child, 0);
    }
    if (isAlive) signalTree(child, "SIGKILL");
    await child.exited;
    if (!killers.delete(kill)) return;
    if (killers.size === 0) process.off("exit", killAll);
    cleanUp?.();
  }

  return { end };
}
