import { LOG_LEVELS } from "../../core/log.ts";
import type { Options } from "./types.ts";

/** Settings of every command. */
export const logOptions = {
  logLevel: { type: "string", choices: LOG_LEVELS, default: "info", help: "How much to say on stderr" },
  logFormat: { type: "string", choices: ["text", "json"], default: "text", help: "How to write it" },
} as const satisfies Options;

/** Flags of every command that are not settings, so `toolpane.yaml` has no key for them. */
export const launchOptions = {
  config: { type: "string", value: "FILE", path: true, help: "Read settings from this file, not ./toolpane.yaml" },
  help: { type: "boolean", short: "h", help: "Show this help" },
  version: { type: "boolean", short: "V", help: "Show the version" },
} as const satisfies Options;
