/** What it takes to share a process with a module: its prints, its stray errors and its variables. */
import { addToProcess, type Variables } from "../../core/env.ts";
import { isLogged, log } from "../../core/log.ts";
import { atLocation, sentenceOf } from "../faults.ts";
import { createLabellingWrite, labelConsole, tapStderr } from "./prints.ts";

const STDOUT = 1;

/** These still describe the real stdout, since the command line asks them before it draws a table. */
const TERMINAL_KEYS = new Set<string | symbol>(["isTTY", "columns", "rows"]);

let isRedirected = false;

function terminalMember(key: string | symbol): unknown {
  const tty = process.getBuiltinModule("node:tty");
  return tty.isatty(STDOUT) ? Reflect.get(new tty.WriteStream(STDOUT), key) : undefined;
}

/** Reading `process.stdout` or `process.stderr` takes as long as the rest of start-up, so this waits for a first use. */
function createStandIn(): typeof process.stdout {
  return new Proxy({} as typeof process.stdout, {
    get(_target, key) {
      if (key === "write") return createLabellingWrite();
      const member = TERMINAL_KEYS.has(key) ? terminalMember(key) : Reflect.get(process.stderr, key);
      return typeof member === "function" && key !== "constructor" ? member.bind(process.stderr) : member;
    },
    has: (_target, key) => key in process.stderr,
    getPrototypeOf: () => Object.getPrototypeOf(process.stderr),
  });
}

function printWithNode(method: "table" | "dir" | "count" | "trace"): (...values: never[]) => void {
  let printer: import("node:console").Console | undefined;
  return (...values) => {
    printer ??= new console.Console(process.stdout);
    Reflect.apply(printer[method], printer, values);
  };
}

/** Stdout is for our data and for the protocol, so whatever a module prints goes to stderr. */
export function redirectPrints(): void {
  if (isRedirected) return;
  isRedirected = true;
  process.stdout = createStandIn();
  Object.assign(Bun, { stdout: Bun.stderr });
  labelConsole();
  for (const method of ["table", "dir", "count", "trace"] as const) console[method] = printWithNode(method);
  console.clear = () => {};
  console.write = (...parts) => {
    const bytes = Buffer.concat(parts.map((part) => Buffer.from(part as string)));
    tapStderr();
    process.stderr.write(bytes);
    return bytes.length;
  };
}

/**
 * Logs the errors that nothing catches, in place of any listener so far. A tool's forgotten promise or timer must not
 * cost a result that is on its way, or end everyone's server.
 */
export function reportStrayErrors(afterUncaught?: () => void): void {
  const report = (what: string, error: unknown): void => {
    log("error", `${what}${atLocation(error)}: ${sentenceOf(error)}`);
    if (isLogged("debug") && error instanceof Error) log("debug", String(error.stack));
  };
  process.removeAllListeners("unhandledRejection").on("unhandledRejection", (reason) => {
    report("A promise was rejected and nothing handled it", reason);
  });
  process.removeAllListeners("uncaughtException").on("uncaughtException", (error) => {
    report("Nothing caught an error", error);
    afterUncaught?.();
  });
}

/** Sets the variables. Bun gives a new process or worker the environment of the launch, unless it is told another. */
export function provideVariables(variables: Variables): void {
  if (Object.keys(variables).length === 0) return;
  addToProcess(variables);
  const withEnv = (options: unknown): object => ({ ...Object(options), env: Object(options).env ?? process.env });
  for (const name of ["spawn", "spawnSync"] as const) {
    const spawn = Bun[name] as (...args: unknown[]) => unknown;
    Reflect.set(Bun, name, (first: unknown, second: unknown) =>
      Array.isArray(first) ? spawn(first, withEnv(second)) : spawn(withEnv(first)),
    );
  }
  globalThis.Worker = new Proxy(Worker, {
    construct: (target, [url, options], derived) => Reflect.construct(target, [url, withEnv(options)], derived),
  });
}
