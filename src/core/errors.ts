import type { ValidationIssue } from "../schema/types.ts";
import { hideCredentials } from "./secrets.ts";

/** Every way in which we refuse or fail, with what the command line and HTTP make of it. */
const ERROR_CODES = {
  usage: { exit: 2, status: 400 },
  tool_not_found: { exit: 44, status: 404 },
  /** A task, or resources and prompts in a source that has none. */
  not_found: { exit: 44, status: 404 },
  tool_disabled: { exit: 44, status: 503 },
  not_callable: { exit: 44, status: 501 },
  source_failed: { exit: 44, status: 502 },
  invalid_arguments: { exit: 45, status: 400 },
  too_large: { exit: 45, status: 413 },
  approval_refused: { exit: 46, status: 403 },
  /** The caller will call again: once `approval` is given, or with their own answer, and then this attempt is not recorded. */
  approval_pending: { exit: 46, status: 403 },
  bad_config: { exit: 47, status: 500 },
  schema_cycle: { exit: 48, status: 400 },
  unauthorized: { exit: 77, status: 401 },
  access_denied: { exit: 77, status: 403 },
  execution_disabled: { exit: 77, status: 403 },
  foreign_request: { exit: 77, status: 403 },
  call_chain: { exit: 1, status: 500 },
  rate_limited: { exit: 1, status: 429 },
  circuit_open: { exit: 1, status: 503 },
  stopping: { exit: 1, status: 503 },
  timeout: { exit: 1, status: 504 },
  cancelled: { exit: 130, status: 499 },
  failed: { exit: 1, status: 500 },
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;

interface ErrorDetails {
  cause?: unknown;
  /** What is wrong with the arguments, for `invalid_arguments`. */
  issues?: readonly ValidationIssue[];
  /** When to try again, for `rate_limited` and `circuit_open`. */
  retryAfterMs?: number;
  /** What a call that was left pending waits for. */
  approval?: { id: string; expires_at: string };
}

/** A failure that we can explain. Its message says what failed, on what, and what to do next, and has no credential. */
export class ToolpaneError extends Error {
  override readonly name = "ToolpaneError";
  readonly code: ErrorCode;
  readonly issues?: readonly ValidationIssue[];
  readonly retryAfterMs?: number;
  readonly approval?: ErrorDetails["approval"];

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(hideCredentials(message), { cause: details.cause });
    this.code = code;
    this.issues = details.issues;
    this.retryAfterMs = details.retryAfterMs;
    this.approval = details.approval;
  }

  get exitCode(): number {
    return ERROR_CODES[this.code].exit;
  }

  get status(): number {
    return ERROR_CODES[this.code].status;
  }
}

/** The text of anything that was thrown, be it an error or not. */
export function messageOf(thrown: unknown): string {
  if (typeof thrown === "string") return thrown;
  const message = (thrown as { message?: unknown } | null | undefined)?.message;
  if (typeof message === "string" && message !== "") return message;
  return thrown instanceof Error ? thrown.name : Bun.inspect(thrown, { compact: true, depth: 3 });
}
