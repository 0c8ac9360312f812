import { ignore } from "../../../core/async.ts";
import { MAX_STDERR_LINE_BYTES, MAX_STDERR_LINES_PER_SECOND } from "../../../core/limits.ts";
import { log } from "../../../core/log.ts";
import { hideCredentials } from "../../../core/secrets.ts";
import type { Output } from "../../../core/source.ts";
import { readLines } from "../../../core/streams.ts";

const HEAD_LINES = 3;
const TAIL_LINES = 12;
const TAIL_LINE_LENGTH = 400;

/**
 * A server that fails to start has its last lines in our error, so its first lines wait for this long, or for its
 * first message, in order not to show twice.
 */
const HOLD_MS = 1_000;

export interface ServerStderr {
  readonly ended: Promise<void>;
  /** The last lines, with secrets hidden. */
  tail(): string;
  /** The first lines as well: a program that prints its usage gives the cause before it. */
  headAndTail(): string;
  /** Takes a line from elsewhere as if it had come on stderr. */
  add(line: string): void;
  /** The server has started: shows the lines that were held back. */
  release(): void;
  /** The server has ended. Lines that were held back stay unshown. */
  discard(): void;
}

function createLimitedLog(label: string): (line: string) => void {
  let secondEnd = 0;
  let count = 0;
  return (line) => {
    if (Date.now() >= secondEnd) [secondEnd, count] = [Date.now() + 1_000, 0];
    count++;
    if (count <= MAX_STDERR_LINES_PER_SECOND) log("info", `[${label}] ${line}`);
    else if (count === MAX_STDERR_LINES_PER_SECOND + 1)
      log("warn", `${label} floods its stderr, so lines are left out.`);
  };
}

/** `intercept` sees each line first, and gives what is left of it to show. */
export function followStderr(
  stream: AsyncIterable<Uint8Array>,
  label: string,
  onOutput: ((output: Output) => void) | undefined,
  intercept: (line: string) => string | undefined = (line) => line,
): ServerStderr {
  const show = createLimitedLog(label);
  const first: string[] = [];
  const last: string[] = [];
  let held: string[] | undefined = [];

  const toText = (lines: string[]): string =>
    lines.map((line) => hideCredentials(line).slice(0, TAIL_LINE_LENGTH)).join("\n");

  function release(): void {
    if (!held) return;
    clearTimeout(timer);
    for (const line of held) show(line);
    held = undefined;
  }
  const timer = setTimeout(release, HOLD_MS).unref();

  function add(line: string | undefined): void {
    if (line === undefined) return;
    if (line !== "") onOutput?.({ stream: "stderr", text: line });
    const dropped = line.trim() !== "" && last.push(line) > TAIL_LINES ? last.shift() : undefined;
    if (dropped !== undefined && first.length <= HEAD_LINES) first.push(first.length < HEAD_LINES ? dropped : "...");
    if (!held) show(line);
    else if (held.push(line) > MAX_STDERR_LINES_PER_SECOND) release();
  }
  const ended = readLines(stream, MAX_STDERR_LINE_BYTES, (line) => add(intercept(line))).catch(ignore);

  return {
    ended,
    add,
    tail: () => toText(last),
    headAndTail: () => toText([...first, ...last]),
    release,
    discard: () => clearTimeout(timer),
  };
}
