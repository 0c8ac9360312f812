/** Where a tool's code threw, with the lines around it. It is read in the tool's process, which knows the module's secrets. */
import { statSync } from "node:fs";
import { hideInCode } from "../../core/secrets.ts";
import type { ThrowSite } from "../../core/source.ts";
import { type CodeLocation, showPath, userFramesIn } from "../faults.ts";
import { CODE_FILE, readCode } from "../imports.ts";

const LINES_AROUND = 3;
const MAX_LINE_LENGTH = 200;

/** Of a minified line. Secrets are hidden in far more than is shown, so that the cut leaves no part of one. */
const MAX_SEARCHED_LENGTH = 10_000;

let loadedAt = Date.now();

/** A file that is saved after this no longer has the lines that run. */
export function noteLoading(): void {
  loadedAt = Date.now();
}

/** A stack starts with the message, which may quote a caller's input or another stack. Only what follows is the engine's. */
function ownFramesOf({ stack, message }: Error): string {
  if (typeof stack !== "string" || typeof message !== "string") return "";
  const [heading = ""] = stack.split("\n", 1);
  const textStart = heading.includes(": ") ? heading.indexOf(": ") + 2 : heading.length;
  const isAsThrown = stack.startsWith(`${message}\n`, textStart);
  // Words may have been put around a message of one line. After any other change, its old end is unknown.
  const isWrapped = !message.includes("\n") && message.includes(heading.slice(textStart));
  if (!isAsThrown && !isWrapped) return "";
  return /^(\n +at .*)*/.exec(stack.slice(isAsThrown ? textStart + message.length : heading.length))?.[0] ?? "";
}

/** A stack can be assigned, so a file counts only if it is code that this process has loaded. */
function findFrame(thrown: unknown): CodeLocation | undefined {
  if (!Error.isError(thrown)) return undefined;
  return userFramesIn(ownFramesOf(thrown)).find(({ file }) => CODE_FILE.test(file) && file in require.cache);
}

function toShownLine(line: string): string {
  const hidden = hideInCode(line.slice(0, MAX_SEARCHED_LENGTH));
  return hidden.length > MAX_LINE_LENGTH ? `${hidden.slice(0, MAX_LINE_LENGTH)}...` : hidden;
}

export function findThrowSite(thrown: unknown): ThrowSite | undefined {
  const frame = findFrame(thrown) ?? findFrame(Object(thrown).cause);
  if (!frame) return undefined;
  const { file, line } = frame;
  const isSlip = thrown instanceof TypeError || thrown instanceof ReferenceError;
  const site = { file: showPath(file), line, ...(isSlip && { errorName: thrown.name }) };
  const lines = readCode(file)
    ?.trimEnd()
    .split(/\r\n?|\n/);
  const savedAt = lines && statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  // A time in the future says that a clock is wrong, and nothing about the file.
  if (!lines || !savedAt || (Math.floor(savedAt) > loadedAt && savedAt <= Date.now() + 1)) return site;
  const start = Math.max(1, line - LINES_AROUND);
  return { ...site, excerpt: { start, lines: lines.slice(start - 1, line + LINES_AROUND).map(toShownLine) } };
}
