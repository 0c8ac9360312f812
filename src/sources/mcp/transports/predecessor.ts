/**
 * A command that only looks does not wait for its server to end, so the next command may start the same server while the
 * old one still holds a port or a lock. A file marks such a server for as long as it runs.
 */
import { rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { SERVER_EXIT_MS } from "../../../core/limits.ts";
import { log } from "../../../core/log.ts";

/** By then the watchdog has killed the server. An older file is left over, as from a power cut. */
const MARK_LIFE_MS = 3 * SERVER_EXIT_MS;
const POLL_MS = 25;

/** The marks that were there when we started their server again, each with the time at which it runs out. */
const predecessors = new Map<string, number>();

export interface EndingMark {
  readonly file: string;
  set(): void;
  remove(): void;
}

/** Zero when there is no mark. */
function expiryOf(file: string): number {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats ? Math.min(stats.mtimeMs, Date.now()) + MARK_LIFE_MS : 0;
  } catch {
    return 0;
  }
}

/** Call it as the server starts. Without a usable folder there are no marks, which costs only the second try. */
export function openEndingMark(command: readonly string[], cwd = "."): EndingMark {
  const key = Bun.hash([process.getuid?.(), resolve(cwd), ...command].join("\0")).toString(16);
  const file = resolve(join(tmpdir(), `toolpane-ending-${key}`));
  const expiry = expiryOf(file);
  if (expiry > Date.now()) predecessors.set(file, expiry);
  let isSet = false;
  return {
    file,
    set() {
      try {
        rmSync(file, { force: true });
        writeFileSync(file, "", { flag: "wx", mode: 0o600 });
        isSet = true;
      } catch {}
    },
    remove: () => void (isSet && rmSync(file, { force: true })),
  };
}

/** After a server has failed: waits for an earlier run of it that was still ending, and tells whether there was one. */
export async function outlastPredecessors(): Promise<boolean> {
  const marks = [...predecessors].filter(([, expiry]) => expiry > Date.now());
  predecessors.clear();
  if (marks.length === 0) return false;
  log("info", "The server failed while an earlier run of it was still ending. It is started again after that one.");
  while (marks.some(([file, expiry]) => expiry > Date.now() && expiryOf(file) > 0)) await Bun.sleep(POLL_MS);
  return true;
}
