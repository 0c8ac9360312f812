/**
 * The limits of docs/reference/limits.md, which a test holds to these figures. `schema/` and `ui/` may not import this
 * file, and keep their own. How much of a text is shown, and how far a search goes, stay beside their code.
 */
export { MAX_VALIDATION_STEPS } from "../schema/budget.ts";
export { MAX_DIGITS, MAX_NESTING } from "../schema/json.ts";

// Calls

/** Arguments of one call, as JSON. `--large-input` lifts it. */
export const MAX_ARGUMENT_BYTES = 10 * 1024 * 1024;

/** For a call that shows no sign of life. Each progress report starts it again. */
export const CALL_TIMEOUT_MS = 60_000;

/** For a whole call, so that one that reports progress for ever still ends. */
export const MAX_CALL_TIME_MS = 3_600_000;

/** Tools in one chain of `context.call`. */
export const MAX_CALL_DEPTH = 32;

/** For a person to answer an approval request. */
export const APPROVAL_TIMEOUT_MS = 60_000;

/** The most that a timer holds. A longer one would fire at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Calls that run at once in a sandbox, each in a process of its own. More wait for their turn. */
export const MAX_SANDBOX_PROCESSES = 8;

// Sources

/** One message from an MCP server, so that a runaway server cannot exhaust our memory. */
export const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;

/** Of one source, so that a list without an end does not exhaust our memory. */
export const MAX_TOOLS = 100_000;

/** Pages of one list, so that a server with endless cursors does not hang us. */
export const MAX_PAGES = 1_000;

/** Long enough for `npx` to download a server on its first run. */
export const CONNECT_TIMEOUT_MS = 30_000;

/** For a server to save and exit: once after its input has ended, and once more after SIGTERM. */
export const SERVER_EXIT_MS = 2_000;

/** For all the pauses that a server asks of one call with `Retry-After`. */
export const MAX_RETRY_AFTER_MS = 30_000;

/** Rounds of questions in one request, so that a server that is never satisfied gives an error. */
export const MAX_INPUT_ROUNDS = 32;

/** How often one call waits for `Retry-After`, since a server that stays busy is better reported. */
export const MAX_RETRY_AFTER_WAITS = 3;

/** A server that asks faster than it takes our answers gets no more of them, so that they cannot pile up. */
export const MAX_OPEN_ANSWERS = 100;

/** Questions that a server asks of us as tasks, each of which we keep until it expires. */
export const MAX_QUESTION_TASKS = 100;

/** A server that floods its stderr must not flood ours. */
export const MAX_STDERR_LINES_PER_SECOND = 200;

/** So that stderr without a line break does not fill our memory. */
export const MAX_STDERR_LINE_BYTES = 16_384;

/** In a row, so that a loop ends. */
export const MAX_REDIRECTS = 5;

/** What RFC 6265, section 6.1, asks a client to hold. Here the count is for all origins of one source. */
export const MAX_COOKIES = 50;
export const MAX_COOKIE_LENGTH = 4_096;

/** For a person to sign in, a second factor included. */
export const LOGIN_TIMEOUT_MS = 300_000;

/** Longer than a refresh takes to time out, so that only a process that is suspended makes another give up. */
export const LOGIN_LOCK_WAIT_MS = 90_000;

/** Deep enough for any layout, and it bounds the walk of a folder that was named by mistake. */
export const MAX_FOLDER_DEPTH = 8;

/** A loop that prints must not fill the channel to a parent process. */
export const MAX_PRINTS_PER_SECOND = 1_000;

/** Keeps a command that is run in a home folder from using up the system's watches. */
export const MAX_WATCHED_FOLDERS = 2_000;

// Serving

/** Calls that wait for an approval, in all and of one caller, and the arguments of each, which are kept for the approver. */
export const MAX_PENDING_APPROVALS = 1_000;
export const MAX_PENDING_APPROVALS_PER_CALLER = 25;
export const MAX_APPROVAL_BYTES = 64 * 1024;

/** Resources of one server that are subscribed to at once. On 2026-07-28 over HTTP, each holds a connection. */
export const MAX_SUBSCRIPTIONS = 100;

/** Of those, for one caller among several. */
export const MAX_SUBSCRIPTIONS_PER_CALLER = 25;

/** The results of all the tasks that have ended and are still kept. */
export const MAX_KEPT_TASK_BYTES = 128 * 1024 * 1024;

/** For a pending call to be decided, and again for its caller to come back. */
export const APPROVAL_TTL_MS = 3_600_000;

/** A task outlives its request, so nothing else bounds how many run or how long they are kept. */
export const MAX_RUNNING_TASKS = 10;
export const TASK_TTL_MS = 3_600_000;

