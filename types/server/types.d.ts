import type { Finding } from "../core/api.ts";
import type { AuthHook, MaybePromise } from "../core/tool.ts";
import type { Runtime } from "../runtime/runtime.ts";
/** The parts of Bun's server that we use. */
export interface HttpServer {
    /** Sets the idle limit of one connection, which would else end a silent call after 10 s. */
    timeout(request: Request, seconds: number): void;
    requestIP?(request: Request): {
        address: string;
    } | null;
    port?: number;
}
/** A request, and the server that it came through if that is known. */
export interface Incoming {
    request: Request;
    server?: HttpServer | null;
}
/** The segments of a route's path that vary, decoded. One that the route does not have is empty. */
export type Params = Record<"name" | "id", string>;
export interface RequestContext extends Incoming {
    params: Params;
}
export type Handler = (context: RequestContext) => MaybePromise<Response>;
export interface Route {
    method: "GET" | "POST" | "DELETE";
    /** With `:name` or `:id` for a segment that varies. */
    path: string;
    handler: Handler;
    /** No prefix is put before the path. */
    isAbsolute?: boolean;
}
/** Who gives out the tokens that the site's `authHook` accepts. */
export interface OAuthSettings {
    issuer?: string;
    audience?: string;
    /** What a client should ask the issuer for. */
    scopes?: readonly string[];
}
/** What the routes serve, and to whom. */
export interface Site {
    runtime: Runtime;
    allowExecute: boolean;
    /** Guards whatever runs something. A module's own `authHook` must pass as well. */
    authHook?: AuthHook;
    /** Whether all requests are one person's, who may then see all the traffic. Absent, that is judged by where each comes from. */
    hasOneCaller?: boolean;
    /** With an issuer, `/mcp` is an OAuth resource server. */
    oauth?: OAuthSettings;
    /** Where clients reach the routes, when a proxy is in between. */
    publicUrl?: string;
    /** Signs `requestState`. Replicas must have the same. */
    stateSecret?: string;
    title?: string;
    projectName?: string;
    projectUrl?: string;
    /** Reads the `rules` of `check`, which set the levels of findings. */
    readRules?: () => Promise<Record<string, unknown> | undefined>;
    /** The project's own rules, which were loaded at launch. */
    ownRules?: {
        summaries: Record<string, string>;
        run(definitions: readonly unknown[]): Promise<Finding[]>;
    };
    /** Lifts the limit on the size of arguments. */
    largeInput?: boolean;
    /** With this, only loopback names and these are served. Without it, any `Host` is. */
    allowHosts?: readonly string[];
    /** The server listens beyond loopback, so it may be reached by any of the machine's addresses. */
    allowAddresses?: boolean;
    /** We listen on loopback ourselves, and were told of no other name. The library never knows that. */
    isLoopbackOnly?: boolean;
}
