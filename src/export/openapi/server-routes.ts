/** The routes of a running toolpane itself. `core/api.ts` has the same answers as types. */
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import {
  BOOLEAN,
  EVENT_STREAM,
  jsonAnswer,
  listOf,
  NUMBER,
  OBJECT,
  objectOf,
  oneWordOf,
  STRING,
  schemaRef,
} from "./answers.ts";
import { inPath, inQuery, LOG_LEVEL } from "./parameters.ts";
import { REPLY, REPLY_TAKEN, type SharedRoute } from "./shared-routes.ts";

const [WORDS, OBJECTS] = [listOf(STRING), listOf(OBJECT)];
const NAME = inPath("name");
const PROBLEMS = listOf(objectOf({ path: STRING, message: STRING }));

const FINDING = objectOf(
  { tool: STRING, rule: STRING, severity: oneWordOf("error", "warning", "info"), path: STRING, message: STRING },
  { fix: STRING, file: STRING, line: NUMBER },
);

const META = objectOf(
  {
    ...{ title: STRING, allow_execute: BOOLEAN, auth_required: BOOLEAN, source: OBJECT },
    about: objectOf({}, { title: STRING, description: STRING, instructions: STRING }),
    faults: { ...OBJECTS, description: "What did not load." },
    live: { ...BOOLEAN, description: "Whether /events has anything to tell." },
    activity: { ...BOOLEAN, description: "Whether /activity exists." },
  },
  {
    ...{ project_name: STRING, project_url: STRING },
    saved: { ...BOOLEAN, description: "The source is a saved list, of which nothing can run." },
    revision: { ...OBJECT, description: "Its `id` is new with each load of the code." },
  },
);

const SUMMARY = objectOf(
  { name: STRING, description: STRING },
  { annotations: OBJECT, title: STRING, tags: WORDS, app_only: BOOLEAN, problems: PROBLEMS },
);

const DEFINITION = { ...objectOf({ name: STRING }, { problems: PROBLEMS }), additionalProperties: true };

const CHANGES = objectOf({
  ...{ since: NUMBER, saves: NUMBER, tools: WORDS },
  changes: listOf(
    objectOf(
      { verdict: oneWordOf("breaking", "compatible", "unknown"), path: STRING, message: STRING },
      { witness: {} },
    ),
  ),
});

const TOOL_ACTIVITY = objectOf({
  ...{ name: STRING, calls: NUMBER, errors: NUMBER, error_rate: NUMBER, p50_ms: NUMBER, p99_ms: NUMBER },
  hourly: listOf(objectOf({ hour: STRING, calls: NUMBER, errors: NUMBER })),
  recent_errors: OBJECTS,
});

const TRAFFIC = {
  description:
    "Lines as --wire writes them, also with `stderr` or `print`. `source` counts the connections, and is 0 for a module. " +
    "A stream starts with `open`, which has the caller's `scope` (all, own or none). Each `line` event has `seq` and " +
    "`line`, and an answer adds `answers` (its request's `seq`) and `duration_ms`.",
  content: { "application/jsonl": {}, ...EVENT_STREAM },
};

function answering(operationId: string, summary: string, answer: JsonObject, more?: Partial<SharedRoute>): SharedRoute {
  return { operationId, summary, answers: { 200: answer }, ...more };
}

const asJson = (schema: SchemaObject): JsonObject => jsonAnswer("The answer.", schema);
const asEvents = (description: string): JsonObject => ({ description, content: EVENT_STREAM });
const asHtml = (description: string): JsonObject => ({ description, content: { "text/html": {} } });
const statusOf = (...words: string[]): JsonObject => asJson(objectOf({ status: oneWordOf(...words) }));

const PUBLIC = { isPublic: true };
const OF_TOOL = { ...PUBLIC, parameters: [NAME] };

const LOGIN = asJson({
  ...objectOf({ resource: STRING, authorization_servers: WORDS }, { scopes_supported: WORDS }),
  additionalProperties: true,
});

/** MCP defines the bodies and the errors. A list needs no token, and a call does. */
const AS_MCP = { description: "As Streamable HTTP defines it.", content: { "application/json": {}, ...EVENT_STREAM } };
const MCP = { ...PUBLIC, answers: { default: AS_MCP } };

