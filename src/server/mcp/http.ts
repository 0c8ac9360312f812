/**
 * `/mcp`, over Streamable HTTP. No session is stored. An older client does get a session id, which only carries what its
 * later requests do not repeat: how it can be asked for input, and whose request a cancellation means.
 */
import { createMcpHandler, SUPPORTED_PROTOCOL_VERSIONS } from "@modelcontextprotocol/server";
import { ToolpaneError } from "../../core/errors.ts";
import type { Identity, MaybePromise } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { MODERN_VERSION } from "../../sources/mcp/protocol.ts";
import { authenticate, isSameCaller, refuseBadToken, requireExecution } from "../auth.ts";
import { createEventStream, HEARTBEAT_MS, watchBacklog } from "../event-stream.ts";
import { createOriginGuard } from "../guards.ts";
import type { ProtectedResource } from "../protected-resource.ts";
import { readJson, withoutIdleLimit } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Incoming, RequestContext, Site } from "../types.ts";
import {
  answerElicitation,
  createHub,
  INPUT_MODES,
  inputModesOf,
  isElicitationAnswer,
  type Peer,
} from "./conversation.ts";
import { chooseFormat, takesEventStream, toFormat, withStrictHeaders } from "./media-types.ts";
import { createServer, OWN_METHODS } from "./server.ts";

/** An older client's request with calls in it. Its cancellation arrives in another request. */
interface RunningRequest {
  session: string;
  identity: Identity | undefined;
  /** By request id, since a batch has several. */
  cancels: Map<unknown, AbortController>;
}

const SESSION_HEADER = "mcp-session-id";

const LIST_CHANGED = { jsonrpc: "2.0", method: "notifications/tools/list_changed" };

function createSessionId(initialize: JsonObject): string {
  return [crypto.randomUUID(), ...inputModesOf(objectOr(initialize.params).capabilities)].join(".");
}

function rpcError(status: number, code: number, message: string, id: unknown = null): Response {
  return json({ jsonrpc: "2.0", id, error: { code, message } }, status);
}

function onlyPost(): Response {
  return new Response("This is an MCP endpoint: POST JSON-RPC to it.\n", { status: 405, headers: { allow: "POST" } });
}

/** GET and DELETE belong to the versions that have sessions. */
function refuseVersion({ headers }: Request): Response | undefined {
  const version = headers.get("mcp-protocol-version");
  if (version === null || SUPPORTED_PROTOCOL_VERSIONS.includes(version)) return undefined;
  if (version === MODERN_VERSION) return onlyPost();
  const supported = [MODERN_VERSION, ...SUPPORTED_PROTOCOL_VERSIONS].join(", ");
  return rpcError(400, -32000, `Unsupported MCP-Protocol-Version. Use one of ${supported}.`);
}

