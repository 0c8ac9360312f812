import { isObject, type JsonObject, stringifyJson } from "../schema/json.ts";
import type { ValidationIssue } from "../schema/types.ts";
import type { ToolpaneError } from "./errors.ts";
import { log } from "./log.ts";
import { excerptOf } from "./secrets.ts";
import type { CallToolResult } from "./tool.ts";

/** Under this key, a failed result keeps the JSON-RPC error that it was made from. It is no part of the JSON. */
export const RPC_ERROR = Symbol("rpcError");

/** The JSON-RPC error behind a failed result, or behind what `Source.request` has thrown. */
export function rpcErrorOf(failure: unknown): JsonObject | undefined {
  const found = failure instanceof Error ? Object(failure.cause).rpcError : Object(failure)[RPC_ERROR];
  return isObject(found) ? found : undefined;
}

/** The strings that MCP requires of each type of block. The first holds its data, and the others describe it. */
const BLOCK_FIELDS = new Map<unknown, string[]>([
  ["text", ["text"]],
  ["image", ["data", "mimeType"]],
  ["audio", ["data", "mimeType"]],
  ["resource_link", ["uri", "name"]],
]);

export function errorResult(text: string): CallToolResult {
  return { content: [{ type: "text", text }], isError: true };
}

/** The text blocks of a result, one a line. */
export function textOf(result: CallToolResult): string {
  const blocks = result.content.filter((block) => block?.type === "text" && typeof block.text === "string");
  return blocks.map((block) => block.text).join("\n");
}

/** One line for each issue, such as `/age must be integer`. `root` names the whole value. */
export function describeIssues(issues: readonly ValidationIssue[], root = "arguments"): string {
  const lines = issues.map(({ path, message, keyword }) =>
    keyword === "schema" ? message : `${path || root} ${message}`,
  );
  return lines.join("\n");
}

/** An error's message, with a line for each of its issues. */
export function describeRefusal({ message, issues }: ToolpaneError): string {
  return issues ? `${message}:\n${describeIssues(issues)}` : message;
}

/** A result that fails its output schema becomes an error that still holds all of it. */
export function withOutputErrors(
  name: string,
  result: CallToolResult,
  issues: readonly ValidationIssue[],
): CallToolResult {
  const text = `${name} ran, but its result does not match its output schema:\n${describeIssues(issues, "structuredContent")}`;
  const content = [{ type: "text", text }, ...result.content];
  return { ...result, content, isError: true, _meta: { ...result._meta, _output_errors: issues } };
}

/** What is wrong with a content block, and whether its data is lost by that. */
function findBlockDefect(block: unknown): { reason: string; losesData: boolean } | undefined {
  if (!isObject(block) || typeof block.type !== "string") return { reason: 'has no "type"', losesData: true };
  const isResource = block.type === "resource";
  const holder: JsonObject = isResource ? Object(block.resource) : block;
  const fields = isResource ? [typeof holder.blob === "string" ? "blob" : "text", "uri"] : BLOCK_FIELDS.get(block.type);
  if (!fields)
    return { reason: `has the type "${excerptOf(block.type)}", which MCP does not define`, losesData: false };
  const missing = fields.find((field) => typeof holder[field] !== "string");
  if (missing === undefined) return undefined;
  return { reason: `needs a string in "${isResource ? "resource." : ""}${missing}"`, losesData: missing === fields[0] };
}

/**
 * A result whose data cannot be read becomes an error, with each bad block as text. One that only bends the
 * specification passes with a warning, unless `isStrict`.
 */
export function checkContent(name: string, result: CallToolResult, isStrict: boolean): CallToolResult {
  const hasOddFlag = Boolean(result.isError) && result.isError !== true;
  if (!hasOddFlag && !result.content.some(findBlockDefect)) return result;
  const reasons = hasOddFlag ? ['"isError" must be true or false'] : [];
  const blocks = result.content.map((block, index) => {
    const defect = findBlockDefect(block);
    if (!defect) return block;
    const reason = `content[${index}] ${defect.reason}`;
    if (!defect.losesData && !isStrict) {
      log("warn", `In the result of ${name}, ${reason}. An MCP client may refuse it.`);
      return block;
    }
    reasons.push(reason);
    return { type: "text", text: stringifyJson(block ?? null) };
  });
  if (reasons.length === 0) return result;
  const text = `${name} ran, but its result is malformed: ${reasons.join("; ")}.`;
  return { ...result, content: [{ type: "text", text }, ...blocks], isError: true };
}