export const SERVER_ROUTES: Record<string, SharedRoute | SharedRoute[]> = {
  "/": answering("get_page", "Get the explorer", asHtml("The page."), PUBLIC),
  "/meta": answering("get_meta", "Describe the server and its source", asJson(META), PUBLIC),
  "/openapi.json": answering("get_openapi", "Get this document", asJson(OBJECT), {
    ...PUBLIC,
    parameters: [inQuery("routes", oneWordOf("all"), "Adds every other route, and every parameter.")],
  }),
  "/tools": answering("list_tools", "List the tools", asJson(listOf(SUMMARY)), PUBLIC),
  "/tools/{name}": answering("get_tool", "Get a tool's whole definition", asJson(DEFINITION), OF_TOOL),
  "/tools/{name}/findings": answering("get_findings", "Check one tool", asJson(listOf(FINDING)), OF_TOOL),
  "/findings": answering(
    "count_findings",
    "Count each tool's findings, and give those about the server",
    asJson(
      objectOf({
        tools: listOf(objectOf({ name: STRING, error: NUMBER, warning: NUMBER, info: NUMBER })),
        server: listOf(FINDING),
      }),
    ),
    PUBLIC,
  ),
  "/changes": answering("get_changes", "Tell which tools have changed under --watch", asJson(CHANGES), {
    ...PUBLIC,
    parameters: [
      inQuery("since", { type: "integer" }, "The save to compare with. By default the one before the last."),
      inQuery("tool", STRING, "The tool whose changes to give."),
    ],
  }),
  "/events": answering(
    "follow_changes",
    "Hear that a list has changed",
    asEvents("`change` for the tools, with `lost` if the source went away, and `resources` and `prompts`."),
    { ...PUBLIC, parameters: [inQuery("reloading", BOOLEAN, "Adds the event `reloading`, as a save is loaded.")] },
  ),
  "/replies/{id}": answering("answer_question", "Answer a question of the caller's own stream", REPLY_TAKEN, {
    parameters: [inPath("id")],
    body: REPLY,
  }),
  "/logs": answering("follow_logs", "Hear a server's logs that belong to no call", asEvents("`log`."), {
    parameters: [LOG_LEVEL],
  }),
  "/traffic": answering("get_traffic", "Get the latest messages, stderr and prints", TRAFFIC),
  "/apps/view": answering("read_view", "Get what the page needs to run a tool's view", asJson(OBJECT), {
    body: objectOf({ name: STRING }, { origin: STRING }),
    isCall: true,
  }),
  "/apps/callable": answering("get_callable", "Get a tool's definition, if a view may call it", asJson(DEFINITION), {
    body: objectOf({ name: STRING }),
  }),
  "/apps/frame": answering("get_frame", "Get the frame that holds a view", asHtml("The frame."), {
    ...PUBLIC,
    parameters: [
      inQuery("origin", STRING, "The page's origin."),
      inQuery("csp", STRING, "The view's domains, as JSON."),
    ],
  }),
  "/mcp": [
    { operationId: "send_mcp", summary: "Send an MCP message", body: { type: ["object", "array"] }, ...MCP },
    { operationId: "follow_mcp", summary: "Open an older MCP client's stream", ...MCP },
    { operationId: "end_mcp", summary: "End an older MCP client's session", method: "delete", ...MCP },
  ],
  "/.well-known/oauth-protected-resource": answering("get_login", "Tell where to log in", LOGIN, PUBLIC),
  "/.well-known/oauth-protected-resource/mcp": answering("get_mcp_login", "Tell where to log in", LOGIN, PUBLIC),
  "/healthz": answering("get_health", "Tell that the process answers", statusOf("ok"), PUBLIC),
  "/readyz": {
    ...{ operationId: "get_readiness", summary: "Tell whether the source lists its tools", ...PUBLIC },
    answers: { 200: statusOf("ready"), 503: statusOf("source_failed", "stopping") },
  },
  "/activity": answering(
    "get_activity",
    "Get the statistics of the last 24 hours",
    asJson(objectOf({ tools: listOf(TOOL_ACTIVITY) })),
  ),
  "/metrics": answering("get_metrics", "Get the metrics", {
    description: "Prometheus's text format.",
    content: { "text/plain": {} },
  }),
};

/** What `?preflight=true` adds to a validate route's answers. */
export const PREFLIGHT = jsonAnswer("Whether a call would accept these arguments, or what a dry run found.", {
  anyOf: [
    schemaRef("Validation"),
    objectOf(
      {
        ...{ valid: BOOLEAN, access: oneWordOf("allowed", "denied") },
        approval: oneWordOf("not_needed", "needed", "pending", "given", "declined"),
      },
      {
        ...{ errors: listOf(schemaRef("Issue")), refusal: objectOf({ code: STRING, message: STRING }) },
        ...{ arguments: {}, request: objectOf({ method: STRING, params: OBJECT }) },
      },
    ),
  ],
});
