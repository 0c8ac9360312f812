export { MAX_VALIDATION_STEPS } from "../schema/budget.ts";
export { MAX_NESTING } from "../schema/json.ts";

/** Arguments of one call, as JSON. `--large-input` lifts it. */
export const MAX_ARGUMENT_BYTES = 10 * 1024 * 1024;

/** One message from an MCP server, so that a runaway server cannot exhaust our memory. */
export const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

export const MAX_TOOLS = 100_000;

/** Pages of one list, so that a server with endless cursors does not hang us. */
export const MAX_PAGES = 1_000;

/** Long enough for `npx` to download a server on its first run. */
export const CONNECT_TIMEOUT_MS = 30_000;

/** For a server to save and exit: once after its input has ended, and once more after SIGTERM. */
export const SERVER_EXIT_MS = 2_000;

/** For a call that shows no sign of life. Each progress report starts it again. */
export const CALL_TIMEOUT_MS = 60_000;

/** For a whole call, so that one that reports progress for ever still ends. */
export const MAX_CALL_TIME_MS = 3_600_000;

/** For all the pauses that a server asks of one call with `Retry-After`. */
export const MAX_RETRY_AFTER_MS = 30_000;

/** Tools in one chain of `context.call`. */
export const MAX_CALL_DEPTH = 32;

/** For a person to answer an approval request. */
export const APPROVAL_TIMEOUT_MS = 60_000;

/** Calls that wait for an approval, in all and of one caller, and the arguments of each, which are kept for the approver. */
export const MAX_PENDING_APPROVALS = 1_000;
export const MAX_PENDING_APPROVALS_PER_CALLER = 25;
export const MAX_APPROVAL_BYTES = 64 * 1024;

/** The most that a timer holds. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Resources of one server that are subscribed to at once. On 2026-07-28 over HTTP, each holds a connection. */
export const MAX_SUBSCRIPTIONS = 100;

/** Of those, for one caller among several. */
export const MAX_SUBSCRIPTIONS_PER_CALLER = 25;

/** The results of all the tasks that have ended and are still kept. */
export const MAX_KEPT_TASK_BYTES = 128 * 1024 * 1024;

/** Views and skill files together, so that a large library of skills does not hold up a check. */
export const MAX_CHECK_READS = 200;

/** How many saves back `GET /changes` can compare. */
export const MAX_REMEMBERED_SAVES = 10;

/** The default budget of `--generate`. */
export const GENERATED_CALLS = 1_000;
export const GENERATED_RUN_MS = 60_000;

/** For a generated call that shows no sign of life, unless `--timeout` is set. */
export const GENERATED_HANG_MS = 10_000;

/** A schema's bound beyond these is not tried, so that no hang or flood is of our own making. */
export const MAX_GENERATED = {
  number: 100_000,
  /** A number that says how much to do, such as a `count`. */
  amount: 1_000,
  textLength: 10_000,
  items: 100,
  inputBytes: 100_000,
  inputsPerTool: 500,
};

/** What `serve` and the library keep of their traffic. The bytes are an estimate of the memory that it takes. */
export const MAX_TRAFFIC_ENTRIES = 2_000;
export const MAX_TRAFFIC_BYTES = 16 * 1024 * 1024;

/** Of a larger message, only an outline is kept. */
export const MAX_TRAFFIC_ENTRY_BYTES = 4 * 1024 * 1024;

/** For the last spans to reach their collector, as a command ends. */
export const SPAN_FLUSH_MS = 1_500;

/** For a project's own rule to judge one tool, or the list, unless `--timeout` is set. */
export const RULE_TIMEOUT_MS = 10_000;
