/**
 * `/mcp`, over Streamable HTTP. No session is stored. An older client does get a session id, which only carries what its
 * later requests do not repeat: how it can be asked for input, and whose request a cancellation means.
 */
import { createMcpHandler } from "@modelcontextprotocol/server";
import { ToolpaneError } from "../../core/errors.ts";
import type { Identity } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { authenticate, requireExecution } from "../auth.ts";
import { createEventStream, watchBacklog } from "../event-stream.ts";
import { createOriginGuard } from "../guards.ts";
import { withoutIdleLimit } from "../idle.ts";
import { readBody } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Site } from "../types.ts";
import { createHub, INPUT_MODES, inputModesOf, type Peer, takeAnswer } from "./peer.ts";
import { createServer } from "./server.ts";

const SESSION_HEADER = "mcp-session-id";

/** Under the 10 s after which Bun closes a quiet connection. */
const KEEP_ALIVE_MS = 5_000;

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
  /** Calls of older clients, by session and request id. */
  const running = new Map<string, AbortController>();

  const sdk = createMcpHandler(
    async ({ era, requestInfo }) => {
      const isModernCall = era === "modern" && requestInfo?.headers.get("mcp-method") === "tools/call";
      // A source that is down is reported by the call itself.
      const index = isModernCall ? await Promise.try(catalog.load).catch(() => undefined) : undefined;
      const mcp = createServer(hub, era, requestInfo && peers.get(requestInfo), index);
      mcp.server.onclose = () => requestInfo && peers.get(requestInfo)?.onEnd?.();
      return mcp;
    },
    { keepAliveMs: KEEP_ALIVE_MS },
  );
  source.onChange?.((lost) => lost || sdk.notify.toolsChanged());

  const checkOrigin = createOriginGuard(site);
  const listen = (request: Request): Response => {
    // MCP asks for this on every request, a GET included.
    checkOrigin(request);
    if (!source.onChange || !request.headers.get("accept")?.includes("text/event-stream")) {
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
    keys: string[],
    identity?: Identity,
  ): Promise<Response> => {
    const cancel = new AbortController();
    for (const key of keys) running.set(key, cancel);
    const onEnd = (): void => {
      for (const key of keys) running.delete(key);
    };
    const inputModes = INPUT_MODES.filter((mode) => request.headers.get(SESSION_HEADER)?.includes(`.${mode}`));
    const peer: Peer = { identity, request, inputModes, signal: cancel.signal, onEnd };
    peers.set(request, peer);
    const response = await sdk.fetch(request, { parsedBody: body });
    const watched = watchBacklog(response);
    peer.isBehind = watched.isBehind;
    return watched.response;
  };

  const receive = async (request: Request, body: unknown): Promise<Response> => {
    if (takeAnswer(hub, body)) return new Response(null, { status: 202 });

    const messages = [body].flat().filter(isObject);
    const session = request.headers.get(SESSION_HEADER);
    const keyOf = (id: unknown): string => `${session} ${typeof id} ${id}`;
    for (const message of messages) {
      if (session && message.method === "notifications/cancelled")
        running.get(keyOf(paramsOf(message).requestId))?.abort();
    }

    const calls = messages.filter((message) => message.method === "tools/call");
    if (calls.length > 0) {
      requireExecution(site);
      const keys = session ? calls.map(({ id }) => keyOf(id)) : [];
      return authenticate(site, request, (identity) => serveCalls(request, body, keys, identity));
    }

    const response = await sdk.fetch(request, { parsedBody: body });
    const initialize = messages.find((message) => message.method === "initialize");
    if (initialize && response.ok) response.headers.set(SESSION_HEADER, createSessionId(initialize));
    return response;
  };

  const post: Handler = async (request, server) => {
    let body: unknown;
    try {
      body = await readBody(request, site);
    } catch (error) {
      if (error instanceof ToolpaneError && error.issues) return rpcError(400, -32700, `Parse error: ${error.message}`);
      throw error;
    }
    return withoutIdleLimit(request, server, receive(request, body));
  };

  return (request, server) => {
    if (request.method === "POST") return post(request, server);
    return request.method === "DELETE" ? new Response(null, { status: 204 }) : listen(request);
  };
}
