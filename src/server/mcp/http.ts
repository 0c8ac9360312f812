/**
 * `/mcp`, over Streamable HTTP. No session is stored. An older client does get a session id, which only carries what its
 * later requests do not repeat: how it can be asked for input, and whose request a cancellation means.
 */
import { createMcpHandler } from "@modelcontextprotocol/server";
import { ToolpaneError } from "../../core/errors.ts";
import type { Identity } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { authenticate, isSameCaller, requireExecution } from "../auth.ts";
import { createEventStream, HEARTBEAT_MS, watchBacklog } from "../event-stream.ts";
import { createOriginGuard } from "../guards.ts";
import { acceptsEventStream, readJson, withoutIdleLimit } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Incoming, Site } from "../types.ts";
import {
  answerElicitation,
  createHub,
  INPUT_MODES,
  inputModesOf,
  isElicitationAnswer,
  type Peer,
} from "./conversation.ts";
import { createServer } from "./server.ts";

/** An older client's request with calls in it. Its cancellation arrives in another request. */
interface RunningRequest {
  session: string;
  ids: unknown[];
  identity: Identity | undefined;
  cancel: AbortController;
}

const SESSION_HEADER = "mcp-session-id";

const LIST_CHANGED = { jsonrpc: "2.0", method: "notifications/tools/list_changed" };

function paramsOf(message: JsonObject): JsonObject {
  return isObject(message.params) ? message.params : {};
}

function createSessionId(initialize: JsonObject): string {
  return [crypto.randomUUID(), ...inputModesOf(paramsOf(initialize).capabilities)].join(".");
}

function rpcError(status: number, code: number, message: string): Response {
  return json({ jsonrpc: "2.0", id: null, error: { code, message } }, status);
}

export function createEndpoint(site: Site): Handler {
  const { source, catalog } = site.runtime;
  const hub = createHub(site.runtime);
  const peers = new WeakMap<Request, Peer>();
  const running = new Set<RunningRequest>();

  const sdk = createMcpHandler(
    async ({ era, requestInfo }) => {
      const isModernCall = era === "modern" && requestInfo?.headers.get("mcp-method") === "tools/call";
      // A source that is down is reported by the call itself.
      const index = isModernCall ? await Promise.try(catalog.load).catch(() => undefined) : undefined;
      const mcp = createServer(hub, era, requestInfo && peers.get(requestInfo), index);
      mcp.server.onclose = () => requestInfo && peers.get(requestInfo)?.onEnd?.();
      return mcp;
    },
    { keepAliveMs: HEARTBEAT_MS },
  );
  source.onChange?.((lost) => lost || sdk.notify.toolsChanged());

  const checkOrigin = createOriginGuard(site);
  const streamChanges = (request: Request): Response => {
    // MCP asks for this on every request, a GET included.
    checkOrigin(request);
    if (!source.onChange || !acceptsEventStream(request)) {
      return new Response("This is an MCP endpoint: POST JSON-RPC to it.\n", {
        status: 405,
        headers: { allow: "POST" },
      });
    }
    const stream = createEventStream(request);
    const stop = source.onChange((lost) => lost || stream.isBehind || stream.send("message", LIST_CHANGED));
    stream.signal.addEventListener("abort", stop);
    return stream.response;
  };

  const serveCalls = async (
    request: Request,
    body: unknown,
    ids: unknown[],
    identity?: Identity,
  ): Promise<Response> => {
    const session = request.headers.get(SESSION_HEADER) ?? "";
    const entry = { session, ids, identity, cancel: new AbortController() };
    if (session) running.add(entry);
    const inputModes = INPUT_MODES.filter((mode) => session.includes(`.${mode}`));
    const peer: Peer = {
      identity,
      request,
      inputModes,
      signal: entry.cancel.signal,
      onEnd: () => running.delete(entry),
    };
    peers.set(request, peer);
    const response = await sdk.fetch(request, { parsedBody: body });
    const watched = watchBacklog(response);
    peer.isBehind = watched.isBehind;
    return watched.response;
  };

  const findCancelled = (request: Request, messages: JsonObject[]): RunningRequest[] => {
    const session = request.headers.get(SESSION_HEADER);
    const ids = messages
      .filter(({ method }) => method === "notifications/cancelled")
      .map((each) => paramsOf(each).requestId);
    if (ids.length === 0) return [];
    return [...running].filter((entry) => entry.session === session && entry.ids.some((id) => ids.includes(id)));
  };

  /** Whatever starts, answers or cancels a call needs auth. A session id is no proof of who is asking. */
  const receive = async (incoming: Incoming, body: unknown): Promise<Response> => {
    const { request } = incoming;
    if (isElicitationAnswer(hub, body)) {
      return authenticate(site, incoming, (identity) => {
        answerElicitation(hub, body, identity);
        return new Response(null, { status: 202 });
      });
    }

    const messages = [body].flat().filter(isObject);
    const cancelled = findCancelled(request, messages);
    const callIds = messages.filter(({ method }) => method === "tools/call").map(({ id }) => id);
    if (callIds.length > 0 || cancelled.length > 0) {
      requireExecution(site);
      return authenticate(site, incoming, (identity) => {
        for (const entry of cancelled) if (isSameCaller(entry.identity, identity)) entry.cancel.abort();
        return callIds.length > 0
          ? serveCalls(request, body, callIds, identity)
          : sdk.fetch(request, { parsedBody: body });
      });
    }

    const response = await sdk.fetch(request, { parsedBody: body });
    const initialize = messages.find(({ method }) => method === "initialize");
    if (initialize && response.ok) response.headers.set(SESSION_HEADER, createSessionId(initialize));
    return response;
  };

  const post: Handler = async (context) => {
    let body: unknown;
    try {
      body = await readJson(context.request, site);
    } catch (error) {
      if (error instanceof ToolpaneError && error.issues) return rpcError(400, -32700, `Parse error: ${error.message}`);
      throw error;
    }
    return withoutIdleLimit(context, receive(context, body));
  };

  return (context) => {
    const { request } = context;
    if (request.method === "POST") return post(context);
    return request.method === "DELETE" ? new Response(null, { status: 204 }) : streamChanges(request);
  };
}
