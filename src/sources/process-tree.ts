/** Ends a child process together with everything that it has started. */
import { readdirSync, readFileSync } from "node:fs";
import type { Subprocess } from "bun";
import { LATE, within } from "../core/async.ts";
import { isFolder } from "../core/files.ts";
import { createJobFor, type Job, loadJobFunctions } from "./windows-job.ts";

/** Whether the system has process groups. A child that is spawned with this as `detached` leads one of its own. */
export const HAS_GROUPS = process.platform !== "win32";

const MAX_POLL_MS = 50;

/** Windows kills in the background, and a process holds its files until it has gone. */
const JOB_END_MS = 1_000;

const jobs = new WeakMap<Subprocess, Job | undefined>();

export type EndingSignal = "SIGTERM" | "SIGKILL";

export interface ProcessTree {
  /**
   * Gives the tree `exitMs` to leave by itself and `terminateMs` after SIGTERM, kills what is left, and tells the last
   * signal that it sent. With no `terminateMs` there is no SIGTERM, and only the child itself is waited for.
   */
  end(exitMs: number, terminateMs?: number): Promise<EndingSignal | undefined>;
}

/** For each tree that has not been ended, what kills it when we exit. */
const killers = new Set<() => void>();

function killAll(): void {
  for (const kill of killers) kill();
}

/** Whether the group had a process to signal. Windows has no groups, and ends the tree by force. */
function signalTree(child: Subprocess, signal: EndingSignal | 0): boolean {
  try {
    if (HAS_GROUPS) return process.kill(-child.pid, signal);
    const job = jobs.get(child);
    job?.kill();
    // The id of a process that has ended may be another's by now.
    if (job || child.exitCode !== null) return false;
    Bun.spawnSync(["taskkill", "/pid", String(child.pid), "/t", "/f"], { stdio: ["ignore", "ignore", "ignore"] });
  } catch {
    // The group is empty, or there is no taskkill.
    if (!HAS_GROUPS) child.kill("SIGKILL");
  }
  return false;
}

/** In a container whose first process collects no orphans, the dead stay in their group and still take signals. */
function hasOnlyZombies(group: number): boolean {
  const stateOf = (pid: string): string[] => {
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
      const [state = "", , ownGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
      return Number(ownGroup) === group ? [state] : [];
    } catch {
      return [];
    }
  };
  if (process.platform !== "linux" || !isFolder("/proc")) return false;
  const states = readdirSync("/proc").filter(Number).flatMap(stateOf);
  return states.length > 0 && states.every((state) => state === "Z");
}

function hasProcesses(child: Subprocess): boolean {
  return HAS_GROUPS ? signalTree(child, 0) && !hasOnlyZombies(child.pid) : jobs.get(child)?.hasProcesses() === true;
}

/** Whether the child, and all that it has started, are gone in time. */
async function isGoneWithin(child: Subprocess, limitMs: number): Promise<boolean> {
  const deadline = performance.now() + limitMs;
  if ((await within(child.exited, limitMs)) === LATE) return false;
  for (let pauseMs = 1; hasProcesses(child); pauseMs *= 2) {
    if (performance.now() >= deadline) return false;
    await Bun.sleep(Math.min(pauseMs, MAX_POLL_MS));
  }
  return true;
}

/** Call it before the spawn too: signals are caught only while an exit has a listener, and one in between would leave the child. */
export function listenForExit(): void {
  loadJobFunctions();
  if (!process.listeners("exit").includes(killAll)) process.on("exit", killAll);
}

/** The tree is killed when we exit, unless `isEndedByOther` says so then. `cleanUp` runs at its end or at ours. */
export function trackTree(child: Subprocess, cleanUp?: () => void, isEndedByOther?: () => boolean): ProcessTree {
  const job = createJobFor(child.pid);
  jobs.set(child, job);
  const kill = (): void => {
    if (!isEndedByOther?.()) signalTree(child, "SIGKILL");
    for (let waitedMs = 0; job?.hasProcesses() && waitedMs < JOB_END_MS; waitedMs += MAX_POLL_MS)
      Bun.sleepSync(MAX_POLL_MS);
    cleanUp?.();
  };
  listenForExit();
  killers.add(kill);

  async function signalUntilGone(exitMs: number, terminateMs: number): Promise<EndingSignal | undefined> {
    if (terminateMs === 0) await within(child.exited, exitMs);
    else if (await isGoneWithin(child, exitMs)) return undefined;
    if (!killers.has(kill)) return undefined;
    if (terminateMs > 0 && HAS_GROUPS) {
      signalTree(child, "SIGTERM");
      if (await isGoneWithin(child, terminateMs)) return "SIGTERM";
    }
    signalTree(child, "SIGKILL");
    return "SIGKILL";
  }

  async function end(exitMs: number, terminateMs = 0): Promise<EndingSignal | undefined> {
    const signal = await signalUntilGone(exitMs, terminateMs);
    await child.exited;
    if (job) await isGoneWithin(child, JOB_END_MS);
    job?.close();
    if (!killers.delete(kill)) return signal;
    if (killers.size === 0) process.off("exit", killAll);
    cleanUp?.();
    return signal;
  }

  return { end };
}
