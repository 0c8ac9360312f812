import { fstatSync, statSync, write, writeSync } from "node:fs";
import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { fileFailure } from "../../core/files.ts";
import { loadLibc } from "../../core/libc.ts";

export type OutputStream = "stdout" | "stderr";

const DESCRIPTORS = { stdout: 1, stderr: 2 };
const DEFAULT_WIDTH = 80;
/** Below this nothing fits anyway, and layouts would need negative widths. */
const MIN_WIDTH = 20;
/** How long to wait before trying a full, non-blocking pipe again. */
const FULL_PIPE_WAIT_MS = 1;
/** Up to this much fits in any pipe. More may wait for the reader, and is written asynchronously so that signals are still handled. */
const MAX_DIRECT_BYTES = 16 * 1024;
/** The reader has gone, as `head` does when it has seen enough. */
const CLOSED_PIPE_CODES = new Set(["EPIPE", "ECONNRESET", "ENOTCONN", "EOF"]);

let pending: Promise<void> = Promise.resolve();
let isClosed = false;

function writeSome(bytes: Uint8Array): number | Promise<number> {
  if (bytes.length <= MAX_DIRECT_BYTES) return writeSync(DESCRIPTORS.stdout, bytes);
  return new Promise((resolve, reject) =>
    write(DESCRIPTORS.stdout, bytes, (error, count) => (error ? reject(error) : resolve(count))),
  );
}

async function writeWhole(bytes: Uint8Array): Promise<void> {
  let offset = 0;
  while (offset < bytes.length) {
    try {
      offset += await writeSome(bytes.subarray(offset));
    } catch (cause) {
      const { code = "" } = cause as { code?: string };
      isClosed ||= CLOSED_PIPE_CODES.has(code);
      if (isClosed) return;
      if (code !== "EAGAIN") {
        throw new ToolpaneError("failed", `Cannot write the output: ${fileFailure(cause)}.`, { cause });
      }
      await Bun.sleep(FULL_PIPE_WAIT_MS);
    }
  }
}

/**
 * Writes to stdout, whole and in order. It uses the descriptor itself, since loading a module points `console.log` and
 * `process.stdout` at stderr. Once the reader has gone the text is dropped, so the command keeps its own exit code.
 */
export function writeOut(text: string | Uint8Array): Promise<void> {
  const written = pending.then(() => writeWhole(typeof text === "string" ? Buffer.from(text) : text));
  pending = written.catch(ignore);
  return written;
}

/**
 * Takes the real stdout for `writeOut` alone, and makes descriptor 1 a copy of stderr. That catches what no patch in
 * JavaScript can: `Bun.$`, a subprocess that inherits stdout, and native code.
 */
export async function claimStdout(): Promise<void> {
  if (process.platform === "win32" || isTerminal()) return;
  // Without the library, `console` and `process.stdout` are still redirected.
  const libc = loadLibc({ dup: { args: ["i32"], returns: "i32" }, dup2: { args: ["i32", "i32"], returns: "i32" } });
  const own = libc?.dup(DESCRIPTORS.stdout) ?? -1;
  if (libc && own >= 0 && libc.dup2(DESCRIPTORS.stderr, DESCRIPTORS.stdout) >= 0) DESCRIPTORS.stdout = own;
}

/** Whether a path to write to means stdout. Once that is claimed, opening it by its name would reach stderr. */
export function isStdoutPath(path: string | undefined): boolean {
  return path === "-" || path === "/dev/stdout" || path === "/dev/fd/1";
}

/** Whether a write has found that the reader has gone. */
export function isOutputClosed(): boolean {
  return isClosed;
}

/** Settles when everything given to `writeOut` is written. */
export function flushOut(): Promise<void> {
  return pending;
}

export function isTerminal(stream: OutputStream = "stdout"): boolean {
  // Touching `process.stdout` loads Node's streams, which a pipe, a file or /dev/null need not wait for.
  const device = fstatSync(DESCRIPTORS[stream]);
  if (!device.isCharacterDevice() || device.rdev === statSync("/dev/null", { throwIfNoEntry: false })?.rdev)
    return false;
  return process[stream].isTTY === true;
}

/** By https://no-color.org and https://force-color.org. */
export function useColor(stream: OutputStream = "stdout"): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  if (FORCE_COLOR) return FORCE_COLOR !== "0" && FORCE_COLOR !== "false";
  return TERM !== "dumb" && isTerminal(stream);
}

/** The terminal's own width, else `COLUMNS`, else 80. */
export function terminalWidth(stream: OutputStream = "stdout"): number {
  const columns = (isTerminal(stream) && process[stream].columns) || Math.trunc(Number(process.env.COLUMNS));
  return columns > 0 && Number.isFinite(columns) ? Math.max(columns, MIN_WIDTH) : DEFAULT_WIDTH;
}

/** Where no format is asked for, a person gets a table and a program gets JSON. */
export function wantsTable(format: string | undefined): boolean {
  return format === undefined ? isTerminal() : format === "table";
}
