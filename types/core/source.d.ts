import type { JsonObject } from "../schema/json.ts";
import type { ValidationIssue, Validator } from "../schema/types.ts";
import type { AuthHook, CallContext, Caller, CallToolResult, Identity, LogEvent, MaybePromise, Middleware } from "./tool.ts";
export type Parsed = {
    value: unknown;
    issues?: undefined;
} | {
    issues: readonly ValidationIssue[];
};
/** What a call would give its tool, as plain JSON. `params` are those of the `tools/call` that an MCP server would get. */
export type Previewed = Parsed & {
    params?: JsonObject;
};
/** One entry of a source's list. */
export interface ListedTool {
    /** Plain JSON, exactly as the source gave it, malformed or not. */
    definition: unknown;
    /** The module or JSON file that defines it. */
    file?: string;
    /**
     * Applies a schema library's defaults, transforms and refinements. It takes the place of JSON Schema validation,
     * which it gets as `validate`, and its value goes to `call`. It gets the context when a call is to follow.
     */
    parse?: (args: JsonObject, validate: Validator, context?: CallContext) => MaybePromise<Parsed>;
    /** For a dry run of a tool that is not in this process. It validates as `parse` does, and sends no call. */
    preview?: (args: JsonObject, validate: Validator, context: CallContext) => Promise<Previewed>;
    /**
     * Runs the tool; absent in a saved list. A `ToolpaneError` reaches the surface as it is, and anything else that is
     * thrown becomes a result with `isError: true`.
     */
    call?: (args: unknown, context: CallContext) => MaybePromise<CallToolResult>;
}
/** A part of the source that failed while the rest works: one broken file, a bad save, a lost connection. */
export interface SourceFault {
    message: string;
    file?: string;
    line?: number;
    /** Why it failed, where that decides what else is tried. */
    kind?: FaultKind;
}
/**
 * - `no_source`: nothing was named, and nothing was found.
 * - `no_tools`: a module exports none, or a program ended without serving.
 * - `is_program`: a file started a server, or exited, when it was imported.
 * - `bad_code`: a syntax error or a missing import, which no other runtime would take either.
 * - `type_import`: Bun has taken the import of a TypeScript type for that of a value.
 * - `exited`: a program failed before it served.
 * - `needs_node`: the same, over something that Bun lacks.
 */
export type FaultKind = "no_source" | "no_tools" | "is_program" | "bad_code" | "type_import" | "exited" | "needs_node";
/** A way in which a server bends the specification, and works all the same. */
export interface Deviation {
    message: string;
    fix: string;
}
export interface Listing {
    tools: readonly ListedTool[];
    faults?: readonly SourceFault[];
    /** It grows while the server is used. */
    deviations?: readonly Deviation[];
}
export interface SourceInfo {
    /** For people to read, also in the public page: never a credential, a query string or a command's arguments. */
    label: string;
    /** An MCP server of its own, with messages to show and validation of its own that a caller may want to test. */
    remote: boolean;
    /** Known once connected. */
    server?: ServerInfo;
    /** Whether the server has resources and prompts. Known once connected. */
    offers?: {
        resources: boolean;
        prompts: boolean;
    };
    /** The server's capabilities, as it gave them. Known once connected. */
    capabilities?: JsonObject;
}
/** What a server says of itself, and how we speak with it. */
export interface ServerInfo {
    name?: string;
    version?: string;
    title?: string;
    description?: string;
    websiteUrl?: string;
    icons?: JsonObject[];
    instructions?: string;
    protocol?: string;
    transport?: string;
}
export type ExtraMethod = "resources/list" | "resources/templates/list" | "resources/read" | "resources/directory/read" | "prompts/list" | "prompts/get" | "completion/complete" | "skills/list" | "skills/get";
/** What a server tells us outside any call: that a list or a resource has changed, or a log. */
export type Notice = {
    type: "resources" | "prompts";
} | {
    type: "updated";
    uri: string;
} | LogEvent;
/** One thing that happened on the connection to a server. `identity` is that of the caller whom it is known to concern. */
export type WireEntry = {
    identity?: Identity;
    /** It belongs to a request that a caller made themselves, with or without an identity. */
    isForCaller?: boolean;
    /** Tells the connections apart, in each of which ids start anew. */
    connection?: string;
} & ({
    direction: "sent" | "received";
    message: unknown;
}
/** Text that came where a message should have. */
 | {
    direction: "received";
    text: string;
}
/** A request of ours that got no answer, and why. */
 | {
    id: number;
    failed: string;
} | {
    ended: string;
});
/** The place in the user's own code where a tool threw. */
export interface ThrowSite {
    file: string;
    line: number;
    /** The error's class, if it is one that the engine throws for a slip in the code. */
    errorName?: string;
    /** The lines around it, from number `start`, with secrets hidden. Absent when the file has changed since it was loaded. */
    excerpt?: {
        start: number;
        lines: string[];
    };
}
/** Which load of a source's code is in use. */
export interface Revision {
    /** New with each load that succeeds, also in another run of toolpane. */
    id: string;
    /** Under `--watch`: how many saves there have been, when the last one was, and whether it failed to load. */
    saves?: number;
    saved_at?: string;
    failed?: boolean;
}
/** A line of a server's stderr, or what a module has printed. It is unmasked. */
export interface Output {
    stream: "stderr" | "print";
    text: string;
}
export interface Source {
    readonly info: SourceInfo;
    /** Of a source whose code we load: a module, or anything under `--watch`. */
    readonly revision?: Revision;
    /**
     * Asked on every request. It gives the same `Listing` while nothing has changed, and the same `ListedTool` for a tool
     * that has not: validators are cached by their identity. Throws `source_failed` when it has no list to give.
     */
    list(): MaybePromise<Listing>;
    /** The listener hears that the list or its faults changed, or, with a fault, that the source was lost. */
    onChange?(listener: (lost?: SourceFault) => void): () => void;
    /** The listener hears that the code has begun to load again. A change follows. */
    onReload?(listener: () => void): () => void;
    /** Loads the code again, or restarts or reconnects the server. */
    reload?(): Promise<void>;
    /**
     * Resources, prompts, completion and skills. A list comes back with all its pages joined, and with a `gap` that says why
     * if some may be missing. `caller` is asked the server's questions.
     */
    request?(method: ExtraMethod, params: JsonObject, signal?: AbortSignal, caller?: Caller): Promise<JsonObject>;
    onNotice?(listener: (notice: Notice) => void): () => void;
    /** Has `onNotice` hear of a resource's changes, until the function that it gives is called. */
    subscribe?(uri: string): Promise<() => void>;
    /** Exported by a module. */
    readonly authHook?: AuthHook;
    readonly middleware?: readonly Middleware[];
    close(): Promise<void>;
}
