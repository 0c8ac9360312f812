/**
 * One process at a time changes a login: an issuer that sees a refresh token twice may revoke all of it.
 *
 * SQLite is here only for its file lock, which Bun offers in no other way. The system drops that lock when its process
 * ends, however it ends. A lock file with a pid would have to be judged stale, and two waiters can both do so.
 */

import { Database } from "bun:sqlite";
import { ToolpaneError } from "../../core/errors.ts";
import { createFolderFor, fileFailure } from "../../core/files.ts";
import { LOGIN_LOCK_WAIT_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { lockFile } from "./store.ts";

const POLL_MS = 20;

/** Nothing when another process has the lock. */
function tryLock(file: string): Database | undefined {
  createFolderFor(file, 0o700);
  const database = new Database(file, { create: true });
  try {
    database.run("PRAGMA journal_mode = MEMORY");
    database.run("BEGIN EXCLUSIVE");
    return database;
  } catch (error) {
    database.close();
    if (Object(error).code === "SQLITE_BUSY") return undefined;
    throw error;
  }
}

async function acquire(server: URL, waitMs: number): Promise<Database | undefined> {
  const file = lockFile(server);
  const deadline = performance.now() + waitMs;
  do {
    try {
      const lock = tryLock(file);
      if (lock) return lock;
    } catch (error) {
      log("warn", `Cannot lock ${file}: ${fileFailure(error)}. Commands that run at the same time may end the login.`);
      return undefined;
    }
    // Waiters that try in step could keep one another out.
    await Bun.sleep(POLL_MS * (1 + Math.random()));
  } while (performance.now() < deadline);
  const message = `Another toolpane has been renewing the login to ${labelOfUrl(server)} for too long.`;
  throw new ToolpaneError("source_failed", `${message} If it is suspended, resume or end it.`, {
    cause: { neverSent: true },
  });
}

/** `work` must read the login again: it may have changed during the wait. */
export async function withLoginLock<T>(server: URL, work: () => Promise<T>, waitMs = LOGIN_LOCK_WAIT_MS): Promise<T> {
  const lock = await acquire(server, waitMs);
  try {
    return await work();
  } finally {
    lock?.close();
  }
}
