declare module "elysia" {}
declare namespace Host {
    // @ts-ignore
    export import elysia = require("elysia");
}
// @ts-ignore
type Elysia = Host.elysia.Elysia;
export {};
import type { AuthHook } from "../core/tool.ts";
import { type RuntimeOptions } from "../runtime/runtime.ts";
import { type HandleCall, type ToolsInput } from "../sources/module/from-tools.ts";
import { type OptionTable } from "./options.ts";
import type { Route, Site } from "./types.ts";
export interface ExplorerOptions extends RuntimeOptions {
    /** An array of tools, or a function that gives one on every request. */
    tools: ToolsInput;
    /** Serves the tools that have no `execute`. */
    handleCall?: HandleCall;
    /** Off unless true. */
    allowExecute?: boolean;
    authHook?: AuthHook;
    /** Where MCP clients log in, and the scopes that they ask for. An `authHook` from `createJwtHook` gives the issuer. */
    oauth?: {
        issuer?: string;
        scopes?: readonly string[];
    };
    /** Where clients reach these routes, prefix included, when a proxy is in between. */
    publicUrl?: string;
    /** Signs the `requestState` of MCP approvals and questions. Give replicas the same. */
    stateSecret?: string;
    title?: string;
    /** The path that the routes stand under. */
    prefix?: string;
    /** For the page's footer. */
    projectName?: string;
    projectUrl?: string;
    /** Serve only requests for loopback names and these. Without it, any `Host` is served. */
    allowHosts?: readonly string[];
    /** Expose only the tools that have all these tags and whose names start with this prefix. */
    expose?: {
        tags?: readonly string[];
        prefix?: string;
    };
    /** Accept arguments over 10 MB. */
    largeInput?: boolean;
    /**
     * `false` keeps no record of the traffic. `true` shows all of it to every caller where there is no `authHook`: by
     * default only a request from this machine sees it then.
     */
    traffic?: boolean;
}
export interface ExplorerRoute extends Pick<Route, "method" | "path"> {
    handler: FetchHandler;
}
/** Pass Bun's `server` as the second argument, as `Bun.serve` does, and its idle limit will not end a long call. */
export type FetchHandler = (request: Request, server?: unknown) => Promise<Response>;
/** `more` has the options of a function that takes others too. */
export declare function checkExplorerOptions(options: ExplorerOptions, more?: OptionTable<object>): void;
export declare function toSite(options: ExplorerOptions, more?: OptionTable<object>): Site;
/** The explorer as a fetch handler, for `Bun.serve`, Hono and the like. */
export declare function createHandler(options: ExplorerOptions): FetchHandler;
/** The explorer as an Elysia plugin, at `/explorer` unless told otherwise. */
export declare function createMount(options: ExplorerOptions): Elysia;
export declare function createMount(prefix: string | undefined, options: ExplorerOptions): Elysia;
/** The routes one by one, to register or leave out as you like. Each has its guards within it. */
export declare function buildRoutes(options: ExplorerOptions): ExplorerRoute[];
