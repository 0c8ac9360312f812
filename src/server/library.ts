import { Elysia } from "elysia";
import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import type { AuthHook } from "../core/tool.ts";
import { createRuntime, type RuntimeOptions } from "../runtime/runtime.ts";
import { Journal } from "../runtime/traffic/journal.ts";
import { isObject } from "../schema/json.ts";
import { filterSource } from "../sources/filter.ts";
import { fromTools, type HandleCall, type ToolsInput } from "../sources/module/from-tools.ts";
import { createApp, mount } from "./app.ts";
import { readStateSecret } from "./auth.ts";
import { jwtOptionsOf } from "./jwt.ts";
import { type OptionTable, warnOfBadOptions } from "./options.ts";
import { joinPath, readParams } from "./request.ts";
import { errorResponse } from "./respond.ts";
import { createRoutes } from "./routes.ts";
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
  oauth?: { issuer?: string; scopes?: readonly string[] };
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
  expose?: { tags?: readonly string[]; prefix?: string };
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

const OPTIONS: OptionTable<ExplorerOptions> = {
  ...{ tools: "checked", handleCall: "a function", expose: { tags: "a list of text", prefix: "text" } },
  ...{ allowExecute: "true or false", authHook: "a function", allowHosts: "a list of text" },
  ...{ oauth: { issuer: "text", scopes: "a list of text" }, publicUrl: "text", stateSecret: "text" },
  ...{ title: "text", prefix: "text", projectName: "text", projectUrl: "text" },
  ...{ traffic: "true or false", largeInput: "true or false", timeoutMs: "checked", maxTimeMs: "checked" },
  ...{ acl: "checked", approve: "checked", middleware: "checked", auditFile: "checked" },
  ...{ systemTools: "true or false", activity: "true or false", metrics: "true or false" },
  ...{ maxTasks: "checked", taskTtlMs: "checked", togglesFile: "checked" },
  ...{ approverRole: "checked", approvalTtlMs: "checked" },
  ...{ serverName: "checked", serverVersion: "checked", instructions: "checked" },
  rateLimit: { calls: "checked", windowMs: "checked" },
  circuitBreaker: { failures: "checked", cooldownMs: "checked" },
  events: {
    ...{ listeners: "checked", file: "checked", errorRate: "checked", latencyP99Ms: "checked" },
    webhook: { url: "text", headers: "checked" },
  },
};

/** The command takes these from a module's exports. The library takes them as options only. */
function warnOfGuardsAmongTools(options: ExplorerOptions): void {
  if (!isObject(options.tools)) return;
  for (const name of ["authHook", "middleware"] as const) {
    if (Object.hasOwn(options.tools, name) && options[name] === undefined)
      log("warn", `The ${name} inside \`tools\` is not in force. Give it as an option of its own, beside \`tools\`.`);
  }
}

/** `more` has the options of a function that takes others too. */
export function checkExplorerOptions(options: ExplorerOptions, more?: OptionTable<object>): void {
  if (options?.tools === undefined)
    throw new ToolpaneError("usage", "The options need `tools`: an array, or a function that returns one.");
  warnOfBadOptions("toolpane", options, { ...OPTIONS, ...more });
  warnOfGuardsAmongTools(options);
}

export function toSite(options: ExplorerOptions, more?: OptionTable<object>): Site {
  checkExplorerOptions(options, more);
  const { tools, handleCall, expose = {}, authHook, title, projectName, projectUrl, allowHosts, largeInput } = options;
  const jwt = jwtOptionsOf(authHook);
  const issuer = options.oauth?.issuer ?? jwt?.issuer;
  if (options.oauth && !(issuer && authHook))
    log("warn", "The option `oauth` is not in force. It needs an issuer, and an authHook that checks the tokens.");
  const journal = options.allowExecute === true && options.traffic !== false ? new Journal() : undefined;
  const source = filterSource(fromTools(tools, { handleCall, onWire: journal?.onWire }), expose);
  const runtime = createRuntime(source, options, { journal });
  return {
    runtime,
    allowExecute: options.allowExecute === true,
    authHook,
    hasOneCaller: options.traffic === true && !authHook ? true : undefined,
    oauth: authHook ? { issuer, audience: jwt?.audience, scopes: options.oauth?.scopes } : undefined,
    publicUrl: options.publicUrl || undefined,
    stateSecret: readStateSecret(options.stateSecret) ?? jwt?.secret,
    title,
    projectName,
    projectUrl,
    allowHosts,
    largeInput,
  };
}

/** Other runtimes and frameworks pass something else as a handler's second argument. */
function asBunServer(server: unknown): Bun.Server<unknown> | null {
  const isBun = typeof (server as Partial<Bun.Server<unknown>> | undefined)?.timeout === "function";
  return isBun ? (server as Bun.Server<unknown>) : null;
}

/**
 * The routes for someone else's router, which answer their own errors. Even in Elysia they must: the app's `onError` runs
 * before a plugin's and would turn a 401 into its own page, and with `aot: false` a plugin's never runs.
 */
function createEmbeddedRoutes(options: ExplorerOptions, prefix: string | undefined): Route[] {
  return createRoutes(toSite(options), prefix).map(({ handler, ...route }) => ({
    ...route,
    handler: (context) => Promise.try(handler, context).catch((error) => errorResponse(error, context)),
  }));
}

/** The explorer as a fetch handler, for `Bun.serve`, Hono and the like. */
export function createHandler(options: ExplorerOptions): FetchHandler {
  const app = createApp(toSite(options), options.prefix);
  return async (request, server) => {
    // Elysia hands this to the route before `fetch` returns, so one handler can be behind several servers.
    app.server = asBunServer(server);
    return app.fetch(request);
  };
}

/** The explorer as an Elysia plugin, at `/explorer` unless told otherwise. */
export function createMount(options: ExplorerOptions): Elysia;
export function createMount(prefix: string | undefined, options: ExplorerOptions): Elysia;
export function createMount(first: string | undefined | ExplorerOptions, second?: ExplorerOptions): Elysia {
  const [prefix, options] = typeof first === "object" ? [undefined, first] : [first, second as ExplorerOptions];
  const base = prefix ?? options?.prefix ?? "/explorer";
  return mount(new Elysia(), createEmbeddedRoutes(options, base), base);
}

/** The routes one by one, to register or leave out as you like. Each has its guards within it. */
export function buildRoutes(options: ExplorerOptions): ExplorerRoute[] {
  return createEmbeddedRoutes(options, options?.prefix).map(({ method, path, handler, isAbsolute }) => ({
    method,
    path: isAbsolute ? path : joinPath(options.prefix, path),
    handler: async (request, server) =>
      handler({ request, server: asBunServer(server), params: readParams(path, request.url) }),
  }));
}
