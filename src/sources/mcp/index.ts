/**
 * An MCP server as a source. We speak the protocol here and not through the SDK's client, whose transports round large
 * integers and signal only their direct child, which hides which call a message belongs to, and which takes longer to
 * load than a whole one-shot command takes without it. The tests hold this client against both SDKs' servers.
 */

import { unlessAborted } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CALL_TIMEOUT_MS, CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { rpcErrorOf } from "../../core/result.ts";
import type { ExtraMethod, ListedTool, Notice, Source, SourceInfo } from "../../core/source.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import type { SourceOptions } from "../options.ts";
import { callersMeta, callTool, prepare, sayWhetherItRan, type ToolCall, toCallParams } from "./call.ts";
import { createConnection } from "./connection.ts";
import { createDeviations } from "./deviations.ts";
import { factsOf, serverFailure } from "./failures.ts";
import { isListMethod, listAll } from "./paging.ts";
import type { RequestOptions } from "./peer.ts";
import { LOG_LEVEL_KEY } from "./protocol.ts";
import { refusedRequest, requestWithin, toModernMeta } from "./requests.ts";
import type { Session } from "./session.ts";
import type { ResourceSubscriptions } from "./subscription.ts";
import { labelOf, type McpTarget } from "./target.ts";
import { createToolList, type Fetched } from "./tool-list.ts";
import { outlastPredecessors } from "./transports/predecessor.ts";

export type { McpTarget };

/** For a list with no cache hint, and the least for one with a hint: each call looks at the list, and must not fetch it. */
const FRESH_MS = { unknown: 5_000, least: 1_000 };

function describeServer({ peer, protocol, serverInfo, instructions, capabilities }: Session): Partial<SourceInfo> {
  const { name, version, title, description, websiteUrl, icons } = serverInfo;
  const about = { title: stringOr(title), description: stringOr(description), websiteUrl: stringOr(websiteUrl) };
  return {
    server: {
      ...{ name: stringOr(name), version: stringOr(version), protocol, transport: peer.transport.name, instructions },
      ...about,
      icons: Array.isArray(icons) ? icons.filter(isObject) : undefined,
    },
    offers: { resources: Boolean(capabilities.resources), prompts: Boolean(capabilities.prompts) },
    capabilities,
  };
}

/** How long a list is trusted: for the server's `ttlMs`, else until it announces a change, else for a while. */
function freshMs(session: Session, ttlMs: number | undefined): number {
  if (session.hearsChanges() && !(ttlMs && ttlMs > 0)) return Number.POSITIVE_INFINITY;
  return ttlMs === undefined ? FRESH_MS.unknown : Math.max(ttlMs, FRESH_MS.least);
}

