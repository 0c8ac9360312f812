import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as limits from "../../src/core/limits.ts";
import { ROOT } from "../support/project.ts";

/** For each item of the page, the limits that its figures stand for, in order. */
const ITEMS = {
  Arguments: "MAX_ARGUMENT_BYTES",
  Silence: "CALL_TIMEOUT_MS",
  "Total time": "MAX_CALL_TIME_MS",
  "Waiting for approval": "APPROVAL_TIMEOUT_MS",
  "Nesting of values and schemas": "MAX_NESTING",
  "Exact integers": "MAX_DIGITS",
  Validation: "MAX_VALIDATION_STEPS",
  "Chains of `context.call`": "MAX_CALL_DEPTH",
  Sandbox: "MAX_SANDBOX_PROCESSES",
  Starting: "CONNECT_TIMEOUT_MS",
  Exiting: "SERVER_EXIT_MS",
  Lists: "MAX_TOOLS MAX_PAGES",
  Messages: "MAX_MESSAGE_BYTES",
  Questions: "MAX_INPUT_ROUNDS MAX_OPEN_ANSWERS MAX_QUESTION_TASKS",
  "`Retry-After`": "MAX_RETRY_AFTER_WAITS MAX_RETRY_AFTER_MS",
  Redirects: "MAX_REDIRECTS",
  Cookies: "MAX_COOKIES MAX_COOKIE_LENGTH",
  Logins: "LOGIN_TIMEOUT_MS LOGIN_LOCK_WAIT_MS",
  "Server stderr": "MAX_STDERR_LINES_PER_SECOND MAX_STDERR_LINE_BYTES",
  "Module prints": "MAX_PRINTS_PER_SECOND",
  Folders: "MAX_FOLDER_DEPTH MAX_WATCHED_FOLDERS",
  Tasks: "MAX_RUNNING_TASKS TASK_TTL_MS MAX_KEPT_TASK_BYTES",
  "Pending approvals": "MAX_PENDING_APPROVALS MAX_PENDING_APPROVALS_PER_CALLER MAX_APPROVAL_BYTES APPROVAL_TTL_MS",
  Subscriptions: "MAX_SUBSCRIPTIONS MAX_SUBSCRIPTIONS_PER_CALLER NO_STREAM_MS",
  "Idle connections": "IDLE_SECONDS",
  "Slow readers": "MAX_BACKLOG_BYTES",
  "MCP batches": "MAX_BATCH_MESSAGES",
  "`requestState`": "REQUEST_STATE_TTL_MS",
  "A stdio host's first request": "FIRST_MESSAGE_MS",
  "JWT issuer metadata": "ISSUER_TIMEOUT_MS",
  "A view's domains": "MAX_VIEW_DOMAINS_LENGTH",
  Remembered: "MAX_LIMITED_CALLERS MAX_CIRCUITS MAX_LOG_LEVELS MAX_REMEMBERED_SAVES",
  Stopping: "DRAIN_MS EVENT_FLUSH_MS SPAN_FLUSH_MS",
  Traffic: "MAX_TRAFFIC_ENTRIES MAX_TRAFFIC_BYTES MAX_TRAFFIC_ENTRY_BYTES",
  "`--wire`": "MAX_WIRE_FILE_BYTES MAX_WIRE_STRING_LENGTH",
  "Audit and event files": "MAX_LOG_FILE_BYTES MAX_OLD_LOG_FILES",
  Statistics: "MAX_PERIOD_HOURS MAX_TRACKED_TOOLS MAX_CALLERS_PER_HOUR",
  "Error history": "MAX_ERRORS MAX_ERRORS_PER_TOOL",
  "Kept text": "MAX_KEPT_ERROR_LENGTH MAX_KEPT_NAME_LENGTH",
  "Webhooks and collectors": "POST_TIMEOUT_MS MAX_WAITING_EVENTS MAX_WAITING_SPANS",
  "Views and skill files read": "MAX_CHECK_READS",
  Findings: "MAX_VALUE_FINDINGS MAX_MARKDOWN_FINDINGS_LENGTH",
  "Your own rules": "RULE_TIMEOUT_MS",
  "Generated calls": "GENERATED_CALLS GENERATED_RUN_MS GENERATED_HANG_MS",
  "Generated values": "number amount textLength items",
  "Generated inputs": "inputsPerTool inputBytes",
  "Tab completion": "COMPLETION_TIMEOUT_MS",
  Forms: "form/field.ts:MAX_ROWS form/field.ts:MAX_DEPTH",
  Uploads: "form/file.tsx:MAX_FILE_MB",
  "Stored history":
    "state/history.ts:MAX_PER_TOOL state/history.ts:MAX_INPUT_LENGTH state/history.ts:MAX_STORED_LENGTH",
  "Results kept": "console/workspace.ts:MAX_RUNS console/workspace.ts:MAX_RUNS_PER_TOOL",
  Markdown: "markdown/markdown.tsx:MAX_MARKDOWN_LENGTH",
  "Compared results": "result/differences.ts:MAX_DIFFERENCES",
  Views: "apps/host.ts:MAX_HEIGHT apps/requests.ts:MAX_RUNNING apps/requests.ts:MAX_RECENT apps/requests.ts:RECENT_MS",
};

const UNITS = { KB: 2 ** 10, MB: 2 ** 20, s: 1_000, minutes: 60_000, hour: 3_600_000, hours: 3_600_000 };
const FIGURE = new RegExp(String.raw`(\d+(?:[,.]\d+)*)(?: (${Object.keys(UNITS).join("|")})\b)?`, "g");

/** The most that a timer holds is the runtime's limit, and the error of an option that passes it has the figure. */
const { MAX_DELAY_MS: _, MAX_GENERATED, ...plain } = limits;
const inCode = { ...plain, ...MAX_GENERATED };
inCode.IDLE_SECONDS *= UNITS.s;
inCode.MAX_PERIOD_HOURS *= UNITS.hour;

// The explorer's modules need a browser, so its limits are read from their text.
for (const [place, file, name] of Object.values(ITEMS)
  .join(" ")
  .matchAll(/(\S+):(\w+)/g)) {
  const [, digits] = new RegExp(`const ${name} = ([\\d_]+);`).exec(readFileSync(join(ROOT, "src/ui", file), "utf8"));
  inCode[place] = Number(digits.replaceAll("_", "")) * (name.endsWith("_MB") ? UNITS.MB : 1);
}

test("the page of limits has every limit, with the code's figure", () => {
  const page = readFileSync(join(ROOT, "docs/reference/limits.md"), "utf8");
  const onPage = [...page.matchAll(/^- (.+?): (.*)/gm)].flatMap(([, label, text]) =>
    [...text.matchAll(FIGURE)].map(([, digits, unit], index) => [
      ITEMS[label]?.split(" ")[index] ?? `${label}, figure ${index + 1}`,
      Number(digits.replaceAll(",", "")) * (UNITS[unit] ?? 1),
    ]),
  );
  expect(Object.fromEntries(onPage)).toEqual(inCode);
  expect(onPage).toHaveLength(Object.keys(inCode).length);
});
