import { messageOf } from "../../core/errors.ts";
import type { CallContext, CallToolResult } from "../../core/tool.ts";
import { toPlainJson } from "../../schema/convert-json.ts";
import { isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";

const RESULT_KEYS = new Set(["content", "structuredContent", "isError", "_meta"]);
const BLOCK_TYPES = new Set(["text", "image", "audio", "resource", "resource_link"]);

/** Their data is in no property, so as JSON they would be `{}`. */
const UNREAD_KINDS = new Set<unknown>(["Response", "Blob", "File", "ArrayBuffer", "Generator"]);

/** Data may have a `content` list too, as a page of rows or a rich-text document does. */
export function isToolResult(value: unknown): value is CallToolResult {
  if (!isObject(value) || !Array.isArray(value.content)) return false;
  const blocks: unknown[] = value.content;
  if (!blocks.every((block) => isObject(block) && typeof block.type === "string")) return false;
  if (Object.keys(value).every((key) => RESULT_KEYS.has(key))) return true;
  return blocks.length > 0 && blocks.every((block) => BLOCK_TYPES.has((block as { type: string }).type));
}

/** A result with `isError: true` and a `content` that is no list of blocks. As data it would pass for a success. */
export function toMalformedFailure(value: unknown): CallToolResult | undefined {
  if (!isObject(value) || value.isError !== true || !Object.keys(value).every((key) => RESULT_KEYS.has(key)))
    return undefined;
  const { content, ...rest } = toJson(value, "The result") as JsonObject;
  return { ...rest, content: toDataResult(content).content };
}

/** `what` names the value in the error for one that JSON cannot hold. */
export function toJson(value: unknown, what: string): unknown {
  try {
    const kind = isObject(value) && Reflect.get(value, Symbol.toStringTag);
    if (UNREAD_KINDS.has(kind)) throw new TypeError(`it is an unread ${kind}; return the data in it`);
    const json = toPlainJson(value);
    if (json === undefined && value !== undefined) throw new TypeError(`it is a ${typeof value}`);
    return json;
  } catch (cause) {
    const reason = cause instanceof RangeError && /stack/.test(cause.message) ? "it is nested too deeply" : cause;
    throw new TypeError(`${what} cannot be sent as JSON: ${messageOf(reason)}.`);
  }
}

/** Shows the caller a part of the result. A chunk is an object, so any other value is wrapped in one. */
export function emitChunk(context: CallContext, value: unknown): void {
  const chunk = toJson(value, "A chunk");
  context.emit({ type: "chunk", chunk: isObject(chunk) ? chunk : { value: chunk ?? null } });
}

/** Any value as data: JSON text, and `structuredContent` for an object or under an output schema. */
export function toDataResult(value: unknown, hasSchema = false): CallToolResult {
  const json = toJson(value, "The result");
  if (json === undefined) return { content: [] };
  const content = [{ type: "text", text: typeof json === "string" ? json : stringifyJson(json) }];
  return hasSchema || isObject(json) ? { content, structuredContent: json } : { content };
}

/** What `execute` returned, as a result of plain JSON. */
export function toResult(value: unknown): CallToolResult {
  return isToolResult(value)
    ? (toJson(value, "The result") as CallToolResult)
    : (toMalformedFailure(value) ?? toDataResult(value));
}

/** What `handleCall` returned: `[content, isError, traceId]`. */
export function fromHandled(answer: unknown): CallToolResult {
  if (!Array.isArray(answer)) return toResult(answer);
  const [content, isError, traceId] = answer;
  if (!Array.isArray(content)) throw new TypeError("handleCall must return [content, isError], with content a list.");
  const _meta: JsonObject | undefined = traceId ? { _trace_id: traceId } : undefined;
  return toJson({ content, isError: Boolean(isError), _meta }, "The result") as CallToolResult;
}
