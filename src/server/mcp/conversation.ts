/**
 * Asks an MCP client for input while a call runs. The older era has a request for that. In 2026-07-28 the server answers
 * "input required" and the client calls again, so there one call of ours can span several rounds of the client's.
 */
import { CLIENT_CAPABILITIES_META_KEY, type Server, type ServerContext } from "@modelcontextprotocol/server";
import type { CallToolResult, Identity, InputReply, InputRequest, MaybePromise } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { createQuestions, isReply, type Questions } from "../questions.ts";
import { toWire } from "./publish.ts";
import { RETRY_TIMEOUT_MS, type RequestStates } from "./request-state.ts";

/** What the SDK servers of one endpoint share. Over HTTP each of them lives for one request. */
export interface Hub {
  runtime: Runtime;
  /** Our `elicitation/create` requests to clients of the older era. */
  elicitations: Questions;
  /** Calls that wait for a 2026-07-28 client to call again with its answer. */
  retries: Questions<Round>;
  stateSecret: string;
}

type InputMode = NonNullable<InputRequest["mode"]>;

export const INPUT_MODES: readonly InputMode[] = ["form", "url"];

/** How a client can be asked for input. One that declares elicitation and names no mode takes forms. */
export function inputModesOf(capabilities: unknown): readonly InputMode[] {
  const declared = isObject(capabilities) ? capabilities.elicitation : undefined;
  if (!isObject(declared)) return [];
  const named = INPUT_MODES.filter((mode) => declared[mode] !== undefined);
  return named.length > 0 ? named : ["form"];
}

/** What the transport knows of the client behind a request. */
export interface Peer {
  identity?: Identity;
  request?: Request;
  /** For an older client over HTTP, whose capabilities were given to another server instance. */
  inputModes?: readonly InputMode[];
  /** Cancels each call by its request id, where the notice arrives in a request of its own. */
  cancels?: ReadonlyMap<unknown, AbortController>;
  /** Whether notifications would only pile up: the client has stopped reading, or takes no events. */
  isBehind?: () => boolean;
  /** Called once the request has been answered or given up. */
  onEnd?: () => void;
}

export function createHub(runtime: Runtime, stateSecret: string): Hub {
  return { runtime, stateSecret, elicitations: createQuestions(), retries: createQuestions() };
}

function toReply(answer: unknown): InputReply {
  return isReply(answer) ? answer : { action: "cancel" };
}

/** Whether a message answers one of our open elicitations. */
export function isElicitationAnswer(hub: Hub, message: unknown): message is JsonObject & { id: string } {
  if (!isObject(message) || "method" in message || typeof message.id !== "string") return false;
  return hub.elicitations.isOpen(message.id);
}

export function answerElicitation(hub: Hub, message: JsonObject & { id: string }, identity?: Identity): void {
  hub.elicitations.answer(message.id, identity, toReply(message.result));
}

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

const INPUT_KEY = "input";

export function inputRequired(params: InputRequest, requestState: string): Outcome {
  const inputRequests = { [INPUT_KEY]: { method: "elicitation/create", params: toWire(params) } };
  return { resultType: "input_required", inputRequests, requestState };
}

/** Nothing when the client has called again without an answer, and should be asked once more. */
export function replyIn({ context }: Round): InputReply | undefined {
  const answer = context.mcpReq.inputResponses?.[INPUT_KEY];
  return answer === undefined ? undefined : toReply(answer);
}

export function canElicit({ server, context, peer, isModern }: Round, mode: InputMode = "form"): boolean {
  const envelope = context.mcpReq.envelope as JsonObject | undefined;
  const capabilities = isModern ? envelope?.[CLIENT_CAPABILITIES_META_KEY] : server.getClientCapabilities();
  return (!isModern && peer.inputModes ? peer.inputModes : inputModesOf(capabilities)).includes(mode);
}

/** `states` is for a 2026-07-28 client that can be asked. Any other is asked by a request, if at all. */
export function createConversation(hub: Hub, first: Round, states?: RequestStates): Conversation {
  const cancel = new AbortController();
  const { identity } = first.peer;
  let round = first;
  let stopFollowing = followCancellation();
  let lastQuestion: Promise<unknown> | undefined;
  let hasEnded = false;

  function followCancellation(): () => void {
    const { signal, id } = round.context.mcpReq;
    const notice = round.peer.cancels?.get(id)?.signal;
    const either = notice ? AbortSignal.any([signal, notice]) : signal;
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
    const reply = await hub.elicitations.ask({ identity, send: ask, signal: AbortSignal.any([signal, cancel.signal]) });
    if (!reply && requestId) send({ method: "notifications/cancelled", params: { requestId } });
    return toReply(reply);
  };

  const askByRetry = async (params: InputRequest, signal: AbortSignal, states: RequestStates): Promise<InputReply> => {
    stopFollowing();
    const next = await hub.retries.ask({
      identity,
      send: (id) => round.resolve(inputRequired(params, states.sign(id))),
      signal: AbortSignal.any([signal, AbortSignal.timeout(RETRY_TIMEOUT_MS)]),
    });
    if (!next) {
      cancel.abort();
      return { action: "cancel" };
    }
    round = next;
    stopFollowing = followCancellation();
    return replyIn(round) ?? (hasEnded ? { action: "cancel" } : askByRetry(params, signal, states));
  };

  return {
    get round(): Round {
      return round;
    },
    signal: cancel.signal,
    ask(request, signal) {
      // One question at a time: a round carries only one.
      const asked = Promise.resolve(lastQuestion).then((): MaybePromise<InputReply> => {
        // "decline" would say that a person saw the question and refused.
        if (hasEnded || !canElicit(round, request.mode)) return { action: "cancel" };
        return states ? askByRetry(request, signal, states) : askByRequest(request, signal);
      });
      lastQuestion = asked;
      return asked;
    },
    async end() {
      hasEnded = true;
      // An older client's question is withdrawn. A newer one has no request open, and gets the outcome when it calls again.
      if (lastQuestion && !round.isModern) cancel.abort();
      await lastQuestion;
      return round;
    },
  };
}
