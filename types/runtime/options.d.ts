import type { Call, MaybePromise, Middleware } from "../core/tool.ts";
import type { JsonObject } from "../schema/json.ts";
import type { AccessRules } from "./access/rules.ts";
/** What holds for every call. Each part is off until it is given. */
export interface RuntimeOptions {
    /** How long a call may go without progress. */
    timeoutMs?: number;
    /** How long a call may take in all. */
    maxTimeMs?: number;
    /** Who may call what: the content of an access rules file. */
    acl?: AccessRules;
    /** Decides on each call of a `requiresApproval` tool, in place of asking its caller. `"pending"` leaves it for later. */
    approve?: (call: Call, later: PendingApproval) => MaybePromise<boolean | "pending">;
    /** Leaves such calls pending, until someone else with this role decides with the `system.approval.*` tools. */
    approverRole?: string;
    /** How long a call waits for its approval, and then the approval for its call (an hour). */
    approvalTtlMs?: number;
    /** Outermost first. */
    middleware?: readonly Middleware[];
    /** Each caller may make `calls` calls at once, and earns them back over `windowMs` (a minute). */
    rateLimit?: {
        calls: number;
        windowMs?: number;
    };
    /** A tool that fails one caller `failures` times in a row is refused to them for `cooldownMs` (30 s). */
    circuitBreaker?: {
        failures: number;
        cooldownMs?: number;
    };
    /** Adds the nine `system.*` tools, and turns on `activity`. */
    systemTools?: boolean;
    /** Keeps which tools are disabled, so that a restart does not enable them. */
    togglesFile?: string;
    /** Keeps statistics, for `GET /activity` and the page's Activity view. */
    activity?: boolean;
    /** Serves `GET /metrics` for Prometheus. */
    metrics?: boolean;
    events?: EventOptions;
    /** Appends a line for each call to this file. */
    auditFile?: string;
    /** How many tasks may run at once (10). */
    maxTasks?: number;
    /** How long a task and its result are kept, from its start (an hour). */
    taskTtlMs?: number;
    /** What MCP clients are told of the server, in place of the source's own name, version and instructions. */
    serverName?: string;
    serverVersion?: string;
    instructions?: string;
}
/** For an `approve` that returns `"pending"`. The caller is told the id, and makes the same call again. */
export interface PendingApproval {
    id: string;
    /** The call was left pending before, and its caller is trying again. */
    isRepeat: boolean;
    /** Settles it for the caller's next try. False if it has expired or is decided. */
    decide(approved: boolean): boolean;
}
export interface RuntimeEvent {
    version: 1;
    type: "tool.toggled" | "tool.reloaded" | "config.updated" | "error.threshold_exceeded" | "latency.threshold_exceeded" | "health.recovered";
    time: string;
    /** Absent for `config.updated`. */
    tool?: string;
    /** Of the call that caused it. */
    trace_id: string;
    data: JsonObject;
}
/** Where events go, and when a tool's calls raise one. */
export interface EventOptions {
    listeners?: readonly ((event: RuntimeEvent) => unknown)[];
    /** Gets a line of JSON for each event. */
    file?: string;
    /** Gets a POST for each event. */
    webhook?: {
        url: string;
        headers?: Record<string, string>;
    };
    /** The share of a tool's recent calls that must fail, from 0 to 1 (0.1). */
    errorRate?: number;
    /** The p99 of a tool's recent calls that is too slow (5 s). */
    latencyP99Ms?: number;
}
/** Types do not reach a JavaScript caller, and a limit that is misread would be no limit. */
export declare function checkOptions(options: RuntimeOptions): void;