/** Returns at once, and connects on first use. */
export function openMcp(target: McpTarget, options: SourceOptions): Source {
  const info: SourceInfo = { label: labelOf(target), remote: true };
  const limitMs = options.connectTimeoutMs ?? CONNECT_TIMEOUT_MS;
  const listeners = new Set<(notice: Notice) => void>();
  let subscriptions: ResourceSubscriptions | undefined;
  const deviations = createDeviations(info.label, options.onDeviation);
  const tools = createToolList(() => read(fetchTools), toTool, deviations.all);
  const connection = createConnection(target, options, info.label, deviations, {
    onConnect(session) {
      // The server may have come back with other lists.
      if (info.server)
        for (const type of ["resources", "prompts"] as const) if (session.capabilities[type]) onNotice({ type });
      Object.assign(info, describeServer(session));
      subscriptions?.renew(session);
      log("debug", `Connected to ${info.label} over ${session.peer.transport.name}, on ${session.protocol}.`);
    },
    onToolsChanged: tools.changed,
    onNotice,
    onLost: tools.lost,
    onBack: tools.back,
  });

  function onNotice(notice: Notice): void {
    for (const listener of [...listeners]) listener(notice);
  }

  async function relist(name: unknown): Promise<unknown> {
    tools.changed();
    return (await tools.read()).tools.find(({ definition }) => objectOr(definition).name === name)?.definition;
  }

  /** A call that was refused because its session had ended goes once more, in a new one. */
  async function callInSession(call: ToolCall, isRepeat: boolean): Promise<CallToolResult> {
    let session = connection.current;
    try {
      session ??= await unlessAborted(connection.connect(), call.context.signal);
      return await callTool(session, call);
    } catch (error) {
      if (session && !isRepeat && !call.hasBegun && factsOf(error).needsNewSession) return callInSession(call, true);
      throw sayWhetherItRan(error, call, session !== undefined);
    }
  }

  function toTool(definition: unknown): ListedTool {
    const again = (): Promise<unknown> => relist(objectOr(definition).name);
    const call: ListedTool["call"] = (args, context) =>
      callInSession({ definition, args, context, relist: again }, false);
    const preview: ListedTool["preview"] = async (args, validate, context) => {
      const issues = validate(args);
      if (issues.length > 0) return { issues };
      const session = connection.current ?? (await connection.connect());
      const params = toCallParams(session, definition, args, context);
      if (session.isModern) params._meta = toModernMeta(session, params, context);
      return { value: args, params };
    };
    return { definition, call, preview, ...("file" in target && { file: target.file }) };
  }

  /** Reading changes nothing, so it is tried once more after a cut connection, an ended session or an idle server's loss. */
  async function read<T>(from: (session: Session) => Promise<T>): Promise<T> {
    const idle = connection.current;
    let session = idle;
    try {
      session ??= await connection.connect();
      return await from(session);
    } catch (error) {
      // A server that refuses a read, as of a resource that it lacks, has started well.
      if (error instanceof ToolpaneError && error.code === "failed" && rpcErrorOf(error)) throw error;
      const { wasCut, needsNewSession } = factsOf(error);
      const isPassing = session && (wasCut || needsNewSession);
      if (!isPassing && !(idle ? idle.peer.ended === error : await outlastPredecessors())) throw error;
      return from(await connection.connect());
    }
  }

  async function fetchTools(session: Session): Promise<Fetched> {
    const { entries, ttlMs, gap } = await listAll(session, "tools/list", limitMs).catch((error) => {
      throw error.code === "timeout" ? serverFailure(error.message) : error;
    });
    const isStale = (ageMs: number): boolean => options.live === true && ageMs > freshMs(session, ttlMs);
    return { definitions: entries, gap, isStale };
  }

  async function request(
    session: Session,
    method: ExtraMethod,
    given: JsonObject,
    options: RequestOptions,
  ): Promise<JsonObject> {
    const { caller } = options;
    const level = session.capabilities.logging ? caller?.mcp?.logLevel : undefined;
    if (!session.isModern) await prepare(session, level);
    const own = caller?.mcp?.meta && callersMeta(caller);
    const meta = session.isModern && level ? { ...own, [LOG_LEVEL_KEY]: level } : own;
    const params = meta ? { ...given, _meta: meta } : given;
    if (isListMethod(method)) {
      const { key, entries, gap } = await listAll(session, method, limitMs, options.signal, params);
      if (gap) log("warn", gap);
      return { [key]: entries, ...(gap && { gap }) };
    }
    const { result, error } = await requestWithin(session, method, params, CALL_TIMEOUT_MS, options);
    if (error) throw refusedRequest(session, method, error);
    return result;
  }

  return {
    info,
    list: tools.read,
    onChange: tools.onChange,
    onNotice(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    async reload() {
      await connection.disconnect();
      tools.changed();
      await tools.read();
    },
    request: (method, params, signal, caller) =>
      read((session) => request(session, method, params, { signal, caller })),
    async subscribe(uri) {
      const { ResourceSubscriptions } = await import("./subscription.ts");
      subscriptions ??= new ResourceSubscriptions(read, (missed) => onNotice({ type: "updated", uri: missed }));
      return subscriptions.add(uri);
    },
    close() {
      tools.close();
      listeners.clear();
      return connection.close();
    },
  };
}
