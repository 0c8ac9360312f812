/** A server is often a wrapper (`npx`, `uvx`, a script) around the real one, so we end its whole process group. */

import type { Subprocess } from "bun";
import { ignore, within } from "../../../core/async.ts";
import { beforeSignalExit } from "../../../core/exit.ts";
import { SERVER_EXIT_MS } from "../../../core/limits.ts";
import { log } from "../../../core/log.ts";
import type { SourceOptions } from "../../options.ts";
import { type EndingSignal, HAS_GROUPS, listenForExit, trackTree } from "../../process-tree.ts";
import { openEndingMark } from "./predecessor.ts";
import { findOutputs, isMainProcess, listSockets, startWatchdog } from "./watchdog.ts";
import { toWindowsLaunch } from "./windows-command.ts";

/** Most servers are gone this soon, and then nothing is left behind even by a command that does not wait. */
const QUICK_EXIT_MS = 30;

interface GroupOptions extends Pick<SourceOptions, "cwd" | "leaving"> {
  env: Record<string, string>;
  label: string;
}

export interface ProcessGroup {
  readonly child: Subprocess<"pipe", "pipe", "pipe">;
  /**
   * Resolves when no process of the group is left, or when the rest is `left` to the watchdog. A server that does not
   * read its input gets SIGTERM at once.
   */
  stop(readsInput?: boolean): Promise<"ended" | "left">;
}

function warnOfSignal(label: string, signal: EndingSignal | undefined, readsInput: boolean): void {
  if (signal === undefined || (!readsInput && (signal === "SIGTERM" || !HAS_GROUPS))) return;
  const after = signal === "SIGKILL" && HAS_GROUPS ? "SIGTERM" : "its input ended";
  const outcome = signal === "SIGKILL" ? "was killed, and may have lost unsaved work" : "was sent SIGTERM";
  log("warn", `${label} was still running ${SERVER_EXIT_MS / 1000} s after ${after}. It ${outcome}.`);
}

export function startGroup(command: string[], { cwd, env, label, leaving }: GroupOptions): ProcessGroup {
  const mark = openEndingMark(command, cwd);
  const sockets = listSockets();
  listenForExit();
  const launch = process.platform === "win32" ? toWindowsLaunch(command, env, cwd) : { cmd: command, env };
  // In a group or a hidden console of its own, it does not get our Ctrl+C, and has time to save.
  const child = Bun.spawn({ ...launch, cwd, stdio: ["pipe", "pipe", "pipe"], detached: HAS_GROUPS, windowsHide: true });
  const outputs = findOutputs(child, sockets);
  let watchdog: Subprocess | undefined;
  const isWatched = (): boolean => watchdog?.exitCode === null && watchdog.signalCode === null;
  const tree = trackTree(child, undefined, () => {
    if (isWatched()) mark.set();
    return isWatched();
  });
  watchdog = startWatchdog(child.pid, outputs, mark.file);
  const canLeave = isWatched() && outputs.length > 0 && !isMainProcess();

  async function end(readsInput: boolean): Promise<"ended"> {
    // Ending a pipe that the server has stopped reading fails, now or later, and the signals follow either way.
    Promise.try(() => child.stdin.end()).catch(ignore);
    warnOfSignal(label, await tree.end(readsInput ? SERVER_EXIT_MS : 0, SERVER_EXIT_MS), readsInput);
    beforeSignalExit.delete(stop);
    mark.remove();
    // From here it no longer counts as watching, or a mark could be set that nothing would remove.
    const dismissed = watchdog;
    watchdog = undefined;
    dismissed?.kill("SIGKILL");
    dismissed?.ref();
    await dismissed?.exited;
    return "ended";
  }

  async function endOrLeave(readsInput: boolean): Promise<"ended" | "left"> {
    const ended = end(readsInput);
    if (!canLeave || !leaving) return ended;
    await Promise.race([ended, leaving]);
    if ((await within(ended, QUICK_EXIT_MS)) === "ended" || !isWatched()) return ended;
    mark.set();
    return "left";
  }

  let stopping: Promise<"ended" | "left"> | undefined;
  function stop(readsInput = true): Promise<"ended" | "left"> {
    stopping ??= endOrLeave(readsInput);
    return stopping;
  }
  if (!canLeave) beforeSignalExit.add(stop);
  return { child, stop };
}
