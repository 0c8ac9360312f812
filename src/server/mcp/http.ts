/**
 * `/mcp`, over Streamable HTTP. No request needs a stored session. An older client does get a session id, which carries what
 * its later requests do not repeat: what it can be asked, and whose request, log level or subscription they mean.
 */
import { createMcpHandler, SUPPORTED_PROTOCOL_VERSIONS } from "@modelcontextprotocol/server";
import { ignore } from "../../core/async.ts";
import { asksQuestions } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { Identity, MaybePromise } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { MODERN_VERSION } from "../../sources/mcp/protocol.ts";
import { authenticate, hasAuth, isSameCaller, refuseBadToken, requireExecution } from "../auth.ts";
import { HEARTBEAT_MS, watchBacklog } from "../event-stream.ts";
import { createOriginGuard } from "../guards.ts";
import type { ProtectedResource } from "../protected-resource.ts";
import { readJson, withoutIdleLimit } from "../request.ts";
import { json } from "../respond.ts";
import type { Handler, Incoming, RequestContext, Site } from "../types.ts";
import { isAnswer, takeAnswer } from "./conversation.ts";
import { capabilitiesInSessionId, createSessionId } from "./host.ts";
import { Sessions, serveListen } from "./http-notices.ts";
import { createHub, type Peer } from "./hub.ts";
import { chooseFormat, takesEventStream, toFormat, withStrictHeaders } from "./media-types.ts";
import { onListChange, resourcesIn } from "./notices.ts";
import { mayBeOffered } from "./offer.ts";
import { createServer, OWN_METHODS } from "./server.ts";

/** An older client's request with calls or reads in it. Its cancellation arrives in another request. */
interface RunningRequest {
  session: string;
  identity: Identity | undefined;
  /** By request id, since a batch has several. */
  cancels: Map<unknown, AbortController>;
}

const SESSION_HEADER = "mcp-session-id";

/** These are answered with our capabilities, or by them. */
const HANDSHAKES: unknown[] = ["initialize", "server/discover", "subscriptions/listen"];

function needsOffer({ method }: JsonObject): boolean {
  return method !== "tools/call" && (HANDSHAKES.includes(method) || mayBeOffered(method));
}

