/** What an HTTP request says about its call, beside the arguments: in its query and its headers. */
import type { CallOptions } from "../core/call-types.ts";
import { ALL_CAPABILITIES, MCP_LOG_LEVELS } from "../core/capabilities.ts";
import { ToolpaneError } from "../core/errors.ts";
import type { Identity, LogLevel, McpExtras } from "../core/tool.ts";
import { isObject, type JsonObject, parseJson } from "../schema/json.ts";
import { queryOf } from "./request.ts";

const QUESTION_KINDS = ["form", "url", "sampling"];

function toCapabilities(kinds: readonly string[]): JsonObject {
  const modes = kinds.filter((kind) => kind !== "sampling").map((mode) => [mode, {}]);
  return {
    extensions: ALL_CAPABILITIES.extensions,
    ...(modes.length > 0 && { elicitation: Object.fromEntries(modes) }),
    ...(kinds.includes("sampling") && { sampling: {} }),
  };
}

/** What each way of calling answers, unless it says. A stream's reader that does not know `sample` would wait for ever. */
const DEFAULT_CAPABILITIES = {
  plain: toCapabilities([]),
  stream: toCapabilities(["form", "url"]),
  task: toCapabilities(QUESTION_KINDS),
};

type Way = keyof typeof DEFAULT_CAPABILITIES;

function readCapabilities(headers: Headers, way: Way): JsonObject {
  const answers = way === "plain" ? null : headers.get("toolpane-answers");
  if (answers === null) return DEFAULT_CAPABILITIES[way];
  const kinds = answers.split(/[\s,]+/).filter((kind) => kind !== "" && kind !== "none");
  if (kinds.every((kind) => QUESTION_KINDS.includes(kind))) return toCapabilities(kinds);
  throw new ToolpaneError("usage", `The header Toolpane-Answers takes any of ${QUESTION_KINDS.join(", ")}, or none.`);
}

export function readLogLevel(query: URLSearchParams | undefined): LogLevel | undefined {
  const given = query?.get("log_level") ?? undefined;
  const level = MCP_LOG_LEVELS.find((each) => each === given);
  if (level === given) return level;
  throw new ToolpaneError("usage", `"log_level" must be one of ${MCP_LOG_LEVELS.join(", ")}.`);
}

function parseMeta(header: string): JsonObject {
  try {
    // A header's text has one character for each byte.
    const meta = parseJson(Buffer.from(header, "latin1").toString());
    if (isObject(meta)) return meta;
  } catch {
    // The same advice holds for text that is no JSON.
  }
  throw new ToolpaneError("usage", 'The header Toolpane-Meta must be a JSON object, such as {"tenant": "a"}.');
}

function readMeta(headers: Headers): JsonObject | undefined {
  const [own, tracestate, baggage] = [headers.get("toolpane-meta"), headers.get("tracestate"), headers.get("baggage")];
  if (own === null && !tracestate && !baggage) return undefined;
  return { ...(tracestate && { tracestate }), ...(baggage && { baggage }), ...(own !== null && parseMeta(own)) };
}

export function readCallOptions(
  request: Request,
  identity: Identity | undefined,
  way: Way,
): CallOptions & { mcp: McpExtras } {
  const query = queryOf(request);
  return {
    surface: "http",
    request,
    identity,
    traceparent: request.headers.get("traceparent"),
    skipValidation: query?.get("validate") === "false",
    wire: way === "stream" && query?.get("wire") === "true",
    mcp: {
      capabilities: readCapabilities(request.headers, way),
      meta: readMeta(request.headers),
      logLevel: query && readLogLevel(query),
    },
  };
}
