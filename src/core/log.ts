import type { AsyncLocalStorage } from "node:async_hooks";
import { writeSync } from "node:fs";
import { type JsonObject, stringifyJson } from "../schema/json.ts";
import { type Hide, hideInJson, hideSecrets } from "./secrets.ts";
import { toPlainText } from "./text.ts";
import type { LogEvent, LogLevel, LogOrigin } from "./tool.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

type Threshold = (typeof LOG_LEVELS)[number];

/** There is one stderr, so there is one setting for the process. */
export const logSettings: {
  level: Threshold;
  format: "text" | "json";
  /** Whether what a tool logs for its caller goes to stderr too, as it does where the caller is someone else. */
  keepsToolLogs?: boolean;
} = { level: "info", format: "text" };

/** Tells our own lines on stderr from what a module prints. */
export let isLogging = false;

const STDERR = 2;

const PREFIXES = { debug: "debug: ", info: "", warn: "Warning: ", error: "Error: " };

const LEVEL_BY_MCP_LEVEL = new Map<LogLevel, "debug" | "info">([
  ["debug", "debug"],
  ["info", "info"],
  ["notice", "info"],
]);

/** The call that the running code belongs to. It is kept only where a module's prints are ours to label. */
let origins: AsyncLocalStorage<LogOrigin> | undefined;
let labelsPrints = false;

/** The call of a command that makes only one, which so need not load `node:async_hooks`. */
let onlyOrigin: LogOrigin | undefined;

export function isLogged(level: Threshold): boolean {
  return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(logSettings.level);
}

/** Writes to stderr, with secrets hidden by `hide`. The message may hold anyone's text; `fields` show only in JSON logs. */
export function log(
  level: keyof typeof PREFIXES,
  message: string,
  fields?: JsonObject,
  hide: Hide = hideSecrets,
): void {
  if (!isLogged(level)) return;
  // The other fields name the call. A caller must not be able to blank them, by sending their own name as a password.
  const quoting = fields?.issues === undefined ? fields : { ...fields, issues: hideInJson(fields.issues, hide) };
  writeLine(toLine(level, hide(message), quoting));
}

function writeLine(line: string): void {
  isLogging = true;
  try {
    process.stderr.write(line);
  } finally {
    isLogging = false;
  }
}

/** For a short line at start-up, where the first use of `process.stderr` would take a tenth of the time. */
export function logAtStart(message: string): void {
  try {
    if (isLogged("info")) writeSync(STDERR, toLine("info", hideSecrets(message)));
  } catch {
    // A full or closed stderr is no reason not to start.
  }
}

function toLine(level: keyof typeof PREFIXES, message: string, fields?: JsonObject): string {
  const line =
    logSettings.format === "json"
      ? stringifyJson({ time: new Date().toISOString(), level, message, ...fields })
      : PREFIXES[level] + message;
  return `${toPlainText(line)}\n`;
}

/** A tool's text with its name and trace id: before each line, or as fields of JSON. */
export function toToolLine(level: keyof typeof PREFIXES, text: string, { tool, traceId }: LogOrigin): string {
  if (logSettings.format === "json") return toLine(level, text, { tool, trace_id: traceId });
  const label = toPlainText(`[${tool} ${traceId}] `);
  return `${label}${PREFIXES[level]}${text.replaceAll("\n", () => `\n${label}`)}\n`;
}

/** Writes what a tool or a server has logged for its caller. */
export function logToolEvent(event: LogEvent, origin: LogOrigin | undefined, hide: Hide = hideSecrets): void {
  const level = LEVEL_BY_MCP_LEVEL.get(event.level) ?? "warn";
  if (!isLogged(level)) return;
  const data = typeof event.data === "string" ? event.data : stringifyJson(event.data);
  const text = event.logger ? `${event.logger}: ${data}` : data;
  if (origin) writeLine(toPlainText(toToolLine(level, hide(text), origin)));
  else log(level, text, undefined, hide);
}

/** From now on, `originOfPrints` knows the running call. */
export function labelPrints(): void {
  labelsPrints = true;
}

export function asOriginOfPrints<T>(tool: string, traceId: string, run: () => T, isOnlyCall = false): T {
  if (!labelsPrints) return run();
  if (isOnlyCall) {
    onlyOrigin = { tool, traceId };
    return run();
  }
  origins ??= new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)();
  return origins.run({ tool, traceId }, run);
}

export function originOfPrints(): LogOrigin | undefined {
  return origins?.getStore() ?? onlyOrigin;
}
