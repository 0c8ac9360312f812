import type { CallPath } from "../../core/call.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { beforeSignalExit, exitWith, settleExitCode } from "../../core/exit.ts";
import { isLogged, log, logSettings } from "../../core/log.ts";
import { describeIssues } from "../../core/result.ts";
import type { Settings } from "../grammar/flags.ts";
import type { logOptions } from "../grammar/shared-options.ts";
import { flushOut } from "./output.ts";

/** As shells report a death by each signal. */
const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;

/** For a cancelled call to tell its server and close it. A second signal does not wait. */
const CANCEL_GRACE_MS = 3_000;

type Signal = keyof typeof SIGNAL_EXIT_CODES;

let cancellation: AbortController | undefined;
let signalExitCode: number | undefined;

function onSignal(signal: Signal): void {
  const code = SIGNAL_EXIT_CODES[signal];
  if (signalExitCode) exitWith(code);
  signalExitCode = code;
  const exit = (): void => {
    if (beforeSignalExit.size === 0) exitWith(code);
    void Promise.allSettled([...beforeSignalExit].map((end) => end())).then(() => exitWith(code));
  };
  cancellation?.abort();
  if (cancellation) setTimeout(exit, CANCEL_GRACE_MS);
  else exit();
}

function catchSignal(signal: Signal): void {
  if (!process.listeners(signal).includes(onSignal as () => void)) process.on(signal, onSignal);
}

function catchAllSignals(): void {
  for (const signal of Object.keys(SIGNAL_EXIT_CODES)) catchSignal(signal as Signal);
}

/**
 * Makes a signal run the exit handlers, which stop child processes. Signals are caught only once there is such a
 * handler, because a caught signal cannot end a module that is stuck in a loop.
 */
export function exitOnSignals(): void {
  if (process.listenerCount("exit") > 0) catchAllSignals();
  process.on("newListener", (event) => event === "exit" && catchAllSignals());
}

/** For work that waits from its start. It aborts at a signal, and leaves the command a moment to end by itself. */
export function abortOnSignal(): AbortSignal {
  cancellation ??= new AbortController();
  catchAllSignals();
  return cancellation.signal;
}

/** Makes a signal cancel the running call, and leave the command a moment to record it and end by itself. */
export function cancelOnSignal(calls: CallPath): CallPath {
  const call: CallPath["call"] = (name, args, options) => {
    cancellation ??= new AbortController();
    catchSignal("SIGINT");
    const onStart = (traceId: string): void => {
      // Not before the tool first waits, so that SIGTERM still ends one that loops from its start.
      queueMicrotask(catchAllSignals);
      options.onStart?.(traceId);
    };
    return calls.call(name, args, { ...options, signal: cancellation.signal, onStart });
  };
  return { ...calls, call };
}

/** Ends the process once its output is written, even if a module has left a timer or a socket open. */
export async function exitWhenFlushed(code: number): Promise<void> {
  await flushOut();
  settleExitCode(signalExitCode ?? code);
  // This fires only if something else keeps the process alive, so a plain run never pays for `process.stderr`.
  setTimeout(() => {
    const exit = (): never => exitWith(signalExitCode ?? code);
    // Only `end` waits for a slow reader: the callback of an empty write comes at once.
    process.stderr.once("error", exit).end(exit);
  }).unref();
}

/** An array with a fault in every item would otherwise bury the message. */
const MAX_ISSUES_SHOWN = 20;

function listIssues({ issues = [], message }: ToolpaneError): string[] {
  if (issues.every((issue) => message.includes(issue.message))) return [];
  const lines = issues.map((issue) => `  ${describeIssues([issue])}`);
  const more = lines.length - MAX_ISSUES_SHOWN;
  return more > 0 ? [...lines.slice(0, MAX_ISSUES_SHOWN), `  and ${more} more`] : lines;
}

/** Says on stderr why the command failed, and returns the exit code. */
export function reportError(error: unknown): number {
  if (error instanceof ToolpaneError) {
    const lines = logSettings.format === "text" ? listIssues(error) : [];
    log("error", [error.message, ...lines].join("\n"), { code: error.code, issues: error.issues });
  } else {
    const hint = isLogged("debug") ? "" : "\nThis was not expected. Run again with --log-level debug to see where.";
    log("error", messageOf(error) + hint, { code: "failed" });
  }
  // A cause may lead back to its own error.
  const seen = new Set<unknown>();
  for (let cause = error; isLogged("debug") && cause instanceof Error && !seen.has(cause); cause = cause.cause) {
    seen.add(cause);
    log("debug", cause.stack ?? cause.message);
  }
  return error instanceof ToolpaneError ? error.exitCode : 1;
}

export function applyLogSettings({ logLevel, logFormat }: Settings<typeof logOptions>): void {
  Object.assign(logSettings, { level: logLevel, format: logFormat });
}
