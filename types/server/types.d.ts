import type { AuthHook, MaybePromise } from "../core/tool.ts";
import type { Runtime } from "../runtime/runtime.ts";
/** The part of Bun's server that lifts its idle limit, which would else end a silent call after 10 s. */
export interface IdleControl {
    timeout(request: Request, seconds: number): void;
}
export type Handler = (request: Request, server?: IdleControl | null) => MaybePromise<Response>;
export interface Route {
    method: "GET" | "POST" | "DELETE";
    /** With `:name` for a segment that varies. The handler reads it from the request's URL. */
    path: string;
    handler: Handler;
}
/** What the routes serve, and to whom. */
export interface Site {
    runtime: Runtime;
    allowExecute: boolean;
    /** Guards whatever runs something. A module's own `authHook` must pass as well. */
    authHook?: AuthHook;
    title?: string;
    projectName?: string;
    projectUrl?: string;
    /** Lifts the limit on the size of arguments. */
    largeInput?: boolean;
    /** With this, only loopback names and these are served. Without it, any `Host` is. */
    allowHosts?: readonly string[];
    /** The server listens beyond loopback, so it may be reached by any of the machine's addresses. */
    allowAddresses?: boolean;
}
