/** The call path without a server, as for unit tests. */
import type { Preflight } from "../core/api.ts";
import type { ApprovalHandler, CallEvent, CallToolResult, Identity, InputReply, InputRequest, MaybePromise, SamplingReply, SamplingRequest } from "../core/tool.ts";
import type { WaitingCall } from "../runtime/approvals.ts";
import { type Runtime } from "../runtime/runtime.ts";
import type { JsonObject } from "../schema/json.ts";
import { type ExplorerOptions } from "./library.ts";
/** The options of `createHandler` are taken too. Those about HTTP, such as `authHook`, do nothing here. */
export interface ClientOptions extends ExplorerOptions {
    /** Who is calling, unless a call says. */
    identity?: Identity;
}
export interface ClientCallOptions {
    identity?: Identity;
    signal?: AbortSignal;
    /** The tool's `context._meta`. */
    meta?: JsonObject;
    traceparent?: string;
    /** Answers as the caller would. The client's own `approve` or `approverRole` decides in its place. */
    approve?: ApprovalHandler;
    /** Answers `context.elicit`. Without it, the answer is "cancel". */
    elicit?: (request: InputRequest, withdrawn: AbortSignal) => MaybePromise<InputReply>;
    /** Answers `context.sample`. */
    sample?: (request: SamplingRequest, withdrawn: AbortSignal) => MaybePromise<SamplingReply | undefined>;
}
/** Progress, logs and chunks, and last the result. */
export type ClientEvent = Exclude<CallEvent, {
    type: "wire";
}> | {
    type: "result";
    result: CallToolResult;
};
export interface Client {
    /** A tool's failure is a result with `isError`. A refusal rejects, with an error whose `code` names it. */
    call(name: string, args?: object, options?: ClientCallOptions): Promise<CallToolResult>;
    /** What the tool would get, and what would stop the call. It runs nothing. */
    validate(name: string, args?: object, options?: ClientCallOptions): Promise<Preflight>;
    /** The call starts with the loop over it, and is cancelled when the loop is left early. */
    stream(name: string, args?: object, options?: ClientCallOptions): AsyncGenerator<ClientEvent, void>;
    /** The calls that were left pending. `decide` gives false for one that no longer waits. */
    approvals: {
        list(): WaitingCall[];
        decide(id: string, approved: boolean): boolean;
    };
    /** Waits for calls in flight, and writes out the audit log and events. */
    close(): Promise<void>;
}
/**
 * Calls tools in this process, with the validation and the guards that a server would apply.
 * @example
 * const { structuredContent } = await createClient({ tools }).call("add", { a: 1, b: 2 });
 */
export declare function createClient(options: ClientOptions): Client;
/** For a runtime that is also served. `caller` is who calls, unless a call says. */
export declare function toClient(runtime: Runtime, caller?: Identity): Client;
