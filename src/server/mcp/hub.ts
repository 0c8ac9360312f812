/** What the requests of one endpoint share, and what is known of each. */
import {
  CLIENT_CAPABILITIES_META_KEY,
  LOG_LEVEL_META_KEY,
  type Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import type { CallOptions } from "../../core/call-types.ts";
import { MCP_LOG_LEVELS } from "../../core/capabilities.ts";
import type { Identity, LogLevel } from "../../core/tool.ts";
import { canAnswer } from "../../runtime/answers.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { createQuestions, type Questions } from "../questions.ts";
import { toForwarded } from "./host.ts";
import { createOffers, type Offer, type OfferPolicy, type Offers } from "./offer.ts";

/** Over HTTP, each of the SDK's servers lives for one request, and this outlasts them. */
export interface Hub {
  runtime: Runtime;
  offers: Offers;
  /** Our requests to clients of the older era. An answer that is an error has no `result`. */
  requests: Questions<{ result?: unknown }>;
  /** Requests that wait for a 2026-07-28 client to send them again with its answer. */
  retries: Questions<Round>;
  stateSecret: string;
}

export function createHub(runtime: Runtime, stateSecret: string, policy: OfferPolicy): Hub {
  const offers = createOffers(runtime, policy);
  return { runtime, offers, stateSecret, requests: createQuestions(), retries: createQuestions() };
}

/** What an older client has asked for, for the rest of its session. */
export interface ClientSession {
  logLevel: LogLevel | undefined;
  subscribe(uri: string, identity: Identity | undefined): Promise<void>;
  unsubscribe(uri: string, identity: Identity | undefined): void;
}

/** What the transport knows of the client behind a request. */
export interface Peer {
  identity?: Identity;
  request?: Request;
  session?: ClientSession;
  /** What is declared to it. Over HTTP this has decided whether the request needs auth, and a plain call has none. */
  offer?: Offer;
  /** Its server outlasts a request, and so the offer that it began with. */
  isLasting?: boolean;
  /** For an older client over HTTP, whose capabilities were given to another server instance. */
  capabilities?: JsonObject;
  /** Cancels each request by its id, where the notice arrives in a request of its own. */
  cancels?: ReadonlyMap<unknown, AbortController>;
  /** Whether notifications would only pile up: the client has stopped reading, or takes no events. */
  isBehind?: () => boolean;
  /** Called once the request has been answered or given up. */
  onEnd?: () => void;
}

/** One request of a client, and the way to answer it. */
export interface Round {
  server: Server;
  context: ServerContext;
  peer: Peer;
  isModern: boolean;
  resolve(result: JsonObject): void;
  reject(error: unknown): void;
}

export function capabilitiesOf({ server, context, peer, isModern }: Round): JsonObject {
  if (isModern) return objectOr(objectOr(context.mcpReq.envelope)[CLIENT_CAPABILITIES_META_KEY]);
  return peer.capabilities ?? objectOr(server.getClientCapabilities());
}

/** The least serious logs that the client wants. In 2026-07-28 it gets none unless it asks. */
export function logLevelOf({ context, peer, isModern }: Round): LogLevel | undefined {
  if (!isModern) return peer.session?.logLevel ?? "debug";
  const asked = objectOr(context.mcpReq.envelope)[LOG_LEVEL_META_KEY];
  return MCP_LOG_LEVELS.find((level) => level === asked);
}

/** Who is asking, and what a server behind us is told of them. */
export function callerOf(round: Round): Pick<CallOptions, "surface" | "identity" | "traceparent" | "mcp"> {
  const { peer, context, isModern } = round;
  const capabilities = capabilitiesOf(round);
  // A call has a token and a span of its own.
  const { progressToken: _token, traceparent, ...meta } = objectOr(context.mcpReq._meta);
  return {
    surface: "mcp",
    identity: peer.identity,
    traceparent: stringOr(traceparent) ?? peer.request?.headers.get("traceparent"),
    mcp: {
      capabilities: toForwarded(capabilities),
      meta: Object.keys(meta).length > 0 ? meta : undefined,
      logLevel: logLevelOf(round) ?? "emergency",
      takesUrlErrors: !isModern && canAnswer(capabilities, "url"),
    },
  };
}

/** Aborts when the client cancels the request or goes away. */
export function signalOf({ context, peer }: Round): AbortSignal {
  const { signal, id } = context.mcpReq;
  const notice = peer.cancels?.get(id)?.signal;
  return notice ? AbortSignal.any([signal, notice]) : signal;
}
