/**
 * Asks an MCP client for input while a call runs. The older era has a request for that. In 2026-07-28 the server answers
 * "input required" and the client calls again, so there one call of ours can span several rounds of the client's.
 */
import { CLIENT_CAPABILITIES_META_KEY, type Server, type ServerContext } from "@modelcontextprotocol/server";
import type { CallToolResult, InputReply, InputRequest } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { type Hub, type Peer, toReply } from "./peer.ts";
import { toWire } from "./publish.ts";

export type Outcome =
  CallToolResult | { resultType: "input_required"; inputRequests: JsonObject; requestState: string };

/** One `tools/call` request, and the way to answer it. */
export interface Round {
  server: Server;
  context: ServerContext;
  peer: Peer;
  isModern: boolean;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

export interface Conversation {
  /** The request that is waiting for an answer now. */
  readonly round: Round;
  /** Aborts when the client cancels or goes away. */
  signal: AbortSignal;
  ask(request: InputRequest, signal: AbortSignal): Promise<InputReply>;
}

/** Nothing tells us that a client between two rounds has gone, so its call is kept only this long. */
const RETRY_TIMEOUT_MS = 600_000;

const INPUT_KEY = "input";

export function inputRequired(params: InputRequest, requestState: string): Outcome {
  const inputRequests = { [INPUT_KEY]: { method: "elicitation/create", params: toWire(params) } };
  return { resultType: "input_required", inputRequests, requestState };
}

export function replyIn({ context }: Round): InputReply {
  return toReply(context.mcpReq.inputResponses?.[INPUT_KEY]);
}

export function canElicit({ server, context, peer, isModern }: Round): boolean {
  const envelope = context.mcpReq.envelope as JsonObject | undefined;
  const capabilities = isModern ? envelope?.[CLIENT_CAPABILITIES_META_KEY] : server.getClientCapabilities();
  return peer.canElicit === true || (isObject(capabilities) && capabilities.elicitation !== undefined);
}

export function createConversation(hub: Hub, first: Round): Conversation {
  const cancel = new AbortController();
  let round = first;
  let unwatch = watch();
  let turn: Promise<unknown> = Promise.resolve();

  function watch(): () => void {
    const { signal } = round.context.mcpReq;
    const either = round.peer.signal ? AbortSignal.any([signal, round.peer.signal]) : signal;
    const abort = (): void => cancel.abort();
    if (either.aborted) abort();
    either.addEventListener("abort", abort);
    return () => either.removeEventListener("abort", abort);
  }

  const askByRequest = async (params: InputRequest, signal: AbortSignal): Promise<InputReply> => {
    const { server, context } = round;
    const send = (id: string): void => {
      const message = { jsonrpc: "2.0", id, method: "elicitation/create", params: { ...toWire(params) } } as const;
      server.transport?.send(message, { relatedRequestId: context.mcpReq.id }).catch(() => cancel.abort());
    };
    return toReply(await hub.elicitations.ask(send, signal));
  };

  const askByRetry = async (params: InputRequest, signal: AbortSignal): Promise<InputReply> => {
    unwatch();
    const until = AbortSignal.any([signal, AbortSignal.timeout(RETRY_TIMEOUT_MS)]);
    const next = await hub.retries.ask((id) => round.resolve(inputRequired(params, id)), until);
    if (!next) {
      cancel.abort();
      return { action: "cancel" };
    }
    round = next;
    unwatch = watch();
    return replyIn(round);
  };

  return {
    get round(): Round {
      return round;
    },
    signal: cancel.signal,
    ask(request, signal) {
      // One question at a time: a round carries only one.
      const asked = turn.then(() => (round.isModern ? askByRetry : askByRequest)(request, signal));
      turn = asked;
      return asked;
    },
  };
}
