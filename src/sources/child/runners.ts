/** The child's side of each task: the module's source, as the parent would use it in its own process. */

import { toTraceparent } from "../../core/context.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { asOriginOfPrints } from "../../core/log.ts";
import { runMiddleware } from "../../core/middleware.ts";
import { findSdk } from "../../core/opentelemetry.ts";
import { RPC_ERROR, rpcErrorOf } from "../../core/result.ts";
import { learnMarked } from "../../core/secrets.ts";
import type { ListedTool, Listing } from "../../core/source.ts";
import type { AuthHook, CallToolResult, MaybePromise } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { toJson } from "../module/result.ts";
import type { ModuleSource } from "../module/types.ts";
import { previewCall } from "../preview.ts";
import type { SentContext, Tasks } from "./protocol.ts";
import type { ChildTask } from "./task.ts";

/** A call follows its parse at once, and a request that only validates has none. A value that has gone is parsed again. */
const KEEP_PARSED_MS = 1_000;

export type TaskRunners = {
  [Name in keyof Tasks]: (params: Parameters<Tasks[Name]>[0], task: ChildTask) => ReturnType<Tasks[Name]>;
};

/** What ends each subscription, by the parent's id for it. */
export type Subscriptions = Map<number, Promise<() => void>>;

/** An SDK that the module registers is in this process, where the parent cannot reach it. */
function withSpan(
  name: string,
  context: SentContext,
  run: (context: SentContext) => MaybePromise<CallToolResult>,
): MaybePromise<CallToolResult> {
  const sdk = findSdk();
  const { trace } = context;
  if (!sdk) return run(context);
  if (trace.spanId) return sdk.withinSpanOf(trace, trace.spanId, () => run(context));
  // The trace id is in the parent's records already, and only a parent span can give one to the SDK.
  const traceparent = sdk.findActiveParent(trace) ?? toTraceparent({ ...trace, spanId: trace.parentId });
  const call = { name, options: { traceparent, mcp: context.mcp }, isRemote: false };
  return sdk.traceWithSdk(call, (own) => run({ ...context, trace: own, traceparent: toTraceparent(own) }));
}

export function createRunners(source: ModuleSource, subscriptions: Subscriptions): TaskRunners {
  const parsed = new Map<number | undefined, unknown>();
  let latest: { listing: Listing; version: string; byName: Map<unknown, ListedTool> } | undefined;
  let versions = 0;

  async function refresh(): Promise<NonNullable<typeof latest>> {
    const listing = await source.list();
    if (latest?.listing === listing) return latest;
    // Of two tools with one name, the first is the one that is called.
    const byName = new Map(listing.tools.toReversed().map((tool) => [(tool.definition as JsonObject)?.name, tool]));
    latest = { listing, version: `${process.pid}:${++versions}`, byName };
    return latest;
  }

  /** This process logs the module's errors itself, so it has to know the secrets among the arguments too. */
  async function prepare(name: string, args: JsonObject): Promise<ListedTool> {
    const tool = latest?.byName.get(name) ?? (await refresh()).byName.get(name);
    if (!tool) throw new ToolpaneError("tool_not_found", `Tool not found: ${name}`);
    const { inputSchema } = tool.definition as JsonObject;
    learnMarked(isObject(inputSchema) ? inputSchema : undefined, args, new Set());
    return tool;
  }

  async function parseAgain(tool: ListedTool, name: string, args: JsonObject): Promise<unknown> {
    const outcome = (await tool.parse?.(args, () => [])) ?? { value: args };
    if (!outcome.issues) return outcome.value;
    throw new ToolpaneError("invalid_arguments", `Invalid arguments for ${name}`, { issues: outcome.issues });
  }

  return {
    async list(params) {
      const { listing, version } = await refresh();
      if (version === params.version) return undefined;
      const tools = listing.tools.map(({ definition, file, parse }) => ({ definition, file, parses: Boolean(parse) }));
      return { version, tools, faults: listing.faults, isFixed: source.isFixed(), info: source.info };
    },
    async parse({ name, args, issues }, task) {
      const outcome = await (await prepare(name, args)).parse?.(args, () => issues);
      if (!outcome || outcome.issues) return outcome?.issues ?? issues;
      parsed.set(task.id, outcome.value);
      setTimeout(() => parsed.delete(task.id), KEEP_PARSED_MS);
      return [];
    },
    preview: async ({ name, args, issues, context }, task) =>
      previewCall(await prepare(name, args), args, () => issues, task.toContext(context)),
    async call({ name, args, parsedBy, context }, task) {
      const tool = await prepare(name, args);
      const value = parsed.has(parsedBy) ? parsed.get(parsedBy) : await parseAgain(tool, name, args);
      parsed.delete(parsedBy);
      const run = (sent: SentContext) => (tool as Required<ListedTool>).call(value, task.toContext(sent));
      return asOriginOfPrints(name, context.traceId, () => withSpan(name, context, run));
    },
    async middleware({ call, context }, task) {
      const proceed = async (args?: JsonObject): Promise<CallToolResult> => task.ask("proceed", { args });
      const result = await asOriginOfPrints(call.tool.name, context.traceId, () =>
        runMiddleware(source.middleware ?? [], { ...call, context: task.toContext(context) }, proceed),
      );
      return { ...(toJson(result, "The result") as CallToolResult), [RPC_ERROR]: rpcErrorOf(result) };
    },
    authorize: ({ request }, task) => task.authorize(source.authHook as AuthHook, request),
    async request({ method, params, caller }, task) {
      if (!source.request) await refresh();
      return (source as Required<ModuleSource>).request(
        method,
        params,
        task.controller.signal,
        caller && task.toCaller(caller),
      );
    },
    async subscribe({ id, uri }) {
      try {
        await subscriptions.getOrInsertComputed(id, () => (source as Required<ModuleSource>).subscribe(uri));
      } catch (error) {
        subscriptions.delete(id);
        throw error;
      }
    },
  };
}
