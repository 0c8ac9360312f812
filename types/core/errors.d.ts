import type { ValidationIssue } from "../schema/types.ts";
/** Every way in which we refuse or fail, with what the command line and HTTP make of it. */
declare const ERROR_CODES: {
    readonly usage: {
        readonly exit: 2;
        readonly status: 400;
    };
    readonly tool_not_found: {
        readonly exit: 44;
        readonly status: 404;
    };
    /** A task, or resources and prompts in a source that has none. */
    readonly not_found: {
        readonly exit: 44;
        readonly status: 404;
    };
    readonly tool_disabled: {
        readonly exit: 44;
        readonly status: 503;
    };
    readonly not_callable: {
        readonly exit: 44;
        readonly status: 501;
    };
    readonly source_failed: {
        readonly exit: 44;
        readonly status: 502;
    };
    readonly invalid_arguments: {
        readonly exit: 45;
        readonly status: 400;
    };
    readonly too_large: {
        readonly exit: 45;
        readonly status: 413;
    };
    readonly approval_refused: {
        readonly exit: 46;
        readonly status: 403;
    };
    /** The caller will call again: once `approval` is given, or with their own answer, and then this attempt is not recorded. */
    readonly approval_pending: {
        readonly exit: 46;
        readonly status: 403;
    };
    readonly bad_config: {
        readonly exit: 47;
        readonly status: 500;
    };
    readonly schema_cycle: {
        readonly exit: 48;
        readonly status: 400;
    };
    readonly unauthorized: {
        readonly exit: 77;
        readonly status: 401;
    };
    readonly access_denied: {
        readonly exit: 77;
        readonly status: 403;
    };
    readonly execution_disabled: {
        readonly exit: 77;
        readonly status: 403;
    };
    readonly foreign_request: {
        readonly exit: 77;
        readonly status: 403;
    };
    readonly call_chain: {
        readonly exit: 1;
        readonly status: 500;
    };
    readonly rate_limited: {
        readonly exit: 1;
        readonly status: 429;
    };
    readonly circuit_open: {
        readonly exit: 1;
        readonly status: 503;
    };
    readonly stopping: {
        readonly exit: 1;
        readonly status: 503;
    };
    readonly timeout: {
        readonly exit: 1;
        readonly status: 504;
    };
    readonly cancelled: {
        readonly exit: 130;
        readonly status: 499;
    };
    readonly failed: {
        readonly exit: 1;
        readonly status: 500;
    };
};
export type ErrorCode = keyof typeof ERROR_CODES;
interface ErrorDetails {
    cause?: unknown;
    /** What is wrong with the arguments, for `invalid_arguments`. */
    issues?: readonly ValidationIssue[];
    /** When to try again, for `rate_limited` and `circuit_open`. */
    retryAfterMs?: number;
    /** What a call that was left pending waits for. */
    approval?: {
        id: string;
        expires_at: string;
    };
}
/** A failure that we can explain. Its message says what failed, on what, and what to do next, and has no credential. */
export declare class ToolpaneError extends Error {
    readonly name = "ToolpaneError";
    readonly code: ErrorCode;
    readonly issues?: readonly ValidationIssue[];
    readonly retryAfterMs?: number;
    readonly approval?: ErrorDetails["approval"];
    constructor(code: ErrorCode, message: string, details?: ErrorDetails);
    get exitCode(): number;
    get status(): number;
}
/** The text of anything that was thrown, be it an error or not. */
export declare function messageOf(thrown: unknown): string;
export {};
