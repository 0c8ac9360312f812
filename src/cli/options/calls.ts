import { CALL_TIMEOUT_MS, MAX_CALL_TIME_MS } from "../../core/limits.ts";
import { CIRCUIT_COOLDOWN_MS, DRAIN_MS, ERROR_RATE, LATENCY_P99_MS, RATE_WINDOW_MS } from "../../runtime/defaults.ts";
import type { Option, Options } from "./types.ts";

/** A timer holds at most 2^31 ms. */
const SECONDS = { exclusiveMinimum: 0, maximum: 2_000_000 };

function seconds(defaultMs: number, help: string): Option & { type: "number"; default: number } {
  return { type: "number", value: "SECONDS", default: defaultMs / 1000, schema: SECONDS, help };
}

/** For every command that runs tools. */
export const callPathOptions = {
  timeout: seconds(CALL_TIMEOUT_MS, "How long a call may go without progress"),
  maxTime: seconds(MAX_CALL_TIME_MS, "How long a call may take in all"),
  largeInput: { type: "boolean", help: "Accept arguments over 10 MB" },
  audit: { type: "boolean", default: true, help: "Record each call in the audit log" },
  auditFile: { type: "string", value: "FILE", path: true, help: "The audit log, if not in your state folder" },
  caller: { type: "string", value: "ID", help: "Who is calling; for serve, whoever has the --token" },
  callerRole: { type: "list", value: "ROLE", help: "A role of that caller" },
  callerType: { type: "string", value: "TYPE", help: "The type of that caller, such as user or service" },
  rateLimit: { type: "integer", value: "CALLS", schema: { minimum: 1 }, help: "Calls that each caller may make" },
  rateWindow: seconds(RATE_WINDOW_MS, "The time that --rate-limit is for"),
  circuitBreaker: {
    type: "integer",
    value: "FAILURES",
    schema: { minimum: 1 },
    help: "Pause a tool that fails this often in a row",
  },
  circuitCooldown: seconds(CIRCUIT_COOLDOWN_MS, "How long such a tool is paused"),
  eventsFile: { type: "string", value: "FILE", path: true, help: "Append events to this file" },
  eventsWebhook: { type: "string", value: "URL", help: "Post events to this URL" },
  eventsHeader: { type: "list", value: "'NAME: VALUE'", help: "A header for the webhook" },
  eventsErrorRate: {
    type: "number",
    value: "SHARE",
    default: ERROR_RATE,
    schema: { exclusiveMinimum: 0, maximum: 1 },
    help: "Raise an event when this share of a tool's calls fails",
  },
  eventsLatency: seconds(LATENCY_P99_MS, "Raise an event when a tool's p99 reaches this"),
  drainTimeout: {
    ...seconds(DRAIN_MS, "How long calls in flight may take when toolpane stops"),
    schema: { minimum: 0, maximum: SECONDS.maximum },
  },
} as const satisfies Options;
