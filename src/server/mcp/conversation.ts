/**
 * Asks an MCP client for input while a call runs. The older era has a request for that. In 2026-07-28 the server answers
 * "input required" and the client calls again, so there one call of ours can span several rounds of the client's.
 */
import { CLIENT_CAPABILITIES_META_KEY, type Server, type ServerContext } from "@modelcontextprotocol/server";
import type { CallToolResult, InputReply, InputRequest, MaybePromise } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { type Hub, type InputMode, inputModesOf, type Peer, toReply } from "./peer.ts";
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
  /** For a call that has ended, maybe with a question open. Gives the round that its outcome belongs to. */
  end(): Promise<Round>;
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

export function canElicit({ server, context, peer, isModern }: Round, mode: InputMode = "form"): boolean {
  const envelope = context.mcpReq.envelope as JsonObject | undefined;
  const capabilities = isModern ? envelope?.[CLIENT_CAPABILITIES_META_KEY] : server.getClientCapabilities();
  return (!isModern && peer.inputModes ? peer.inputModes : inputModesOf(capabilities)).includes(mode);
}

export function createConversation(hub: Hub, first: Round): Conversation {
  const cancel = new AbortController();
  let round = first;
  let unwatch = watch();
  let turn: Promise<unknown> | undefined;
  let hasEnded = false;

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
    const send = (message: { id?: string; method: string; params: JsonObject }): void => {
      const options = { relatedRequestId: context.mcpReq.id };
      server.transport?.send({ jsonrpc: "2.0", ...message }, options).catch(() => cancel.abort());
    };
    let requestId: string | undefined;
    const ask = (id: string): void => {
      requestId = id;
      const named = params.mode === "url" && { elicitationId: id };
      send({ id, method: "elicitation/create", params: { ...toWire(params), ...named } });
    };
    const reply = await hub.elicitations.ask(ask, AbortSignal.any([signal, cancel.signal]));
    if (!reply && requestId) send({ method: "notifications/cancelled", params: { requestId } });
    return toReply(reply);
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
      const asked = Promise.resolve(turn).then((): MaybePromise<InputReply> => {
        if (hasEnded) return { action: "cancel" };
        if (!canElicit(round, request.mode)) return { action: "decline" };
        return (round.isModern ? askByRetry : askByRequest)(request, signal);
      });
      turn = asked;
      return asked;
    },
    async end() {
      hasEnded = true;
      // An older client's question is withdrawn. A newer one has no request open, and gets the outcome when it calls again.
      if (turn && !round.isModern) cancel.abort();
      await turn;
      return round;
    },
  };
}
