import type { CallOptions, CallRecord } from "../../core/call-types.ts";
import type { ExtraMethod, Notice } from "../../core/source.ts";
import type { JsonObject } from "../../schema/json.ts";
/** What a surface says about a request that is no call. */
export type RequestOptions = Pick<CallOptions, "surface" | "identity" | "signal" | "traceparent" | "elicit" | "sample" | "mcp" | "onEvent" | "wire">;
/** What access rules decide on, beside tools. A skill and its files are resources. */
export interface Subject {
    kind: "resource" | "prompt";
    /** The URI, the URI template or the prompt's name. */
    name: string;
}
/** One finished request, refused ones included. */
export interface RequestRecord extends Pick<CallRecord, "args" | "surface" | "identity" | "traceId" | "startedAt" | "durationMs" | "status"> {
    method: ExtraMethod | "resources/subscribe";
    subject: Subject;
}
/** The one guarded way to a source's resources, prompts, completion and skills. */
export interface Requests {
    /**
     * A list has only what this caller may read. Anything else passes the access rules and the rate limit, and is audited.
     * It rejects with a `ToolpaneError`: `not_found` if the source has none of these, and `usage` for bad parameters.
     * `rpcErrorOf` gives a server's own error. Pass `_meta` as `options.mcp.meta`.
     */
    request(method: ExtraMethod, params: JsonObject, options: RequestOptions): Promise<JsonObject>;
    /**
     * Guarded as a read. `onUpdate` hears of the resource and of its parts that the caller may read, until the function that
     * this gives is called or `options.signal` aborts.
     */
    subscribe(uri: string, options: RequestOptions, onUpdate: (uri: string) => void): Promise<() => void>;
    /**
     * Tells that the list of resources or of prompts has changed, which is public. With a `caller`, who must have passed
     * auth, it also gives the logs that belong to no call, if the access rules allow that caller everything.
     */
    onNotice(listener: (notice: Exclude<Notice, {
        type: "updated";
    }>) => void, caller?: Pick<RequestOptions, "identity">): () => void;
}
