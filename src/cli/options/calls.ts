import { CALL_TIMEOUT_MS, MAX_CALL_TIME_MS } from "../../core/limits.ts";
import type { Options } from "./types.ts";

/** A timer holds at most 2^31 ms. */
const SECONDS = { exclusiveMinimum: 0, maximum: 2_000_000 };

/** For every command that runs tools. */
export const callPathOptions = {
  timeout: {
    type: "number",
    value: "SECONDS",
    default: CALL_TIMEOUT_MS / 1000,
    schema: SECONDS,
    help: "How long a call may go without progress",
  },
  maxTime: {
    type: "number",
    value: "SECONDS",
    default: MAX_CALL_TIME_MS / 1000,
    schema: SECONDS,
    help: "How long a call may take in all",
  },
  largeInput: { type: "boolean", help: "Accept arguments over 10 MB" },
  audit: { type: "boolean", default: true, help: "Record each call in the audit log" },
  auditFile: { type: "string", value: "FILE", path: true, help: "The audit log, if not in your state folder" },
} as const satisfies Options;
