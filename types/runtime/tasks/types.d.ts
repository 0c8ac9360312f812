import type { Question, TaskStatus } from "../../core/api.ts";
import type { CallOptions } from "../../core/call-types.ts";
import type { ToolpaneError } from "../../core/errors.ts";
import type { CallToolResult, Identity } from "../../core/tool.ts";
/**
 * `signal` counts only until `submit` has resolved. Questions wait in the task, but only those that `mcp.capabilities`
 * can answer, if that is given: an approval is a form.
 */
export interface TaskOptions extends Omit<CallOptions, "approve" | "elicit" | "sample" | "onStart"> {
    /** A shorter time to live than the runtime's. */
    ttlMs?: number;
}
/** A result, also one with `isError`, is `completed`. An error is `failed`, or `cancelled`. */
export type TaskOutcome = {
    result: CallToolResult;
    error?: undefined;
} | {
    result?: undefined;
    error: ToolpaneError;
};
/** A call that goes on without the request that made it. Its members are always the current ones. */
export interface Task {
    readonly id: string;
    readonly tool: string;
    readonly status: TaskStatus;
    /** The latest progress in words, or why it has failed. */
    readonly statusMessage: string | undefined;
    readonly progress: {
        progress: number;
        total?: number;
    } | undefined;
    /** Milliseconds since the epoch. */
    readonly createdAt: number;
    readonly updatedAt: number;
    /** From `createdAt`. Then it is forgotten, and cancelled if it still runs. */
    readonly ttlMs: number;
    readonly pollIntervalMs: number;
    /** The open ones. An id is never used again. */
    readonly questions: readonly Question[];
    readonly outcome: TaskOutcome | undefined;
    /** It never rejects. */
    readonly ended: Promise<TaskOutcome>;
    /** Takes MCP's result for the question, or `{action}` to refuse. False if it is not open. Throws for one that does not fit. */
    answer(questionId: string, reply: unknown): boolean;
    /** The status is `cancelled` at once. False if it had ended. */
    cancel(): boolean;
    /** Hears of each change of status, progress or questions, until the task has ended. */
    onChange(listener: () => void): () => void;
}
export interface Tasks {
    /**
     * Resolves once the call runs, asks, or has ended. It rejects, and leaves no task, when the call is refused before that,
     * and with `rate_limited` when too many are running.
     */
    submit(name: string, args: unknown, options: TaskOptions): Promise<Task>;
    /** Throws `not_found` alike for a task that is unknown, expired or another caller's. */
    get(id: string, identity: Identity | undefined): Task;
    /** Newest first. It is empty unless `canList`. */
    list(identity: Identity | undefined): Task[];
    /** Remote callers without an identity cannot be told apart, so only a task's id keeps it from the others. */
    canList(identity: Identity | undefined): boolean;
}