export function createEndpoint(site: Site, resource?: ProtectedResource): Handler {
  const { source, catalog } = site.runtime;
  // Replicas that share no secret must still take each other's approvals, so a random one would not do.
  const hub = createHub(site.runtime, site.stateSecret ?? "");
  const peers = new WeakMap<Request, Peer>();
  const running = new Set<RunningRequest>();

  const sdk = createMcpHandler(
    async ({ era, requestInfo }) => {
      // The SDK has checked this header against the body.
      const method = era === "modern" ? requestInfo?.headers.get("mcp-method") : undefined;
      // A source that is down is reported by the call itself.
      const index = method === "tools/call" ? await Promise.try(catalog.load).catch(() => undefined) : undefined;
      const mcp = createServer(hub, era, requestInfo && peers.get(requestInfo), index);
      mcp.server.onclose = () => requestInfo && peers.get(requestInfo)?.onEnd?.();
      // The SDK gives its 404 only for a method that has no handler at all.
      if (method && !OWN_METHODS.includes(method)) mcp.server.fallbackRequestHandler = undefined;
      return mcp;
    },
    { keepAliveMs: HEARTBEAT_MS },
  );
  source.onChange?.((lost) => lost || sdk.notify.toolsChanged());

  const streamChanges = (request: Request): Response => {
    if (!source.onChange || !takesEventStream(request)) return onlyPost();
    const stream = createEventStream(request);
    const stop = source.onChange((lost) => lost || stream.isBehind || stream.send("message", LIST_CHANGED));
    stream.signal.addEventListener("abort", stop);
    return stream.response;
  };

  /** Has the SDK answer, in a format that the client takes. `peer` is for a request with calls in it. */
  const serve = async (request: Request, body: unknown, peer?: Peer): Promise<Response> => {
    const messages = [body].flat().filter(isObject);
    const format = chooseFormat(request, messages, Boolean(peer?.inputModes?.length));
    if (format === "json" && isObject(body) && body.method === "subscriptions/listen")
      return rpcError(406, -32000, "subscriptions/listen is a stream. Add text/event-stream to Accept.", body.id);
    // One JSON answer has no room for progress, nor for a request of ours.
    if (peer && format === "json") Object.assign(peer, { inputModes: [], isBehind: () => true } satisfies Peer);
    const strict = withStrictHeaders(request);
    if (peer) peers.set(strict, peer);
    const response = await toFormat(await sdk.fetch(strict, { parsedBody: body }), format, Array.isArray(body));
    const initialize = messages.find(({ method }) => method === "initialize");
    if (initialize && response.ok) response.headers.set(SESSION_HEADER, createSessionId(initialize));
    return response;
  };

  const serveCalls = async (
    request: Request,
    body: unknown,
    ids: unknown[],
    identity?: Identity,
  ): Promise<Response> => {
    const session = request.headers.get(SESSION_HEADER) ?? "";
    const cancels = new Map(session ? ids.map((id) => [id, new AbortController()]) : []);
    const entry = { session, identity, cancels };
    if (session) running.add(entry);
    const inputModes = INPUT_MODES.filter((mode) => session.includes(`.${mode}`));
    const peer: Peer = { identity, request, inputModes, cancels, onEnd: () => running.delete(entry) };
    const watched = watchBacklog(await serve(request, body, peer));
    // A request that the SDK refuses may never get a server to close.
    if (!watched.isBehind) running.delete(entry);
    peer.isBehind = watched.isBehind;
    return watched.response;
  };

  const findCancelled = (request: Request, messages: JsonObject[]): [RunningRequest, AbortController][] => {
    const session = request.headers.get(SESSION_HEADER);
    return messages
      .filter(({ method }) => method === "notifications/cancelled")
      .flatMap(({ params }) =>
        [...running].flatMap((entry): [RunningRequest, AbortController][] => {
          const cancel = entry.session === session && entry.cancels.get(objectOr(params).requestId);
          return cancel ? [[entry, cancel]] : [];
        }),
      );
  };

  /** Whatever starts, answers or cancels a call needs auth. A session id is no proof of who is asking. */
  const receive = async (incoming: Incoming, body: unknown): Promise<Response> => {
    const { request } = incoming;
    const messages = [body].flat().filter(isObject);
    const answers = messages.filter((message) => isElicitationAnswer(hub, message));
    const cancelled = findCancelled(request, messages);
    const callIds = messages.filter(({ method }) => method === "tools/call").map(({ id }) => id);
    if (answers.length + cancelled.length + callIds.length === 0)
      return refuseBadToken(site, incoming, () => serve(request, body));

    requireExecution(site);
    return authenticate(site, incoming, (identity) => {
      for (const answer of answers) answerElicitation(hub, answer, identity);
      for (const [entry, cancel] of cancelled) if (isSameCaller(entry.identity, identity)) cancel.abort();
      if (answers.length === messages.length) return new Response(null, { status: 202 });
      return callIds.length > 0 ? serveCalls(request, body, callIds, identity) : serve(request, body);
    });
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

  const checkOrigin = createOriginGuard(site);
  const route = (context: RequestContext): MaybePromise<Response> => {
    const { request } = context;
    if (request.method === "POST") return post(context);
    // MCP asks for this on every request, a GET included.
    checkOrigin(request);
    const answer = (): Response =>
      request.method === "DELETE" ? new Response(null, { status: 204 }) : streamChanges(request);
    return refuseBadToken(site, context, () => refuseVersion(request) ?? answer());
  };

  if (!resource) return route;
  return async (context) => {
    const response = await route(context);
    if (response.headers.get("toolpane-error") === "unauthorized")
      response.headers.set("www-authenticate", resource.challenge(context.request));
    return response;
  };
}
