/** Lines for a file that several processes append to at once. */
import {
  closeSync,
  existsSync,
  fstatSync,
  ftruncateSync,
  lstatSync,
  openSync,
  renameSync,
  rmSync,
  writeSync,
} from "node:fs";
import { resolve } from "node:path";
import { createFolderFor, fileFailure } from "../core/files.ts";
import { MAX_LOG_FILE_BYTES, MAX_OLD_LOG_FILES } from "../core/limits.ts";
import { log } from "../core/log.ts";

export interface Rotation {
  /** A file is set aside once it has reached this size. */
  bytes: number;
  /** How many are kept, as `name.1` (the newest) and so on. */
  files: number;
}

export interface Appender {
  /** Takes one line with its line break. It never throws, and seldom touches the disk. */
  append(line: string): void;
  flush(): void;
}

const ROTATION: Rotation = { bytes: MAX_LOG_FILE_BYTES, files: MAX_OLD_LOG_FILES };

/** A write for each line would cost more than a small call does. These bound what a SIGKILL can lose. */
const BATCH_CHARACTERS = 64 * 1024;
const BATCH_MS = 25;

/** Rotation is a few renames, so a lock this old was left by a process that died. */
const STALE_LOCK_MS = 30_000;

const NEWLINE = 0x0a;

const unflushed = new Set<() => void>();

function flushAll(): void {
  for (const flush of unflushed) flush();
}

function hasCode(error: unknown, code: string): boolean {
  return (error as { code?: string }).code === code;
}

/** A link or a device, such as /dev/stdout, is not ours to rename. */
function isFull(path: string, { bytes }: Rotation): boolean {
  const stats = existsSync(path) ? lstatSync(path, { throwIfNoEntry: false }) : undefined;
  return stats?.isFile() === true && stats.size >= bytes;
}

function takeLock(lock: string): boolean {
  try {
    closeSync(openSync(lock, "wx", 0o600));
    return true;
  } catch (error) {
    if (!hasCode(error, "EEXIST")) throw error;
    const stats = lstatSync(lock, { throwIfNoEntry: false });
    if (stats && Date.now() - stats.mtimeMs > STALE_LOCK_MS) rmSync(lock, { force: true });
    return false;
  }
}

/** Nobody waits for the lock. A process that has the file open meanwhile appends to it under its new name. */
function rotateIfFull(path: string, rotation: Rotation): void {
  const lock = `${path}.lock`;
  if (!isFull(path, rotation) || !takeLock(lock)) return;
  try {
    // Another process may have rotated it between our look and our lock.
    if (!isFull(path, rotation)) return;
    for (let number = rotation.files; number > 0; number--) {
      const from = number === 1 ? path : `${path}.${number - 1}`;
      if (existsSync(from)) renameSync(from, `${path}.${number}`);
    }
  } finally {
    rmSync(lock, { force: true });
  }
}

/** It is opened for each batch, so that it may be rotated or removed by anyone at any time. */
function open(path: string): number {
  try {
    return openSync(path, "a", 0o600);
  } catch (error) {
    if (!hasCode(error, "ENOENT")) throw error;
    createFolderFor(path, 0o700);
    return openSync(path, "a", 0o600);
  }
}

/** One write in append mode is never mixed with another's. Only a full disk or a pipe makes it take more. */
function appendWhole(path: string, bytes: Buffer): void {
  const file = open(path);
  const before = fstatSync(file).size;
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(file, bytes, written);
  } catch (error) {
    // Half a line would spoil the next one, once there is room again.
    const whole = bytes.subarray(0, written).lastIndexOf(NEWLINE) + 1;
    if (whole < written && fstatSync(file).size === before + written) ftruncateSync(file, before + whole);
    throw error;
  } finally {
    closeSync(file);
  }
}

/** `what` names the file in the one warning that is given when it cannot be written. */
export function createAppender(file: string, what: string, rotation = ROTATION): Appender {
  // A tool may change the working directory.
  const path = resolve(file);
  let pending = "";
  let timer: Timer | undefined;
  let hasWarned = false;

  const orWarn = (verb: string, work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!hasWarned) log("warn", `Cannot ${verb} ${what} ${file}: ${fileFailure(error)}. Calls go on regardless.`);
      hasWarned = true;
    }
  };

  const flush = (): void => {
    if (pending === "") return;
    const bytes = Buffer.from(pending);
    pending = "";
    clearTimeout(timer);
    unflushed.delete(flush);
    orWarn("rotate", () => rotateIfFull(path, rotation));
    orWarn("write", () => appendWhole(path, bytes));
  };

  const append = (line: string): void => {
    if (pending === "") {
      timer = setTimeout(flush, BATCH_MS).unref();
      unflushed.add(flush);
      if (!process.listeners("exit").includes(flushAll)) process.on("exit", flushAll);
    }
    pending += line;
    if (pending.length >= BATCH_CHARACTERS) flush();
  };

  return { append, flush };
}
