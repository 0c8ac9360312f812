import type { Elysia } from "elysia";
import { ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { didYouMean } from "../core/text.ts";
import type { AuthHook } from "../core/tool.ts";
import { createRuntime, type RuntimeOptions } from "../runtime/runtime.ts";
import { filterSource } from "../sources/filter.ts";
import { fromTools, type HandleCall, type ToolsInput } from "../sources/module/from-tools.ts";
import { createApp, createPlugin, prefixRoutes } from "./app.ts";
import { createRoutes } from "./routes.ts";
import type { IdleControl, Route, Site } from "./types.ts";

export interface ExplorerOptions extends RuntimeOptions {
  /** An array of tools, or a function that gives one on every request. */
  tools: ToolsInput;
  /** Serves the tools that have no `execute`. */
  handleCall?: HandleCall;
  /** Off unless true. */
  allowExecute?: boolean;
  authHook?: AuthHook;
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
}

export interface ExplorerRoute extends Omit<Route, "handler"> {
  handler: FetchHandler;
}

/** Pass Bun's `server` as the second argument, as `Bun.serve` does, and its idle limit will not end a long call. */
export type FetchHandler = (request: Request, server?: unknown) => Promise<Response>;

const OPTIONS: Record<keyof ExplorerOptions, true> = {
  ...{ tools: true, handleCall: true, allowExecute: true, authHook: true, allowHosts: true, expose: true },
  ...{ title: true, prefix: true, projectName: true, projectUrl: true },
  ...{ largeInput: true, timeoutMs: true, maxTimeMs: true },
  ...{ acl: true, approve: true, middleware: true, rateLimit: true, circuitBreaker: true },
  ...{ systemTools: true, activity: true, metrics: true, events: true, auditFile: true },
};

/** A `token` or an `authhook` looks like a guard, and is none. */
function warnOfUnknownOptions(options: ExplorerOptions): void {
  for (const name of Object.keys(options).filter((key) => !Object.hasOwn(OPTIONS, key))) {
    const hint = name === "token" ? " Check it in an authHook." : didYouMean(name, Object.keys(OPTIONS));
    log("warn", `toolpane has no option "${name}", and ignores it.${hint}`);
  }
}

function toSite(options: ExplorerOptions): Site {
  if (options?.tools === undefined)
    throw new ToolpaneError("usage", "The options need `tools`: an array, or a function that returns one.");
  warnOfUnknownOptions(options);
  const { tools, handleCall, expose = {}, authHook, title, projectName, projectUrl, allowHosts, largeInput } = options;
  const runtime = createRuntime(filterSource(fromTools(tools, { handleCall }), expose), options);
  return {
    runtime,
    allowExecute: options.allowExecute === true,
    authHook,
    title,
    projectName,
    projectUrl,
    allowHosts,
    largeInput,
  };
}

function asIdleControl(server: unknown): IdleControl | undefined {
  return typeof (server as Partial<IdleControl> | undefined)?.timeout === "function"
    ? (server as IdleControl)
    : undefined;
}

/** The explorer as a fetch handler, for `Bun.serve`, Hono and the like. */
export function createHandler(options: ExplorerOptions): FetchHandler {
  const servers = new WeakMap<Request, IdleControl>();
  const app = createApp(toSite(options), (request) => servers.get(request), options.prefix);
  return async (request, server) => {
    const control = asIdleControl(server);
    if (control) servers.set(request, control);
    return app.fetch(request);
  };
}

/** The explorer as an Elysia plugin, at `/explorer` unless told otherwise. */
export function createMount(options: ExplorerOptions): Elysia;
export function createMount(prefix: string | undefined, options: ExplorerOptions): Elysia;
export function createMount(first: string | undefined | ExplorerOptions, second?: ExplorerOptions): Elysia {
  const [prefix, options] = typeof first === "object" ? [undefined, first] : [first, second as ExplorerOptions];
  return createPlugin(toSite(options), prefix ?? options.prefix ?? "/explorer");
}

/** The routes one by one, to register or leave out as you like. Each has its guards within it. */
export function buildRoutes(options: ExplorerOptions): ExplorerRoute[] {
  return prefixRoutes(createRoutes(toSite(options)), options.prefix).map(({ method, path, handler }) => ({
    method,
    path,
    handler: async (request, server) => handler(request, asIdleControl(server)),
  }));
}
