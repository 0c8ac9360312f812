import { type JsonObject, stringifyJson } from "../schema/json.ts";
import { toPlainText } from "./text.ts";

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;

type Threshold = (typeof LOG_LEVELS)[number];

/** There is one stderr, so there is one setting for the process. */
export const logSettings: { level: Threshold; format: "text" | "json" } = { level: "info", format: "text" };

const PREFIXES = { debug: "debug: ", info: "", warn: "Warning: ", error: "Error: " };

export function isLogged(level: Threshold): boolean {
  return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(logSettings.level);
}

/** Writes to stderr. The message may hold anyone's text; `fields` show only in JSON logs. */
export function log(level: keyof typeof PREFIXES, message: string, fields?: JsonObject): void {
  if (!isLogged(level)) return;
  const line =
    logSettings.format === "json"
      ? stringifyJson({ time: new Date().toISOString(), level, message, ...fields })
      : PREFIXES[level] + message;
  process.stderr.write(`${toPlainText(line)}\n`);
}
