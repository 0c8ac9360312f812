/** Labels what a module prints, and lets someone hear it. All of it still goes to stderr. */

import { MAX_PRINTS_PER_SECOND } from "../../core/limits.ts";
import { isLogging, labelPrints, logSettings, originOfPrints, toToolLine } from "../../core/log.ts";
import { hideSecrets } from "../../core/secrets.ts";
import type { Output } from "../../core/source.ts";
import type { LogOrigin } from "../../core/tool.ts";
import { readCode } from "../imports.ts";

const PRINTING = ["log", "info", "debug", "dirxml", "group", "groupCollapsed", "warn", "error"] as const;

/** The first use of `process.stderr` takes as long as the rest of start-up, so it waits until that is over. */
const STDERR_DELAY_MS = 200;

let listener: ((output: Output) => void) | undefined;
let isConsoleTapped = false;
let isStderrTapped = false;
let second = { end: 0, prints: 0 };

function tell(toText: () => string): void {
  if (Date.now() >= second.end) second = { end: Date.now() + 1_000, prints: 0 };
  if (++second.prints > MAX_PRINTS_PER_SECOND + 1) return;
  const text = second.prints > MAX_PRINTS_PER_SECOND ? "(Prints are left out for the rest of this second.)" : toText();
  if (text !== "") listener?.({ stream: "print", text });
}

/** As the console has shown them. Only a format, as in `%s`, is worth loading `node:util` for. */
function format(values: unknown[]): string {
  if (values.length > 1 && typeof values[0] === "string" && values[0].includes("%"))
    return process.getBuiltinModule("node:util").format(...values);
  return values.map((value) => (typeof value === "string" ? value : Bun.inspect(value, { depth: 2 }))).join(" ");
}

/** What was printed during a call, with the tool's name and trace id. A line of a JSON log is cleaned like the others. */
function toLabelled(text: string, origin: LogOrigin, level: "debug" | "info" | "warn" | "error" = "info"): string {
  return logSettings.format === "json"
    ? toToolLine(level, hideSecrets(text), origin)
    : toToolLine("info", text, origin);
}

/** Sends the console to stderr, and labels what it prints during a call. */
export function labelConsole(): void {
  const print = console.error;
  labelPrints();
  for (const method of PRINTING) {
    const level = method === "warn" || method === "error" || method === "debug" ? method : "info";
    console[method] = (...values: unknown[]): void => {
      const origin = originOfPrints();
      if (origin) print(toLabelled(format(values), origin, level).slice(0, -1));
      else print(...values);
    };
  }
}

/** Whether the last write of a module has left its line open. */
let isMidLine = false;

/** What is being written, as the module gave it. That is what a listener hears. */
let unlabelled: string | Uint8Array | undefined;

/** Stands in for the `write` of stdout. Only whole lines of text are labelled, so a progress bar stays as it is. */
export function createLabellingWrite(): (chunk: string | Uint8Array, ...rest: unknown[]) => boolean {
  tapStderr();
  const { stderr } = process;
  // As it is now, since a module may go on to point the `write` of stderr at this one.
  const { write } = stderr;
  return (chunk, ...rest) => {
    const origin = originOfPrints();
    const endsLine = typeof chunk === "string" && chunk.endsWith("\n");
    const labelled = origin && endsLine && !isMidLine ? toLabelled(chunk.slice(0, -1), origin) : chunk;
    if (typeof chunk === "string" && chunk !== "") isMidLine = !endsLine;
    unlabelled = chunk;
    try {
      return Reflect.apply(write, stderr, [labelled, ...rest]);
    } finally {
      unlabelled = undefined;
    }
  };
}

function tapConsole(): void {
  isConsoleTapped = true;
  for (const method of PRINTING) {
    const print = console[method];
    console[method] = (...values: unknown[]): void => {
      print(...values);
      tell(() => format(values));
    };
  }
}

/** `process.stdout` and the rest of the console lead here too. */
export function tapStderr(): void {
  if (!listener || isStderrTapped) return;
  isStderrTapped = true;
  const { stderr } = process;
  const { write } = stderr;
  stderr.write = (...args: unknown[]): boolean => {
    const isWritten = Reflect.apply(write, stderr, args);
    const chunk = unlabelled ?? (args[0] as string | Uint8Array);
    if (!isLogging)
      tell(() => (typeof chunk === "string" ? chunk : Buffer.from(chunk).toString()).replace(/\r?\n$/, ""));
    return isWritten;
  };
}

/** Only for a process of our own, never for one that has the library in it. */
export function hearPrints(onOutput: ((output: Output) => void) | undefined): void {
  listener = onOutput;
}

/** Before each of a module's files is imported, and after its prints are redirected. */
export function tapPrints(file: string): void {
  if (!listener || isStderrTapped) return;
  if (!isConsoleTapped) {
    tapConsole();
    setTimeout(tapStderr, STDERR_DELAY_MS).unref();
  }
  if (readCode(file)?.includes("stderr")) tapStderr();
}
