/** The call path's two validation steps. */
import type { ValidationIssue } from "../schema/types.ts";
import type { Tool } from "./catalog.ts";
import { ToolpaneError } from "./errors.ts";
import type { Parsed } from "./source.ts";
import type { CallContext, CallToolResult, MaybePromise } from "./tool.ts";
/**
 * Who has the last word on a value. An MCP server has its own validator, so ours lets through what is in doubt. For a
 * module, and for `check`, we are the validator, and a schema that cannot be read refuses every value.
 */
export type Judge = "server" | "toolpane";
/** Loading the validator, and its first compilation, are a fifth of a one-shot call. They can pass while a server answers. */
export declare function warmValidator(): void;
/** What the tool would be run with, or why it would not be. */
export declare function parseArguments({ definition, listed, problems }: Tool, args: unknown, judge?: Judge, context?: CallContext): MaybePromise<Parsed>;
export declare function invalidArguments(tool: Tool, issues?: readonly ValidationIssue[]): ToolpaneError;
/** A tool's own error is left alone, so that no complaint hides it. */
export declare function checkOutput({ definition }: Tool, result: CallToolResult, judge: Judge): MaybePromise<CallToolResult>;
