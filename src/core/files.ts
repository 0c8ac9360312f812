import {
  closeSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { type ErrorCode, messageOf, ToolpaneError } from "./errors.ts";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  ENOTDIR: "a part of its path is not a folder",
  EBUSY: "another program is using it",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOSPC: "the disk is full",
  ELOOP: "its links lead in a circle",
  EROFS: "the file system is read-only",
};

const IS_WINDOWS = process.platform === "win32";

const RENAME_TRIES = 40;
const RENAME_PAUSE_MS = 25;

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** Why a file operation failed, in words. */
export function fileFailure(error: unknown): string {
  return REASONS[(error as { code?: string }).code ?? ""] ?? messageOf(error);
}

function tryStat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // Such as a path that leads through a file.
    return undefined;
  }
}

export function isFile(path: string): boolean {
  return tryStat(path)?.isFile() === true;
}

export function isFolder(path: string): boolean {
  return tryStat(path)?.isDirectory() === true;
}

/** By byte-order mark, or else by the zero bytes of a first character that is ASCII, as it is in JSON and YAML. */
function detectEncoding({ 0: a, 1: b, 2: c, 3: d }: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" | "utf-32" {
  if ((c === 0 && d === 0 && (b === 0 || b === 0xfe)) || (a === 0 && b === 0)) return "utf-32";
  if ((a === 0xff && b === 0xfe) || b === 0) return "utf-16le";
  return (a === 0xfe && b === 0xff) || a === 0 ? "utf-16be" : "utf-8";
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page is refused, never guessed. */
export function decodeText(bytes: Uint8Array, name: string, code: ErrorCode): string {
  const encoding = detectEncoding(bytes);
  if (encoding === "utf-32") throw new ToolpaneError(code, `${name} is UTF-32 or not text. Save it as UTF-8.`);
  let text: string;
  try {
    text = (encoding === "utf-8" ? UTF8 : new TextDecoder(encoding, { fatal: true })).decode(bytes);
  } catch {
    const lines = new TextDecoder(encoding).decode(bytes).split("\n");
    const line = lines.findIndex((content) => content.includes("\ufffd")) + 1;
    throw new ToolpaneError(code, `${name}:${line}: this is not valid ${encoding.toUpperCase()}. Save it as UTF-8.`);
  }
  // An editor that does not know the mark keeps it as text, and the next one adds another.
  return text.replace(/^\ufeff+/, "");
}

/** Reads a text file as people save them. A failure is an error with `code`. */
export function readText(path: string, code: ErrorCode): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw new ToolpaneError(code, `Cannot read ${path}: ${fileFailure(cause)}.`, { cause });
  }
  return decodeText(bytes, path, code);
}

/** Where a chain of links ends. Unlike `realpath`, it works when there is no file there yet. */
function followLinks(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  const target = readlinkSync(path);
  // Not `join`, which would cancel a `..` against a folder that is itself a link.
  return followLinks(isAbsolute(target) ? target : `${dirname(path)}/${target}`);
}

/** A recursive `mkdir` is not relied on to accept a folder that exists, such as `.`. */
export function createFolderFor(file: string, mode?: number): void {
  if (!isFolder(dirname(file))) mkdirSync(dirname(file), { recursive: true, mode });
}

/** Bun on Windows turns a relative path into a device's, which Wine cannot open. Elsewhere `resolve` would misread `link/..`. */
function toWritable(path: string): string {
  return IS_WINDOWS ? resolve(path) : path;
}

/** Given the name NUL, Bun's `writeFileSync` would make a file that Windows can hardly delete. */
function writeToDevice(path: string, data: string | Uint8Array): void {
  const device = openSync(path, "w");
  try {
    writeFileSync(device, data);
  } finally {
    closeSync(device);
  }
}

/** Windows does not replace a file while a reader has it open, as a virus scanner or another toolpane may for a moment. */
function renameOver(from: string, to: string): void {
  for (let tries = 1; ; tries++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const isHeld = IS_WINDOWS && ["EPERM", "EACCES", "EBUSY"].includes(Object(error).code);
      if (!isHeld || tries === RENAME_TRIES) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RENAME_PAUSE_MS);
    }
  }
}

/** Replaces a file in one step, so that a crash or a full disk leaves the old one whole. It writes through a link. */
export function writeAtomically(path: string, data: string | Uint8Array, mode?: number): void {
  let temporary: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) {
      // Such as /dev/stdout, which must be written to and never replaced.
      writeToDevice(path, data);
      return;
    }
    const target = followLinks(toWritable(path));
    createFolderFor(target, mode === 0o600 ? 0o700 : undefined);
    temporary = `${target}.${process.pid}.tmp`;
    writeFileSync(temporary, data, { mode: mode ?? existing?.mode, flush: true });
    renameOver(temporary, target);
  } catch (cause) {
    if (temporary) rmSync(temporary, { force: true });
    throw new ToolpaneError("failed", `Cannot write ${path}: ${fileFailure(cause)}.`, { cause });
  }
}

/** Writes a file that is not there yet, and tells whether it did. */
export function createFile(path: string, text: string): boolean {
  try {
    createFolderFor(path);
    writeFileSync(toWritable(path), text, { flag: "wx" });
    return true;
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (code === "EEXIST" && syscall === "open") return false;
    throw new ToolpaneError("failed", `Cannot write ${path}: ${fileFailure(cause)}.`, { cause });
  }
}

/** Where the audit log and credentials live. */
export function stateFolder(): string {
  const { XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  if (XDG_STATE_HOME && isAbsolute(XDG_STATE_HOME)) return join(XDG_STATE_HOME, "toolpane");
  if (IS_WINDOWS && LOCALAPPDATA) return join(LOCALAPPDATA, "toolpane");
  return join(homedir(), ".local", "state", "toolpane");
}
