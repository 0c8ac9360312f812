/** What a request may have in its path, its query and its headers. */
import { MCP_LOG_LEVELS } from "../../core/capabilities.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { BOOLEAN, oneWordOf, STRING } from "./answers.ts";

export const inPath = (name: string): JsonObject => ({ name, in: "path", required: true, schema: STRING });

export function inQuery(name: string, schema: SchemaObject, description: string): JsonObject {
  return { name, in: "query", description, schema };
}

function inHeader(name: string, description: string): JsonObject {
  return { name, in: "header", description, schema: STRING };
}

export const LOG_LEVEL = inQuery("log_level", oneWordOf(...MCP_LOG_LEVELS), "The least serious logs to send.");

/** For whatever reaches the source: a call, a task, a dry run or a read. */
export const REQUEST_PARAMETERS = [
  LOG_LEVEL,
  inHeader("Toolpane-Meta", "A JSON object, whose members go into the request's _meta."),
  inHeader("Toolpane-Answers", "The questions that a stream or a task answers: form, url, sampling, or none."),
  ...["traceparent", "tracestate", "baggage"].map((name) => inHeader(name, "W3C trace context, which is passed on.")),
];

export const SKIP_VALIDATION = inQuery("validate", BOOLEAN, "With false, an MCP server alone judges the arguments.");

export const WIRE = inQuery("wire", BOOLEAN, "Adds an MCP server's messages to a stream, as `wire` events.");

export const CALL_PARAMETERS = [
  SKIP_VALIDATION,
  inQuery("read_only", BOOLEAN, "Refuses a tool that is not read-only, or that needs approval."),
  WIRE,
  ...REQUEST_PARAMETERS,
];

export const VALIDATE_PARAMETERS = [
  inQuery("preflight", BOOLEAN, "Makes it a dry run, which is guarded as a call is and takes the other parameters."),
  SKIP_VALIDATION,
  ...REQUEST_PARAMETERS,
];