/** Docker kills a container 10 s after SIGTERM, and the last events need the other 2. */
export const DRAIN_MS = 8_000;

/** For a client that stalls or vanishes. An event stream stays within it by its heartbeat. */
export const IDLE_SECONDS = 30;

/** How much may wait for a client that has stopped reading. Past it, progress and logs are dropped. */
export const MAX_BACKLOG_BYTES = 16 * 1024 * 1024;

/** Of one JSON-RPC batch. It is the SDK's limit over HTTP. */
export const MAX_BATCH_MESSAGES = 100;

/** A host writes as soon as it has started us. Without a limit, a source that cannot start would go unreported. */
export const FIRST_MESSAGE_MS = 2_000;

/** Sessions whose log level is kept. Anyone may set one, so the oldest are forgotten. */
export const MAX_LOG_LEVELS = 10_000;

/** Few clients say that they have gone, so subscriptions last only this long without a stream. */
export const NO_STREAM_MS = 60_000;

/** Nothing tells us that a client between two rounds has gone, so its state, and a call that waits, last only this long. */
export const REQUEST_STATE_TTL_MS = 600_000;

/** For a JWT issuer's metadata: as long as `jose` waits for the keys themselves. */
export const ISSUER_TIMEOUT_MS = 5_000;

/** A view's domains travel in the frame's URL and come back in a header, and proxies limit both. */
export const MAX_VIEW_DOMAINS_LENGTH = 2_000;

/** Past this many, the caller who has been quiet for longest starts afresh. */
export const MAX_LIMITED_CALLERS = 10_000;

/** Past this many, the circuit whose last failure is oldest starts afresh. */
export const MAX_CIRCUITS = 10_000;

// What is recorded

/** How many saves back `GET /changes` can compare. */
export const MAX_REMEMBERED_SAVES = 10;

/** What `serve` and the library keep of their traffic. The bytes are an estimate of the memory that it takes. */
export const MAX_TRAFFIC_ENTRIES = 2_000;
export const MAX_TRAFFIC_BYTES = 16 * 1024 * 1024;

/** Of a larger message, only an outline is kept. */
export const MAX_TRAFFIC_ENTRY_BYTES = 4 * 1024 * 1024;

/** For the last spans to reach their collector, as a command ends. */
export const SPAN_FLUSH_MS = 1_500;

/** Tools that get figures of their own. A provider may invent names without end. */
export const MAX_TRACKED_TOOLS = 1_000;

/** Pairs of tool and caller that are told apart in one hour. */
export const MAX_CALLERS_PER_HOUR = 1_000;

/** The longest period of usage. Twice that is kept, to tell its trend. */
export const MAX_PERIOD_HOURS = 168;

/** Different errors in the history. The oldest goes first. */
export const MAX_ERRORS_PER_TOOL = 50;
export const MAX_ERRORS = 1_000;

/** Of an error's message, as logs and the error history keep it. */
export const MAX_KEPT_ERROR_LENGTH = 500;

/** Of a caller's id or a tool's name in a record or a span, since both come from outside. */
export const MAX_KEPT_NAME_LENGTH = 256;

/** Events that one subscriber may fall behind by, before it misses some. */
export const MAX_WAITING_EVENTS = 1_000;

/** For subscribers to get the last events when we stop. */
export const EVENT_FLUSH_MS = 1_500;

/** Spans that a slow collector may fall behind by, before it misses some. */
export const MAX_WAITING_SPANS = 8_192;

/** For a webhook or a collector to answer, since what comes next waits behind it. */
export const POST_TIMEOUT_MS = 5_000;

/** So that a server that runs for months does not fill the disk. */
export const MAX_WIRE_FILE_BYTES = 100 * 1024 * 1024;

/** Of one string, such as an image. Its start is enough to tell what it is. */
export const MAX_WIRE_STRING_LENGTH = 100_000;

/** The audit log and the events file are rotated at this size, so that they never fill a disk. */
export const MAX_LOG_FILE_BYTES = 10 * 1024 * 1024;
export const MAX_OLD_LOG_FILES = 5;

// Check and completion

/** Views and skill files together, so that a large library of skills does not hold up a check. */
export const MAX_CHECK_READS = 200;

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

/** For a project's own rule to judge one tool, or the list, unless `--timeout` is set. */
export const RULE_TIMEOUT_MS = 10_000;

/** Explaining a failure can cost a pass over the whole schema, and nobody reads more findings than this. */
export const MAX_VALUE_FINDINGS = 200;

/** GitHub refuses a comment of more than 65,536 characters. The rest is room for the lines around the findings. */
export const MAX_MARKDOWN_FINDINGS_LENGTH = 60_000;

/** The longest that Tab waits for a source. */
export const COMPLETION_TIMEOUT_MS = 5_000;