function sessionIdOf({ headers }: Request): string {
  return headers.get(SESSION_HEADER) ?? "";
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
  const policy = { allowExecute: site.allowExecute, listsTasks: () => hasAuth(site) };
  // Replicas that share no secret must still take each other's approvals, so a random one would not do.
  const hub = createHub(site.runtime, site.stateSecret ?? "", policy);
  const sessions = new Sessions(site, hub);
  const peers = new WeakMap<Request, Peer>();
  const running = new Set<RunningRequest>();

  const sdk = createMcpHandler(
    async ({ era, requestInfo }) => {
      const peer = (requestInfo && peers.get(requestInfo)) ?? {};
      // The SDK has checked this header against the body.
      const method = era === "modern" ? requestInfo?.headers.get("mcp-method") : undefined;
      // A source that is down is reported by the call itself.
      const index = method === "tools/call" ? await Promise.try(catalog.load).catch(ignore) : undefined;
      const mcp = createServer(hub, era, peer, index);
      mcp.server.onclose = () => peer.onEnd?.();
      // The SDK gives its 404 only for a method that has no handler at all.
      if (method && !OWN_METHODS.includes(method) && !peer.offer?.methods.has(method))
        mcp.server.fallbackRequestHandler = undefined;
      return mcp;
    },
    { keepAliveMs: HEARTBEAT_MS },
  );
  onListChange(hub, (list) => sdk.notify[`${list}Changed`]());

  /** Has the SDK answer, in a format that the client takes. */
  const serve = async (request: Request, body: unknown, peer: Peer): Promise<Response> => {
    const messages = [body].flat().filter(isObject);
    const format = chooseFormat(request, messages, asksQuestions(peer.capabilities));
    if (format === "json" && isObject(body) && body.method === "subscriptions/listen")
      return rpcError(406, -32000, "subscriptions/listen is a stream. Add text/event-stream to Accept.", body.id);
    if (format === "json") {
      // One JSON answer has no room for progress, nor for a request of ours.
      peer.capabilities = { extensions: peer.capabilities?.extensions };
      peer.isBehind = () => true;
    }
    const strict = withStrictHeaders(request);
    peers.set(strict, peer);
    const response = await toFormat(await sdk.fetch(strict, { parsedBody: body }), format, Array.isArray(body));
    const initialize = messages.find(({ method }) => method === "initialize");
    if (initialize && response.ok)
      response.headers.set(SESSION_HEADER, createSessionId(objectOr(objectOr(initialize.params).capabilities)));
    return response;
  };

  /** For the requests that passed auth, and that can be cancelled by these ids. */
  const serveGuarded = async (request: Request, body: unknown, ids: unknown[], peer: Peer): Promise<Response> => {
    const session = sessionIdOf(request);
    const cancels = new Map(session ? ids.map((id) => [id, new AbortController()]) : []);
    const entry = { session, identity: peer.identity, cancels };
    if (session) running.add(entry);
    const capabilities = capabilitiesInSessionId(session);
    Object.assign(peer, { request, capabilities, cancels, onEnd: () => running.delete(entry) } satisfies Peer);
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

  /** Whatever starts, answers or cancels a call, a read or a task needs auth. A session id is no proof of who is asking. */
  const receive = async (incoming: Incoming, body: unknown): Promise<Response> => {
    const { request } = incoming;
    const messages = [body].flat().filter(isObject);
    const offer = messages.some(needsOffer) ? await hub.offers.load() : undefined;
    const peer: Peer = { offer, session: sessions.get(sessionIdOf(request)) };
    const answers = messages.filter((message) => isAnswer(hub, message));
    const cancelled = findCancelled(request, messages);
    const ids = messages
      .filter(({ method }) => method === "tools/call" || offer?.methods.has(method))
      .map(({ id }) => id);
    const takesSubscriptions = site.allowExecute && offer?.methods.has("resources/subscribe");
    const listen = takesSubscriptions && isObject(body) && resourcesIn(body).length > 0 ? body : undefined;
    if (answers.length + cancelled.length + ids.length === 0 && !listen)
      return refuseBadToken(site, incoming, () => serve(request, body, peer));

    requireExecution(site);
    return authenticate(site, incoming, (identity) => {
      peer.identity = identity;
      for (const answer of answers) takeAnswer(hub, answer, identity);
      for (const [entry, cancel] of cancelled) if (isSameCaller(entry.identity, identity)) cancel.abort();
      if (answers.length === messages.length) return new Response(null, { status: 202 });
      if (listen) return serveListen(hub, request, listen, identity, (granted) => serve(request, granted, peer));
      return ids.length > 0 ? serveGuarded(request, body, ids, peer) : serve(request, body, peer);
    });
  };

  const getOrDelete = async (incoming: Incoming): Promise<Response> => {
    const { request } = incoming;
    if (request.method === "DELETE") {
      await sessions.end(sessionIdOf(request), incoming);
      return new Response(null, { status: 204 });
    }
    // Tools that never change, with no server behind them, have nothing to tell.
    const hasNews = source.onChange !== undefined || source.info.capabilities !== undefined;
    return hasNews && takesEventStream(request) ? sessions.openStream(sessionIdOf(request), incoming) : onlyPost();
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
    return refuseBadToken(site, context, () => refuseVersion(request) ?? getOrDelete(context));
  };

  if (!resource) return route;
  return async (context) => {
    const response = await route(context);
    if (response.headers.get("toolpane-error") === "unauthorized")
      response.headers.set("www-authenticate", resource.challenge(context.request));
    return response;
  };
}
