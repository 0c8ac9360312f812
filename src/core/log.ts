import { writeSync } from "node:fs";
import { type JsonObject, stringifyJson } from "../schema/json.ts";
import { type Hide, hideInJson, hideSecrets } from "./secrets.ts";
import { toPlainText } from "./text.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

type Threshold = (typeof LOG_LEVELS)[number];

/** There is one stderr, so there is one setting for the process. */
export const logSettings: { level: Threshold; format: "text" | "json" } = { level: "info", format: "text" };

/** Tells our own lines on stderr from what a module prints. */
export let isLogging = false;

const STDERR = 2;

const PREFIXES = { debug: "debug: ", info: "", warn: "Warning: ", error: "Error: " };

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
  const line = toLine(level, hide(message), quoting);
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
