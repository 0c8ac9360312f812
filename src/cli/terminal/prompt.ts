import { ignore } from "../../core/async.ts";
import { isTerminal } from "./output.ts";

let lines: AsyncIterator<string> | undefined;
let nextLine: Promise<IteratorResult<string>> | undefined;
let lastDialogue: Promise<unknown> = Promise.resolve();

/** Whether a person can both see a question and answer it. */
export function canAsk(): boolean {
  return isTerminal("stderr") && process.stdin.isTTY === true;
}

/** Runs a dialogue when those before it have ended, since the calls of one tool may ask at the same time. */
export function queueDialogue<T>(dialogue: () => Promise<T>): Promise<T> {
  const outcome = lastDialogue.then(dialogue);
  lastDialogue = outcome.catch(ignore);
  return outcome;
}

/**
 * Asks on stderr and reads a line. It gives `undefined` at the end of input (Ctrl+D) or when `signal` aborts.
 * The terminal stays in its normal mode, so it does the editing and Ctrl+C is a signal as ever.
 */
export async function ask(question: string, signal: AbortSignal): Promise<string | undefined> {
  const { createInterface } = await import("node:readline");
  if (signal.aborted) return undefined;
  lines ??= createInterface({ input: process.stdin, terminal: false })[Symbol.asyncIterator]();
  process.stdin.resume();
  process.stderr.write(question);
  const aborted = Promise.withResolvers<undefined>();
  const onAbort = (): void => aborted.resolve(undefined);
  signal.addEventListener("abort", onAbort);
  // A read that was given up on is still waiting, and the next question takes it over.
  nextLine ??= lines.next();
  const line = await Promise.race([nextLine, aborted.promise]);
  signal.removeEventListener("abort", onAbort);
  // What is typed from here on is for the shell, or for the next question.
  process.stdin.pause();
  if (line) nextLine = undefined;
  if (line && !line.done) return line.value;
  process.stderr.write("\n");
  return undefined;
}
