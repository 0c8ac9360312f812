/** What a tool says of its own failure beside the message: a code, what to do about it, and whether to try again. */
import { isObject, type JsonObject } from "../schema/json.ts";
import { ToolpaneError } from "./errors.ts";
import { rpcErrorOf, textOf } from "./result.ts";
import { hideCredentials } from "./secrets.ts";
import type { CallToolResult } from "./tool.ts";

/** Where a failed result has it, in `_meta`. */
export const TOOL_ERROR_KEY = "toolpane/toolError";

export interface ToolError {
  code?: string;
  /** What the caller can do about it. */
  guidance?: string;
  /** Whether the same call may succeed later. */
  retryable?: boolean;
}

/** A code is a word that programs compare. A longer `code` is something else, such as the source that failed to run. */
const CODE = /^[\w.:/-]{1,100}$/;

/** Ours, then apcore's in an error and in its JSON. */
const GUIDANCE_KEYS = ["guidance", "aiGuidance", "ai_guidance", "suggestion"];

/** From something thrown, or from data that describes an error. It gives nothing if there is none of the three. */
export function readToolError(holder: unknown): ToolError | undefined {
  if (!isObject(holder) || holder instanceof ToolpaneError) return undefined;
  const { code, retryable } = holder;
  const guidance = GUIDANCE_KEYS.map((key) => holder[key]).find((text) => typeof text === "string" && text !== "");
  const found: ToolError = {};
  if (typeof code === "string" && CODE.test(code)) found.code = hideCredentials(code);
  if (typeof guidance === "string") found.guidance = hideCredentials(guidance);
  if (typeof retryable === "boolean") found.retryable = retryable;
  return Object.keys(found).length > 0 ? found : undefined;
}

/** Of a result that has been through the call path. */
export function toolErrorOf(result: CallToolResult | undefined): ToolError | undefined {
  return result?.isError ? readToolError(result._meta?.[TOOL_ERROR_KEY]) : undefined;
}

/** The `_meta` for a failed result, from wherever the tool or its server has put these facts. */
export function findToolErrorMeta(result: CallToolResult): JsonObject | undefined {
  const { structuredContent, _meta } = result;
  // The data is then that of a success, whose `code` may be a country's.
  if (_meta?._output_errors) return undefined;
  const holders = [_meta?.[TOOL_ERROR_KEY], Object(structuredContent).error, structuredContent, result];
  const found = [...holders, rpcErrorOf(result)?.data].map(readToolError).find(Boolean);
  return found && { [TOOL_ERROR_KEY]: found };
}

/** The guidance, for a reader who gets only the result's text, unless that has it already. */
export function findUnsaidGuidance(result: CallToolResult): string | undefined {
  const guidance = toolErrorOf(result)?.guidance;
  if (guidance === undefined) return undefined;
  const text = textOf(result);
  return text.includes(guidance) || text.includes(JSON.stringify(guidance)) ? undefined : guidance;
}
