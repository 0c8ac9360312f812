/** The facts of MCP that the client needs. From 2026-07-28 on there is no handshake: each request says who asks. */

import { HEADER_NAME } from "../../core/headers.ts";
import { VERSION } from "../../core/version.ts";
import { getOwn, isObject, type JsonObject, objectOr, parseJson, stringOr } from "../../schema/json.ts";

/** "Modern" is this version, and "legacy" those that start with `initialize`, as in the SDK. */
export const MODERN_VERSION = "2026-07-28";

/** Newest first. */
export const LEGACY_VERSIONS = ["2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05", "2024-10-07"] as const;

export const CLIENT_INFO = { name: "toolpane", version: VERSION };

/** From this version on, each HTTP request names it in a header. */
export const VERSION_HEADER_SINCE = "2025-06-18";

export const VERSION_KEY = "io.modelcontextprotocol/protocolVersion";
export const SERVER_INFO_KEY = "io.modelcontextprotocol/serverInfo";
export const LOG_LEVEL_KEY = "io.modelcontextprotocol/logLevel";
export const RELATED_TASK_KEY = "io.modelcontextprotocol/related-task";
export const SUBSCRIPTION_KEY = "io.modelcontextprotocol/subscriptionId";

export const METHOD_NOT_FOUND = -32601;
export const INVALID_PARAMS = -32602;
export const INTERNAL_ERROR = -32603;
export const HEADER_MISMATCH = -32020;
export const URL_REQUIRED = -32042;

/** How a server refuses a request for its form: it cannot be parsed, is no request, or has wrong parameters. */
export const INVALID_REQUEST: unknown[] = [-32700, -32600, INVALID_PARAMS];

/** Only a modern server gives these: for headers, for a capability that we lack, and for the version. */
export const MODERN_ERRORS: unknown[] = [HEADER_MISMATCH, -32021, -32022];

/** A message of ours: a request, a notification or an answer. */
export interface Message {
  jsonrpc: "2.0";
  id?: unknown;
  method?: string;
  params?: JsonObject;
  result?: unknown;
  error?: unknown;
}

/** A server's answer. An error is an answer too: the connection is sound. */
export type Answer = { result: JsonObject; error?: undefined } | { result?: undefined; error: JsonObject };

/** Such as `MCP error -32602: Unknown tool`. The 1.x SDK writes that prefix into the message itself. */
export function describeError({ code, message }: JsonObject): string {
  const prefix = `MCP error${typeof code === "number" ? ` ${code}` : ""}: `;
  const text = stringOr(message) ?? "no message";
  return text.startsWith(prefix) ? text : prefix + text;
}

/** Nothing for text that is not a JSON object or array. A byte-order mark is allowed, as .NET writes one. */
export function parseMessage(text: string): object | undefined {
  try {
    const value = parseJson(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

const PRINTABLE = /^[!-~](?:[\t -~]*[!-~])?$/;
const ENCODED = /^=\?base64\?.*\?=$/;

export function encodeHeaderValue(value: string): string {
  return PRINTABLE.test(value) && !ENCODED.test(value) ? value : `=?base64?${Buffer.from(value).toString("base64")}?=`;
}

/** 2026-07-28 repeats parts of a request in headers, so that a gateway can route without reading it. */
export function routingHeaders({ method, params = {} }: Message): Record<string, string> | undefined {
  const version = objectOr(params._meta)[VERSION_KEY];
  if (method === undefined || typeof version !== "string") return undefined;
  const headers: Record<string, string> = { "mcp-protocol-version": version, "mcp-method": method };
  const name = method === "resources/read" ? params.uri : method.startsWith("tasks/") ? params.taskId : params.name;
  if (typeof name === "string") headers["mcp-name"] = encodeHeaderValue(name);
  return headers;
}

/** The arguments that the schema marks with `x-mcp-header`, which counts only along a chain of `properties`. */
export function parameterHeaders(schema: unknown, args: JsonObject): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [key, property] of Object.entries(objectOr(objectOr(schema).properties))) {
    const value = getOwn(args, key);
    const name = objectOr(property)["x-mcp-header"];
    if (isObject(value)) Object.assign(headers, parameterHeaders(property, value));
    else if (typeof name === "string" && HEADER_NAME.test(name) && value !== undefined && typeof value !== "object") {
      headers[`mcp-param-${name.toLowerCase()}`] = encodeHeaderValue(String(value));
    }
  }
  return headers;
}
