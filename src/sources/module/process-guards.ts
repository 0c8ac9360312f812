import { log } from "../../core/log.ts";
import { sentenceOf } from "./faults.ts";
import { atPlace } from "./locate.ts";

/** A promise that a tool forgot must not cost the caller a result that is on its way. */
export function reportStrayRejections(): void {
  if (process.listenerCount("unhandledRejection") > 0) return;
  process.on("unhandledRejection", (reason) => {
    log("error", `A promise was rejected${atPlace(reason)} and nothing handled it: ${sentenceOf(reason)}`);
  });
}

/** Stdout is for our data and for the protocol, so whatever a module prints goes to stderr. */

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
    printer ??= new console.Console(process.stderr);
    Reflect.apply(printer[method], printer, values);
  };
}

export function redirectPrints(): void {
  if (isRedirected) return;
  isRedirected = true;
  process.stdout = createStandIn();
  Object.assign(Bun, { stdout: Bun.stderr });
  for (const method of ["log", "info", "debug", "dirxml", "group", "groupCollapsed"] as const)
    console[method] = console.error;
  for (const method of ["table", "dir", "count", "trace"] as const) console[method] = printWithNode(method);
  console.clear = () => {};
  console.write = (...parts) => {
    const bytes = Buffer.concat(parts.map((part) => Buffer.from(part as string)));
    process.stderr.write(bytes);
    return bytes.length;
  };
}
