import type { StandardSchema } from "../schema/convert-types.ts";
import type { JsonObject } from "../schema/json.ts";
import type { SchemaObject } from "../schema/types.ts";
export type MaybePromise<T> = T | Promise<T>;
export interface ToolAnnotations {
    title?: string;
    readOnlyHint?: boolean;
    destructiveHint?: boolean;
    idempotentHint?: boolean;
    openWorldHint?: boolean;
    /** Someone must approve each call. Over MCP it travels in `_meta`, since clients drop unknown annotations. */
    requiresApproval?: boolean;
    /** Hints for a caller that caches results. toolpane itself caches none. */
    cacheable?: boolean;
    /** In seconds. */
    cacheTtl?: number;
    cacheKeyFields?: readonly string[];
    paginated?: boolean;
    paginationStyle?: string;
}
export interface ToolExample {
    title?: string;
    description?: string;
    input: JsonObject;
    output?: unknown;
}
export interface ToolExecution {
    /** Whether a caller may, or must, run the tool as a task. By default it may not. */
    taskSupport?: "forbidden" | "optional" | "required";
}
/** A well-formed definition. Fields that we do not know (`icons`, `x-*`) are kept. */
export interface ToolDefinition {
    name: string;
    title?: string;
    description?: string;
    inputSchema: SchemaObject;
    outputSchema?: SchemaObject;
    annotations?: ToolAnnotations;
    execution?: ToolExecution;
    tags?: string[];
    examples?: ToolExample[];
    _meta?: JsonObject;
    [field: string]: unknown;
}
/** Something malformed in a definition. `path` is a JSON Pointer into it. */
export interface DefinitionProblem {
    path: string;
    message: string;
}
/** Text, an image, audio, a resource or a link, as MCP defines them. */
export interface ContentBlock {
    type: string;
    [field: string]: unknown;
}
export interface CallToolResult {
    content: ContentBlock[];
    structuredContent?: unknown;
    isError?: boolean;
    _meta?: JsonObject;
    [field: string]: unknown;
}
export interface Identity {
    id: string;
    /** `user`, `service`, `system` or a word of your own. */
    type?: string;
    roles?: string[];
    attrs?: JsonObject;
}
export type LogLevel = "debug" | "info" | "notice" | "warning" | "error" | "critical" | "alert" | "emergency";
/** A request for input, as the parameters of MCP's `elicitation/create`. */
export interface InputRequest {
    message: string;
    mode?: "form" | "url";
    requestedSchema?: SchemaObject;
    url?: string;
}
export interface InputReply {
    action: "accept" | "decline" | "cancel";
    content?: JsonObject;
}
/** A request for a model's reply, as the parameters of MCP's `sampling/createMessage`. */
export interface SamplingRequest {
    messages: JsonObject[];
    [field: string]: unknown;
}
/** Its result: `role`, `content` and `model`. */
export type SamplingReply = JsonObject;
/** A tool's question: a form, whose schema is of any kind that `inputSchema` takes, or a page to visit. */
export interface Question<Schema = object> extends Omit<InputRequest, "requestedSchema"> {
    requestedSchema?: Schema;
}
/** An accepted form has its `content`, which fits the schema and has its defaults. */
export type Answer<Schema = object> = {
    action: "accept";
    content: Schema extends StandardSchema<unknown, infer Output> ? Output : JsonObject;
} | {
    action: "decline" | "cancel";
    content?: undefined;
};
export type ModelReply = {
    role: string;
    content: ContentBlock | ContentBlock[];
    /** `manual` when a person answered. */
    model: string;
    stopReason?: string;
};
/** What a caller says to an MCP server, beside a request's own parameters. */
export interface McpExtras {
    /** What this caller can answer. Only 2026-07-28 can say that for each request. */
    capabilities?: JsonObject;
    /** Members for the request's `_meta`. */
    meta?: JsonObject;
    /** The least serious logs that it wants. */
    logLevel?: LogLevel;
    /** It deals with the error -32042 itself, so it is not asked to visit the URL. */
    takesUrlErrors?: boolean;
}
/** The second argument of `execute`. Its members work when destructured. */
export interface ToolContext {
    /** Aborts when the caller cancels or goes away, and on a timeout. */
    readonly signal: AbortSignal;
    /** 32 hex digits, shared by every call in a chain. */
    readonly traceId: string;
    readonly identity: Identity | undefined;
    /** Reports progress, which also restarts the timeout. */
    readonly progress: (progress: number, total?: number, message?: string) => void;
    readonly log: (data: unknown, level?: LogLevel) => void;
    /** Calls another tool through the whole call path. It throws when that call is refused. */
    readonly call: (name: string, args?: JsonObject) => Promise<CallToolResult>;
    /**
     * Asks the caller for input, with the timeout paused. With nobody to ask, the answer is "cancel". It throws when an
     * accepted answer does not fit the schema. `withdrawn` takes the question back.
     */
    readonly elicit: {
        (question: Question & {
            url: string;
        }, withdrawn?: AbortSignal): Promise<Pick<InputReply, "action">>;
        <Schema extends object>(question: Question<Schema>, withdrawn?: AbortSignal): Promise<Answer<Schema>>;
    };
    /** Asks for a reply of the caller's model, with the timeout paused. It gives nothing when nobody answers. */
    readonly sample: (request: SamplingRequest, withdrawn?: AbortSignal) => Promise<ModelReply | undefined>;
    /** The `_meta` of the caller's request. Empty when it has none. */
    readonly _meta: JsonObject;
}
/** A call's place in a W3C trace. */
export interface Trace {
    id: string;
    flags: string;
    /** The caller's span, if it sent a `traceparent`. */
    parentId?: string;
    /** The call's own span, if one is made. */
    spanId?: string;
}
/** The call that a line was logged or printed in. */
export interface LogOrigin {
    tool: string;
    traceId: string;
}
export type LogEvent = {
    type: "log";
    level: LogLevel;
    data: unknown;
    logger?: string;
};
/** What a caller can hear while its call runs. */
export type CallEvent = {
    type: "progress";
    progress: number;
    total?: number;
    message?: string;
} | LogEvent | {
    type: "chunk";
    chunk: JsonObject;
} | {
    type: "wire";
    direction: "sent" | "received";
    message: unknown;
};
/** What a source gets for one call: a tool's context, and the parts that only sources use. */
export interface CallContext extends ToolContext {
    /** The tools that led here through `context.call`. */
    readonly chain: readonly string[];
    readonly trace: Trace;
    /** The W3C header to pass on to a server. */
    readonly traceparent: string;
    /** The HTTP request behind the call, if there is one. */
    readonly request: Request | undefined;
    /** Whether the caller asked for `wire` events. */
    readonly wantsWire: boolean;
    /** Whether the caller may be shown where the tool threw. The error then has it as `throwSite`. */
    readonly wantsThrowSite?: boolean;
    /** Whether the person who reads our stderr is also shown the result, as on the command line. */
    readonly showsResult: boolean;
    /** Waits for something that is not the tool's own work, such as a free process, with the timeout paused. */
    readonly untimed: <T>(wait: () => Promise<T>) => Promise<T>;
    /** Progress and chunks restart the timeout. */
    readonly emit: (event: CallEvent) => void;
    readonly elicit: Caller["elicit"] & ToolContext["elicit"];
    readonly mcp: McpExtras | undefined;
}
/** Whoever makes a request to an MCP server: the part of a call's context that the server can reach. */
export interface Caller extends Pick<CallContext, "emit">, Partial<Pick<CallContext, "identity" | "wantsWire" | "mcp" | "chain">> {
    readonly elicit: (request: InputRequest, withdrawn?: AbortSignal) => Promise<InputReply>;
    readonly sample: (request: SamplingRequest, withdrawn?: AbortSignal) => Promise<SamplingReply | undefined>;
}
/**
 * Guards whatever runs something. Call `next`, with the caller's identity if you know it, and return what it returns.
 * A hook that throws or does not call `next` refuses the request with a 401.
 */
export type AuthHook = (request: Request, next: (identity?: Identity) => Promise<Response>) => unknown;
/** A call as access rules, approval and middleware see it. */
export interface Call {
    readonly tool: ToolDefinition;
    readonly args: JsonObject;
    readonly context: ToolContext;
    /** The tools that led here through `context.call`, outermost first. Empty for a call from outside. */
    readonly chain: readonly string[];
}
/**
 * Wraps validation and the run. It may pass other arguments to `next`, change the result, or answer by itself.
 * A second `next()` runs the later middleware, validation and the tool again, as for a retry. It is still one call:
 * approved once, under one timeout, and recorded once.
 */
export type Middleware = (call: Call, next: (args?: JsonObject) => Promise<CallToolResult>) => MaybePromise<CallToolResult>;
/** Returns true to let the call go on. */
export type ApprovalHandler = (call: Call) => MaybePromise<boolean>;
