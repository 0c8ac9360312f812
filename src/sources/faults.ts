import { existsSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, normalize, relative, resolve, sep } from "node:path";
import { messageOf, ToolpaneError } from "../core/errors.ts";
import { fileFailure } from "../core/files.ts";
import { hideCredentials } from "../core/secrets.ts";
import type { SourceFault } from "../core/source.ts";
import { decodePercents } from "../core/text.ts";

export const HOW_TO_EXPORT = 'Add "export default [{ name, description, inputSchema, execute }]"';

/** Starts the message with its file and line, as in `tools.ts:3: `, and hides credentials, so that it can be shown by itself. */
export function withLocation(given: SourceFault): SourceFault {
  const fault = { ...given, message: hideCredentials(given.message) };
  const { message, file, line } = fault;
  if (file === undefined || message.startsWith(`${file}:`)) return fault;
  return { ...fault, message: `${file}${line === undefined ? "" : `:${line}`}: ${message}` };
}

/** A source that has no list to give. `faultOf` gets the file and the line back from it. */
export function sourceFailure(given: SourceFault): ToolpaneError {
  const fault = withLocation(given);
  return new ToolpaneError("source_failed", fault.message, { cause: { fault } });
}

export function faultOf(error: unknown): SourceFault {
  const cause = error instanceof ToolpaneError ? (error.cause as { fault?: SourceFault } | undefined) : undefined;
  return cause?.fault ?? { message: messageOf(error) };
}

/** A thrown value's message, ready to have a sentence put after it. */
export function sentenceOf(thrown: unknown): string {
  return messageOf(thrown)
    .trimEnd()
    .replace(/(?<![.?!])$/, ".");
}

export interface CodeLocation {
  file: string;
  line: number;
}

/** A frame of a stack: `at name (/path/file.ts:3:9)`, or without the name and its brackets. */
const FRAME = /^\s*at (?:.*? \(|async )?(.+?):(\d+)(?::(\d+))?\)?$/gm;

const FILE_SCHEME = /^file:\/\/(\/(?=[a-z]:))?/i;

/** Our sources, or the root of the compiled binary's own files. */
const OUR_CODE = Bun.isStandaloneExecutable ? import.meta.dir : join(import.meta.dir, "..") + sep;

/** Whether a file is the user's own code: not ours, not a package's and not built in. */
export function isUserFile(file: string): boolean {
  return isAbsolute(file) && !normalize(file).startsWith(OUR_CODE) && !file.split(/[\\/]/).includes("node_modules");
}

/** The source map, as JSON, of each file that we compiled before Bun ran it. */
export const sourceMaps = new Map<string, string>();

function lineAsWritten(file: string, line: number, column: number): number {
  const map = sourceMaps.get(file);
  if (map === undefined) return line;
  const { SourceMap } = process.getBuiltinModule("node:module");
  const entry = new SourceMap(JSON.parse(map)).findEntry(line - 1, column - 1);
  return "originalLine" in entry ? entry.originalLine + 1 : line;
}

/** The places in the user's code that a stack names, innermost first, with whole paths. */
export function userFramesIn(stack: string): CodeLocation[] {
  return [...stack.matchAll(FRAME)].flatMap(([, place = "", line, column = 1]) => {
    // Node names a module by its URL, as in file:///C:/My%20Tools/server.js.
    const file = place.startsWith("file://") ? normalize(decodePercents(place.replace(FILE_SCHEME, ""))) : place;
    return isUserFile(file) ? [{ file, line: lineAsWritten(file, Number(line), Number(column)) }] : [];
  });
}

/** The innermost place in the user's code that a thrown value came through. */
export function locate(thrown: unknown): CodeLocation | undefined {
  const stack = (thrown as { stack?: unknown } | null | undefined)?.stack;
  const [frame] = typeof stack === "string" ? userFramesIn(stack) : [];
  return frame && { ...frame, file: showPath(frame.file) };
}

/** The nearest file or folder of this name, in `folder` or above it. */
export function findUpwards(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  return dirname(folder) === folder ? undefined : findUpwards(dirname(folder), name);
}

/** The real path of a source, since that is how Bun names the files that it loads. */
export function realPathOf(path: string): string {
  try {
    return realpathSync(resolve(path));
  } catch (cause) {
    throw sourceFailure({ message: `Cannot read it: ${fileFailure(cause)}.`, file: path });
  }
}

/** Relative to the working directory when the file is inside it. */
export function showPath(file: string): string {
  const path = relative(process.cwd(), file);
  return path.startsWith("..") ? file : path || ".";
}

/** ` at tools.ts:12`, or nothing when the stack does not say. */
export function atLocation(thrown: unknown): string {
  const place = locate(thrown);
  return place ? ` at ${place.file}:${place.line}` : "";
}
