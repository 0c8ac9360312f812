/**
 * Asks an MCP client for input, or for a model's reply, while its request runs. The older era has requests for that. In
 * 2026-07-28 the server answers "input required" and the client sends its request again, so there one call or read of
 * ours can span several rounds of the client's.
 */
import { ignore, unlessAborted } from "../../core/async.ts";
import { REQUEST_STATE_TTL_MS } from "../../core/limits.ts";
import type {
  Identity,
  InputReply,
  InputRequest,
  SamplingReply,
  SamplingRequest,
  ToolDefinition,
} from "../../core/tool.ts";
import { isObject, type JsonObject, stringifyJson, toWire } from "../../schema/json.ts";
import { redact } from "../../schema/redact.ts";
import { isReply } from "../questions.ts";
import { takesInput, takesSampling } from "./host.ts";
import { capabilitiesOf, type Hub, type Round, signalOf } from "./hub.ts";
import type { RequestStates } from "./request-state.ts";

/** A question as MCP writes it, in a request or among `inputRequests`. */
export interface WireQuestion {
  method: "elicitation/create" | "sampling/createMessage";
  params: JsonObject;
}

export function toElicitation(request: InputRequest): WireQuestion {
  return { method: "elicitation/create", params: toWire({ ...request }) };
}

export function toSampling(request: SamplingRequest): WireQuestion {
  return { method: "sampling/createMessage", params: toWire(request) };
}

/** How much of the arguments an approval request quotes. */
const MAX_QUOTED_CHARACTERS = 2_000;

export function approvalRequest(tool: Pick<ToolDefinition, "name" | "inputSchema">, args: JsonObject): InputRequest {
  const text = stringifyJson(redact(tool.inputSchema, args, "***"));
  const more = text.length - MAX_QUOTED_CHARACTERS;
  const quoted = more > 0 ? `${text.slice(0, MAX_QUOTED_CHARACTERS)}… (and ${more} more characters)` : text;
  return {
    message: `Allow ${tool.name} to run with these arguments?\n${quoted}`,
    requestedSchema: { type: "object", properties: {} },
  };
}

/** No answer is "cancel": "decline" would say that a person saw the question and refused. */
export function toInputReply(answer: unknown): InputReply {
  return isReply(answer) ? answer : { action: "cancel" };
}

export function toModelReply(answer: unknown): SamplingReply | undefined {
  return isObject(answer) && answer.content !== undefined ? answer : undefined;
}

/** Whether a message answers one of our open requests. */
export function isAnswer(hub: Hub, message: unknown): message is JsonObject & { id: string } {
  if (!isObject(message) || "method" in message || typeof message.id !== "string") return false;
  return hub.requests.isOpen(message.id);
}

export function takeAnswer(hub: Hub, { id, result }: JsonObject & { id: string }, identity?: Identity): void {
  hub.requests.answer(id, identity, { result });
}

/** For an older client. The question goes out on the stream of `round`, and is withdrawn when the signal aborts. */
export async function askByRequest(
  hub: Hub,
  { server, context, peer }: Round,
  { method, params }: WireQuestion,
  signal: AbortSignal,
  onUnsent: () => void,
): Promise<{ result?: unknown } | undefined> {
  const send = (message: { id?: string; method: string; params: JsonObject }): void => {
    const options = { relatedRequestId: context.mcpReq.id };
    server.transport?.send({ jsonrpc: "2.0", ...message }, options).catch(onUnsent);
  };
  let requestId: string | undefined;
  const ask = (id: string): void => {
    requestId = id;
    send({ id, method, params: params.mode === "url" ? { ...params, elicitationId: id } : params });
  };
  const answer = await hub.requests.ask({ identity: peer.identity, send: ask, signal });
  if (!answer && requestId) send({ method: "notifications/cancelled", params: { requestId } });
  return answer;
}

export interface Conversation {
  /** The request that is waiting for an answer now. */
  readonly round: Round;
  /** Aborts when the client cancels or goes away. */
  signal: AbortSignal;
  elicit(request: InputRequest, signal: AbortSignal): Promise<InputReply>;
  sample(request: SamplingRequest, signal: AbortSignal): Promise<SamplingReply | undefined>;
  /** For work that has ended, maybe with a question open. Gives the round that its outcome belongs to. */
  end(): Promise<Round>;
}

const INPUT_KEY = "input";

export function inputRequired(question: WireQuestion, requestState: string): JsonObject {
  return { resultType: "input_required", inputRequests: { [INPUT_KEY]: question }, requestState };
}

/** Nothing when the client has come again without an answer, and should be asked once more. */
export function answerIn({ context }: Round): unknown {
  return context.mcpReq.inputResponses?.[INPUT_KEY];
}

/** `states` is for a 2026-07-28 client that can be asked. An older one is asked by a request. */
export function createConversation(hub: Hub, first: Round, states?: RequestStates): Conversation {
  const cancel = new AbortController();
  const abort = (): void => cancel.abort();
  let round = first;
  let stopFollowing = followCancellation();
  let lastQuestion: Promise<unknown> | undefined;
  let hasEnded = false;

  function followCancellation(): () => void {
    const signal = signalOf(round);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    return () => signal.removeEventListener("abort", abort);
  }

  /** A question that is withdrawn still waits for the next round, since only that can carry the outcome. */
  const askByRetry = async (question: WireQuestion, signal: AbortSignal, states: RequestStates): Promise<unknown> => {
    stopFollowing();
    const next = await hub.retries.ask({
      identity: first.peer.identity,
      send: (id) => round.resolve(inputRequired(question, states.sign(id))),
      signal: AbortSignal.timeout(REQUEST_STATE_TTL_MS),
    });
    if (!next) return abort();
    round = next;
    stopFollowing = followCancellation();
    return answerIn(round) ?? (hasEnded || signal.aborted ? undefined : askByRetry(question, signal, states));
  };

  const ask = (question: WireQuestion, signal: AbortSignal, isTaken: (by: JsonObject) => boolean): Promise<unknown> => {
    // One question at a time: a round carries only one.
    lastQuestion = Promise.resolve(lastQuestion).then(async () => {
      if (hasEnded || signal.aborted || cancel.signal.aborted || !isTaken(capabilitiesOf(round))) return undefined;
      if (round.isModern) return states && askByRetry(question, signal, states);
      return (await askByRequest(hub, round, question, AbortSignal.any([signal, cancel.signal]), abort))?.result;
    });
    return unlessAborted(lastQuestion, signal).catch(ignore);
  };

  return {
    get round(): Round {
      return round;
    },
    signal: cancel.signal,
    elicit: (request, signal) =>
      ask(toElicitation(request), signal, (by) => takesInput(by, request)).then(toInputReply),
    sample: (request, signal) =>
      ask(toSampling(request), signal, (by) => takesSampling(by, request)).then(toModelReply),
    async end() {
      hasEnded = true;
      // An older client's question is withdrawn. A newer one has no request open, and gets the outcome when it comes again.
      if (lastQuestion && !round.isModern) abort();
      await lastQuestion;
      return round;
    },
  };
}
