import type { JsonObject } from "../schema/json.ts";
import type { ToolIndex } from "./catalog.ts";
import type { ErrorCode, ToolpaneError } from "./errors.ts";
import type { ThrowSite } from "./source.ts";
import type { ApprovalHandler, Call, CallEvent, CallToolResult, Identity, InputReply, InputRequest, LogOrigin, MaybePromise, McpExtras, Middleware, SamplingReply, SamplingRequest, ToolDefinition, Trace } from "./tool.ts";
export type Surface = "http" | "mcp" | "cli" | "check" | "library";
/** What a surface says about one call. */
export interface CallOptions {
    surface: Surface;
    /** The tools as the surface has just loaded them, so that a provider is not asked twice for one request. */
    index?: ToolIndex;
    /** Cancels the call. Without it, the signal of `request` does. */
    signal?: AbortSignal;
    request?: Request;
    identity?: Identity;
    /** A W3C `traceparent` whose trace the call joins. */
    traceparent?: string | null;
    /** Leaves validation to the server. Refused unless the source is `remote`. */
    skipValidation?: boolean;
    /** Asks the person behind this surface. It may throw `approval_refused` with a message of its own. */
    approve?: ApprovalHandler;
    /** Also needs approval for a tool with `destructiveHint: true`. */
    approveDestructive?: boolean;
    elicit?: (request: InputRequest, signal: AbortSignal) => Promise<InputReply>;
    sample?: (request: SamplingRequest, signal: AbortSignal) => Promise<SamplingReply | undefined>;
    mcp?: McpExtras;
    /** Hears that the call has passed every check and is about to run. */
    onStart?: (traceId: string) => void;
    onEvent?: (event: CallEvent, origin?: LogOrigin) => void;
    /** Hears where a module's tool threw. That is source code, so it is kept out of the result and the call's record. */
    onThrow?: (site: ThrowSite) => void;
    wire?: boolean;
    /** Collects the marked values of the call and of those that it makes, for a surface that quotes their results. */
    marked?: Set<string>;
}
/** An approval that was left pending, and who has decided on it. `tool` is for the record of the decision itself. */
export interface ApprovalRecord {
    id: string;
    by?: string;
    tool?: string;
}
/** One finished call, refused ones included. `args` and `result` are unredacted. */
export interface CallRecord {
    name: string;
    /** Absent when there is no such tool. */
    tool?: ToolDefinition;
    args: JsonObject;
    surface: Surface;
    identity?: Identity;
    chain: readonly string[];
    traceId: string;
    /** Milliseconds since the epoch. */
    startedAt: number;
    durationMs: number;
    /** `error` is a result with `isError: true`. */
    status: "success" | "error" | ErrorCode;
    result?: CallToolResult;
    /** Why the call failed: the error's message, or the text of the failed result. */
    message?: string;
    /** The marked values of its whole chain, for `hideSecrets`. */
    marked: ReadonlySet<string>;
    approval?: ApprovalRecord;
}
/** Follows one call. */
export interface CallTap {
    onEvent(event: CallEvent): void;
    onEnd(outcome: CallToolResult | ToolpaneError): void;
}
/** What a tap is told of a call as it starts. `began` is by `performance.now()`. */
export interface TappedCall extends Pick<CallRecord, "name" | "tool" | "chain"> {
    options: CallOptions;
    began: number;
}
/** What a tracer is told of a call as it starts. */
export interface TracedCall {
    name: string;
    options: Partial<Pick<CallOptions, "surface" | "traceparent" | "request" | "mcp">>;
    /** That of the calling tool, for a `context.call`. */
    parent?: Trace;
    /** Whether an MCP server is to get it. */
    isRemote: boolean;
}
/** Runs a call inside a span, whose trace it gives to `run`. */
export type Tracer = (call: TracedCall, run: (trace: Trace) => MaybePromise<CallToolResult>) => MaybePromise<CallToolResult>;
/** What holds for every call. It is read afresh for each, so a change takes effect at once. */
export interface CallPolicy {
    timeoutMs?: number;
    maxTimeMs?: number;
    /** Runs after lookup, and throws to refuse the call (`access_denied`, `tool_disabled`). */
    admit?: (call: Call) => void;
    /** Hears of each call of a tool that exists, before any guard. `hasWire` if an MCP server is to get it. */
    tap?: (call: TappedCall, args: JsonObject, hasWire: boolean) => CallTap | undefined;
    /** The host's own handler. It decides in place of the surface's, and has `note` add to the call's record. */
    approve?: (call: Call, note: (approval: ApprovalRecord) => void) => MaybePromise<boolean>;
    middleware?: readonly Middleware[];
    /** Makes the spans, unless an OpenTelemetry SDK is registered. */
    tracer?: Tracer;
    /** Called as each call ends, before its result is returned, so they must be quick. */
    observers?: readonly ((record: CallRecord) => void)[];
}
