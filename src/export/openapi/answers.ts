/** What the routes answer, as OpenAPI components. */
import { type ErrorCode, ToolpaneError } from "../../core/errors.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";

export const SCHEMAS_AT = "#/components/schemas/";

export const STRING = { type: "string" };
export const NUMBER = { type: "number" };
export const BOOLEAN = { type: "boolean" };
export const OBJECT = { type: "object" };

export const EVENT_STREAM = { "text/event-stream": {} };

export const listOf = (items: SchemaObject): SchemaObject => ({ type: "array", items });
export const oneWordOf = (...words: string[]): SchemaObject => ({ ...STRING, enum: words });

export function schemaRef(name: string): SchemaObject {
  return { $ref: SCHEMAS_AT + name };
}

export function jsonAnswer(description: string, schema: SchemaObject): JsonObject {
  return { description, content: { "application/json": { schema } } };
}

export function objectOf(required: JsonObject, optional: JsonObject = {}): SchemaObject {
  return { type: "object", properties: { ...required, ...optional }, required: Object.keys(required) };
}

/** An answer that is a stream of events for `Accept: text/event-stream`. */
export function orStreamed(answer: JsonObject): JsonObject {
  return { ...answer, content: { ...(answer.content as JsonObject), ...EVENT_STREAM } };
}

const CONTENT = { type: "array", items: schemaRef("ContentBlock") };
const ISSUES = { type: "array", items: schemaRef("Issue") };

/** No name here has a dot, and each of a tool's own has. */
export const SHARED_SCHEMAS = {
  ContentBlock: {
    description: "Text, an image, audio, a resource or a link to one, as MCP defines them.",
    ...objectOf({ type: STRING }, { text: STRING, data: STRING, mimeType: STRING, uri: STRING, resource: OBJECT }),
    additionalProperties: true,
  },
  Result: objectOf(
    { content: CONTENT, isError: BOOLEAN, _meta: { ...objectOf({ _trace_id: STRING }), additionalProperties: true } },
    { structuredContent: {} },
  ),
  Issue: objectOf({
    path: { ...STRING, description: "A JSON Pointer into the arguments." },
    message: STRING,
    keyword: {
      ...STRING,
      description: "The one that failed, `schema` for a broken schema, or `json` for a broken body.",
    },
  }),
  InvalidArguments: objectOf({ content: CONTENT, isError: BOOLEAN, errors: ISSUES }),
  Validation: objectOf({ valid: BOOLEAN }, { errors: ISSUES, error: STRING }),
  Refusal: objectOf(
    { error: STRING },
    {
      approval: objectOf({ id: STRING, expires_at: STRING }),
      required_urls: listOf(objectOf({ url: STRING }, { message: STRING })),
    },
  ),
};

/** Where a request has parameters, a 400 may be about one of them, and then has no issues. */
export function malformed(...others: string[]): JsonObject {
  return jsonAnswer("The request is malformed.", { anyOf: ["InvalidArguments", "Refusal", ...others].map(schemaRef) });
}

interface Refusal {
  description: string;
  /** All of one status. */
  codes: [ErrorCode, ...ErrorCode[]];
  schema?: SchemaObject;
  mayRetry?: boolean;
}

const REFUSALS = {
  BadArguments: {
    description: "The body is not JSON, or the arguments do not match the schema.",
    codes: ["invalid_arguments", "schema_cycle"],
    schema: schemaRef("InvalidArguments"),
  },
  Unauthorized: { description: "The token is missing or wrong.", codes: ["unauthorized"] },
  Forbidden: {
    description: "Execution is off, access is denied, the call was not approved, or it came from another origin.",
    codes: ["execution_disabled", "access_denied", "approval_refused", "approval_pending", "foreign_request"],
  },
  NotFound: { description: "There is no such tool, task or question.", codes: ["tool_not_found", "not_found"] },
  TooLarge: { description: "The body is over the size limit.", codes: ["too_large"] },
  RateLimited: {
    description: "The caller has made too many calls, or too many tasks are running.",
    codes: ["rate_limited"],
    mayRetry: true,
  },
  Failed: {
    description: "The tool failed, which gives a result with `isError: true`, or the server did.",
    codes: ["failed", "call_chain", "bad_config"],
    schema: { anyOf: [schemaRef("Result"), schemaRef("Refusal")] },
  },
  NotCallable: { description: "The source only describes its tools.", codes: ["not_callable"] },
  SourceFailed: { description: "The source cannot be reached or loaded.", codes: ["source_failed"] },
  Unavailable: {
    description: "The tool is switched off or keeps failing, or the server is stopping.",
    codes: ["tool_disabled", "circuit_open", "stopping"],
    mayRetry: true,
  },
  Timeout: { description: "The tool took too long.", codes: ["timeout"] },
} satisfies Record<string, Refusal>;

export type RefusalName = keyof typeof REFUSALS;

export const REFUSAL_NAMES = Object.keys(REFUSALS) as RefusalName[];

function toResponse({ description, codes, schema = schemaRef("Refusal"), mayRetry }: Refusal): JsonObject {
  const headers: JsonObject = {
    "Toolpane-Error": { description: "Why it was refused.", schema: { ...STRING, enum: codes } },
  };
  if (mayRetry) headers["Retry-After"] = { description: "Seconds to wait.", schema: { type: "integer" } };
  return { ...jsonAnswer(description, schema), headers };
}

/** For `components.responses`. */
export function defineRefusals(names: readonly RefusalName[]): JsonObject {
  return Object.fromEntries(names.map((name) => [name, toResponse(REFUSALS[name])]));
}

/** For an operation's `responses`. */
export function referToRefusals(names: readonly RefusalName[]): JsonObject {
  const statusOf = (name: RefusalName): number => new ToolpaneError(REFUSALS[name].codes[0], name).status;
  return Object.fromEntries(names.map((name) => [statusOf(name), { $ref: `#/components/responses/${name}` }]));
}
