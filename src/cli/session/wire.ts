/** The file of `--wire`. A command has one, however often it opens a source. Each line is written at once, so any exit leaves it whole. */
import { closeSync, fchmodSync, fstatSync, openSync, readSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { ToolpaneError } from "../../core/errors.ts";
import { createFolderFor, fileFailure, isFile } from "../../core/files.ts";
import { MAX_WIRE_FILE_BYTES } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import type { Source, WireEntry } from "../../core/source.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { createWireMask, toWireLine } from "../../sources/wire.ts";
import type { Invocation } from "../grammar/flags.ts";
import { isStdoutPath } from "../terminal/output.ts";

const FIRST_LINE = /^\{"version":\d+,"time":"[^"]+","source":\d/;

/** A folder or a project leads to files that the command line does not name. */
const CODE_OR_DATA = /\.([cm]?[jt]sx?|jsonc?|ya?ml|py|sh|rb|php|env)$/i;

type AnyInvocation = Pick<Invocation<never>, "source" | "operands"> & { settings: object };

let file: { path: string; descriptor: number } | undefined;
/** The lines from before it is known whether they are wanted. */
let held: string[] = [];
let bytes = 0;
let sources = 0;
let isStopped = false;
let hasWarned = false;

function isWireFile(path: string): boolean {
  const start = Buffer.alloc(100);
  const descriptor = openSync(path, "r");
  readSync(descriptor, start);
  closeSync(descriptor);
  return FIRST_LINE.test(start.toString());
}

/** Whether writing there would lose anything but an earlier recording. */
function holdsOtherData(path: string): boolean {
  return isFile(path) && statSync(path).size > 0 && !isWireFile(path);
}

function mayBeInput(path: string, { source, operands, settings }: AnyInvocation): boolean {
  const { dev, ino } = statSync(path);
  const words = [source, operands, ...Object.values({ ...settings, wire: undefined })].flat();
  const isSame = (word: unknown): boolean =>
    typeof word === "string" && isFile(word) && statSync(word).ino === ino && statSync(word).dev === dev;
  return CODE_OR_DATA.test(realpathSync(path)) || words.some(isSame);
}

function write(line: string): void {
  if (!file) return void held.push(line);
  try {
    writeFileSync(file.descriptor, line);
  } catch (error) {
    if (!isStopped) log("warn", `Cannot write ${file.path}: ${fileFailure(error)}. The command goes on without it.`);
    isStopped = true;
  }
}

export function openWireFile(path: string, invocation: AnyInvocation): void {
  if (file?.path === path) return;
  if (path === "" || isStdoutPath(path))
    throw new ToolpaneError("usage", "--wire needs a file, since stdout is for data. /dev/stderr works too.");
  try {
    if (holdsOtherData(path) && mayBeInput(path, invocation)) {
      throw new Error("it may be the source, or another input. Name a new file, such as wire.jsonl");
    }
    createFolderFor(path);
    // A log that stderr is redirected to is not ours to empty.
    const isStderr = path === "/dev/stderr";
    file = { path, descriptor: isStderr ? 2 : openSync(path, "w", 0o600) };
    if (!isStderr && fstatSync(file.descriptor).isFile()) fchmodSync(file.descriptor, 0o600);
  } catch (cause) {
    throw new ToolpaneError("usage", `--wire cannot write to ${path}: ${fileFailure(cause)}.`, { cause });
  }
  for (const line of held.splice(0)) write(line);
}

/** The `onWire` for one opening of a source. */
export function createWireListener(): (entry: WireEntry) => void {
  const source = ++sources;
  const mask = createWireMask();
  const toLine = (fields: JsonObject): string => `${stringifyJson(toWireLine(source, fields))}\n`;
  return (entry) => {
    if (isStopped) return;
    const line = toLine(mask(entry));
    bytes += Buffer.byteLength(line);
    if (bytes <= MAX_WIRE_FILE_BYTES) {
      write(line);
      return;
    }
    const reason = `The file of --wire has reached ${MAX_WIRE_FILE_BYTES / 2 ** 20} MB, and later messages are left out.`;
    write(toLine({ truncated: reason }));
    log("warn", reason);
    isStopped = true;
  };
}

export function warnIfNothingPassed({ info }: Source): void {
  if (bytes > 0 || hasWarned) return;
  hasWarned = true;
  log("warn", `--wire has nothing to record: toolpane has no MCP connection to ${info.label}.`);
}

/**
 * For a `--wire` after TOOL, which may be the tool's own, lines are held until that is known. If the command ends before the
 * function that this gives is called, as when the server does not start, they are written where that loses nothing.
 */
export function holdWire(path: string, invocation: AnyInvocation): () => void {
  const onExit = (): void => {
    try {
      if (held.length > 0 && !holdsOtherData(path)) openWireFile(path, invocation);
    } catch {
      // The command has failed already, for a reason that matters more.
    }
  };
  process.on("exit", onExit);
  return () => process.off("exit", onExit);
}

/** The flag was the tool's. */
export function dropHeldLines(): void {
  isStopped = true;
  held = [];
}
