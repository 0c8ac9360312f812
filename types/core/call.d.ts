/**
 * The one call path. In order: context, cycle and depth check, lookup, access, approval, middleware, input validation, run,
 * output and content validation, record. It stays synchronous for as long as each step is.
 */
import type { ValidationIssue } from "../schema/types.ts";
import type { CallOptions, CallPolicy, Surface } from "./call-types.ts";
import { type Catalog, type Tool } from "./catalog.ts";
import type { SourceInfo } from "./source.ts";
import type { CallToolResult, MaybePromise, ToolDefinition } from "./tool.ts";
import { type Judge } from "./validation.ts";
export interface CallPath {
    /** A tool's own failure is a result with `isError: true`. Every other is a `ToolpaneError`, thrown or rejected. */
    call(name: string, args: unknown, options: CallOptions): MaybePromise<CallToolResult>;
    /** Why a call with these arguments would be refused as invalid. It never runs the tool. */
    validate(tool: Tool, args: unknown): Promise<readonly ValidationIssue[]>;
    /** Refuses new calls from outside, waits for those in flight, and cancels what is left after `limitMs`. */
    drain(limitMs: number): Promise<void>;
}
export declare function judgeOf({ remote }: SourceInfo, surface?: Surface): Judge;
export declare function requireCallable({ definition, listed }: Tool, { label, remote }: SourceInfo, options: CallOptions): void;
export declare function needsApproval(tool: ToolDefinition, { approveDestructive }: CallOptions): boolean;
export declare function createCallPath(catalog: Catalog, policy?: CallPolicy): CallPath;
