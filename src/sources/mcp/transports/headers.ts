/** Protocol 2026-07-28 repeats parts of a request in its headers, so that a gateway can route without reading it. */
import { HEADER_NAME } from "../../../core/headers.ts";
import { getOwn, isObject, type JsonObject } from "../../../schema/json.ts";
import { type Message, objectOr, VERSION_KEY } from "../protocol.ts";

const PRINTABLE = /^[!-~](?:[\t -~]*[!-~])?$/;
const ENCODED = /^=\?base64\?.*\?=$/;

export function encodeHeaderValue(value: string): string {
  return PRINTABLE.test(value) && !ENCODED.test(value) ? value : `=?base64?${Buffer.from(value).toString("base64")}?=`;
}

/** Nothing for a message of an older protocol. */
export function routingHeaders({ method, params = {} }: Message): Record<string, string> | undefined {
  const version = objectOr(params._meta)[VERSION_KEY];
  if (method === undefined || typeof version !== "string") return undefined;
  const headers: Record<string, string> = { "mcp-protocol-version": version, "mcp-method": method };
  const name = method === "resources/read" ? params.uri : params.name;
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
