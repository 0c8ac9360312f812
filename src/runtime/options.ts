import { ToolpaneError } from "../core/errors.ts";
import { MAX_DELAY_MS } from "../core/limits.ts";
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
  rateLimit?: { calls: number; windowMs?: number };
  /** A tool that fails one caller `failures` times in a row is refused to them for `cooldownMs` (30 s). */
  circuitBreaker?: { failures: number; cooldownMs?: number };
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
  type:
    | "tool.toggled"
    | "tool.reloaded"
    | "config.updated"
    | "error.threshold_exceeded"
    | "latency.threshold_exceeded"
    | "health.recovered";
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
  webhook?: { url: string; headers?: Record<string, string> };
  /** The share of a tool's recent calls that must fail, from 0 to 1 (0.1). */
  errorRate?: number;
  /** The p99 of a tool's recent calls that is too slow (5 s). */
  latencyP99Ms?: number;
}

type Expectation = [description: string, holds: (value: unknown) => boolean];

const isUpTo = (value: unknown, limit: number): boolean => typeof value === "number" && value > 0 && value <= limit;

const COUNT: Expectation = ["a whole number above 0", (value) => Number.isInteger(value) && isUpTo(value, Infinity)];
const TIME: Expectation = [`above 0 and at most ${MAX_DELAY_MS} milliseconds`, (value) => isUpTo(value, MAX_DELAY_MS)];
const SHARE: Expectation = ["above 0 and at most 1", (value) => isUpTo(value, 1)];
const PATH: Expectation = ["the path of a file", (value) => typeof value === "string" && value !== ""];
const NAME: Expectation = ["a name", PATH[1]];
const TEXT: Expectation = ["text", (value) => typeof value === "string"];
const FUNCTION: Expectation = ["a function", (value) => typeof value === "function"];
const FUNCTIONS: Expectation = ["a list of functions", (value) => Array.isArray(value) && value.every(FUNCTION[1])];

/** Types do not reach a JavaScript caller, and a limit that is misread would be no limit. */
export function checkOptions(options: RuntimeOptions): void {
  const { rateLimit, circuitBreaker, events } = options;
  const given: [name: string, value: unknown, Expectation][] = [
    ["timeoutMs", options.timeoutMs, TIME],
    ["maxTimeMs", options.maxTimeMs, TIME],
    ["approve", options.approve, FUNCTION],
    ["approverRole", options.approverRole, NAME],
    ["approvalTtlMs", options.approvalTtlMs, TIME],
    ["middleware", options.middleware, FUNCTIONS],
    ["rateLimit.calls", rateLimit ? (rateLimit.calls ?? null) : undefined, COUNT],
    ["rateLimit.windowMs", rateLimit?.windowMs, TIME],
    ["circuitBreaker.failures", circuitBreaker ? (circuitBreaker.failures ?? null) : undefined, COUNT],
    ["circuitBreaker.cooldownMs", circuitBreaker?.cooldownMs, TIME],
    ["events.listeners", events?.listeners, FUNCTIONS],
    ["events.file", events?.file, PATH],
    ["events.errorRate", events?.errorRate, SHARE],
    ["events.latencyP99Ms", events?.latencyP99Ms, TIME],
    ["auditFile", options.auditFile, PATH],
    ["togglesFile", options.togglesFile, PATH],
    ["maxTasks", options.maxTasks, COUNT],
    ["taskTtlMs", options.taskTtlMs, TIME],
    ["serverName", options.serverName, TEXT],
    ["serverVersion", options.serverVersion, TEXT],
    ["instructions", options.instructions, TEXT],
  ];
  for (const [name, value, [description, holds]] of given) {
    if (value !== undefined && !holds(value)) {
      throw new ToolpaneError("bad_config", `The option ${name} must be ${description}.`);
    }
  }
}
