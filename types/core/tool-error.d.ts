/** What a tool says of its own failure beside the message: a code, what to do about it, and whether to try again. */
import { type JsonObject } from "../schema/json.ts";
import type { CallToolResult } from "./tool.ts";
/** Where a failed result has it, in `_meta`. */
export declare const TOOL_ERROR_KEY = "toolpane/toolError";
export interface ToolError {
    code?: string;
    /** What the caller can do about it. */
    guidance?: string;
    /** Whether the same call may succeed later. */
    retryable?: boolean;
}
/** From something thrown, or from data that describes an error. It gives nothing if there is none of the three. */
export declare function readToolError(holder: unknown): ToolError | undefined;
/** Of a result that has been through the call path. */
export declare function toolErrorOf(result: CallToolResult | undefined): ToolError | undefined;
/** The `_meta` for a failed result, from wherever the tool or its server has put these facts. */
export declare function findToolErrorMeta(result: CallToolResult): JsonObject | undefined;
/** The guidance, for a reader who gets only the result's text, unless that has it already. */
export declare function findUnsaidGuidance(result: CallToolResult): string | undefined;
