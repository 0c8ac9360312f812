/** Streamable HTTP: each message is a POST, and a request is answered with JSON or with a stream of its own. */

import { pause, unlessAborted, within } from "../../../core/async.ts";
import { ToolpaneError } from "../../../core/errors.ts";
import { objectOr } from "../../../schema/json.ts";
import { discardBody, readBody } from "../../network.ts";
import { backoffMs, mayPass, serverFailure, WAITING_BACKOFF_MS, withSentence } from "../failures.ts";
import { type Message, MODERN_VERSION, parseMessage } from "../protocol.ts";
import type { Endpoint } from "./endpoint.ts";
import {
  deliver,
  EventParser,
  isEventStream,
  looksLikeEvents,
  readEvents,
  type ServerEvent,
  type StreamPosition,
} from "./events.ts";
import { HttpSession } from "./http-session.ts";
import type { Receiver, Transport } from "./types.ts";

/** The delay before a stream is resumed, unless the server names one. */
const RESUME_MS = 1_000;

/** For a server to end a stream after its answer. Cutting it at once would cost the kept-alive connection. */
const LINGER_MS = 1_000;

/** For the GET stream to open. Some servers send its headers only with the first event. */
const LISTEN_MS = 200;

/** For an answer to come on the GET stream, after the request's own has ended without one. */
const OTHER_STREAM_MS = 1_000;

/** After this long without an answer, the GET stream is opened too. */
const LATE_ANSWER_MS = 1_000;

/** One request, from its POST to its answer. */
interface Exchange {
  id: number;
  method: string;
  stop: AbortController;
  hasResponse?: boolean;
  /** What it is waiting for, as a sentence for a timeout. */
  note?: string;
}

/**
 * A server that takes one request at a time is blocked by the GET stream, so a one-shot command opens it only when it has
 * to: for a late answer, and with `expectsQuestions` before a call, since a question that finds no stream is lost.
 */
export function openHttp(endpoint: Endpoint, receiver: Receiver, expectsQuestions: boolean): Transport {
  const { label, deviations } = receiver;
  const exchanges = new Map<number, Exchange>();
  const session = new HttpSession(endpoint, receiver, deliverFromGetStream);
  let listensForGood = false;

  function deliverFromGetStream(event: ServerEvent): void {
    const waiting = [...exchanges.values()].filter(({ id }) => receiver.isWaiting(id));
    deliver(event, receiver);
    for (const { stop } of waiting.filter(({ id }) => !receiver.isWaiting(id))) {
      deviations.add("otherStream");
      stop.abort();
    }
  }

  function toEventReader({ id, stop }: Exchange): (event: ServerEvent) => void {
    let isLingering = false;
    return (event) => {
      if (event.event === "endpoint" && !session.version) {
        const message = `${label} has the SSE transport of 2024-11-05. Use --transport sse.`;
        throw serverFailure(message, { status: 200, speaksSse: true });
      }
      deliver(event, receiver, id);
      if (isLingering || receiver.isWaiting(id)) return;
      isLingering = true;
      setTimeout(() => stop.abort(), LINGER_MS).unref();
    };
  }

  /** Fetches the rest of a stream by event id, which runs nothing again. It keeps trying until the request is given up. */
  async function resume(exchange: Exchange, position: StreamPosition): Promise<Response> {
    const { signal } = exchange.stop;
    let delayMs = position.retryMs ?? RESUME_MS;
    for (let failures = 1; ; failures++) {
      exchange.note ??= ` It ended its stream, to be resumed after ${delayMs / 1000} s.`;
      await pause(delayMs, signal);
      const outcome = await session.openStream(position, signal).catch((error: ToolpaneError) => error);
      exchange.note = undefined;
      if (outcome instanceof Response) return outcome;
      const failure = `${label} ended its stream without an answer to ${exchange.method}, and it cannot be resumed.`;
      // The facts of this GET say nothing about whether the request has run.
      if (!mayPass(outcome) || signal.aborted) throw serverFailure(`${failure} ${outcome.message}`);
      exchange.note = ` Resuming its stream fails: ${outcome.message}`;
      delayMs = Math.max(backoffMs(failures, outcome, WAITING_BACKOFF_MS), position.retryMs ?? 0);
    }
  }

  async function readAnswerStream(first: Response, exchange: Exchange): Promise<void> {
    const position: StreamPosition = {};
    const canResume = (): boolean => position.lastId !== undefined && session.version !== MODERN_VERSION;
    for (let response = first; ; response = await resume(exchange, position)) {
      await readEvents(response, label, position, toEventReader(exchange)).catch((error) => {
        if (error instanceof ToolpaneError) throw error;
        if (canResume()) return;
        throw serverFailure(`${label} closed the connection before it had answered ${exchange.method}.`, {
          wasCut: true,
        });
      });
      if (!receiver.isWaiting(exchange.id) || !canResume()) return;
    }
  }

  /** Some servers send every answer on the GET stream. This returns when the request has ended, or the stream for good. */
  async function waitOnOtherStream(exchange: Exchange, limitMs?: number): Promise<void> {
    if (exchange.method === "server/discover" || session.version === MODERN_VERSION) return;
    exchange.note = " It has accepted the request, and has not sent the answer on its GET stream.";
    const wait = unlessAborted(session.listen().ended, exchange.stop.signal);
    await (limitMs === undefined ? wait : within(wait, limitMs));
  }

  function receiveBody(response: Response, body: string, exchange: Exchange): void {
    const answer = parseMessage(body);
    if (!answer && looksLikeEvents(body)) {
      const parser = new EventParser(label, {}, toEventReader(exchange));
      parser.feed(body.replace(/^\ufeff/, ""));
      parser.flush();
      if (response.ok && !receiver.isWaiting(exchange.id)) deviations.add("contentType");
      return;
    }
    const { id, error, result } = objectOr(answer);
    // An overloaded server's "come back later" is no answer, unless a tool may have given it.
    const isBusy = response.headers.has("retry-after") && exchange.method !== "tools/call";
    const isRpc = Array.isArray(answer) || (id ?? error ?? result ?? undefined) !== undefined;
    const isAnswer = response.ok ? isRpc : String(id) === String(exchange.id) && !isBusy;
    if (isAnswer) receiver.receive(answer, exchange.id);
  }

  async function exchangeWith(
    message: Message,
    extra: Record<string, string> | undefined,
    exchange: Exchange,
  ): Promise<void> {
    const { id, method, stop } = exchange;
    const response = await session.post(message, extra, stop.signal);
    exchange.hasResponse = true;
    if (isEventStream(response)) {
      await readAnswerStream(response, exchange);
      if (receiver.isWaiting(id))
        await waitOnOtherStream(exchange, response.status === 202 ? undefined : OTHER_STREAM_MS);
      if (!receiver.isWaiting(id)) return;
      throw serverFailure(`${label} ended its stream without an answer to ${method}.`, { wasCut: true });
    }
    const body = await readBody(response, label);
    await session.throwIfGone(response, body, id);
    receiveBody(response, body, exchange);
    const isAccepted = response.status === 202 || (response.ok && body.trim() === "");
    if (receiver.isWaiting(id) && isAccepted)
      await waitOnOtherStream(exchange, response.status === 202 ? undefined : OTHER_STREAM_MS);
    if (!receiver.isWaiting(id)) return;
    const refusal = session.refusal(response, body, method);
    throw isAccepted ? withSentence(refusal, "That is no answer, and none came on a GET stream.") : refusal;
  }

  /** The answer may be waiting for the GET stream, or the request may be waiting behind it. */
  function onLate({ id, hasResponse }: Exchange): void {
    if (!receiver.isWaiting(id) || session.version === MODERN_VERSION) return;
    if (!hasResponse) session.interruptStream();
    session.listen();
  }

  async function postRequest(message: Message, extra: Record<string, string> | undefined): Promise<void> {
    const { id, method } = message as { id: number; method: string };
    const exchange: Exchange = { id, method, stop: new AbortController() };
    exchanges.set(id, exchange);
    const mayListen = !listensForGood && method !== "server/discover" && session.version !== MODERN_VERSION;
    const late = mayListen ? setTimeout(onLate, LATE_ANSWER_MS, exchange).unref() : undefined;
    try {
      if (mayListen && expectsQuestions && method === "tools/call") await within(session.listen().opened, LISTEN_MS);
      await exchangeWith(message, extra, exchange);
    } catch (error) {
      exchange.stop.abort();
      if (receiver.isWaiting(id)) throw session.failure(error);
    } finally {
      clearTimeout(late);
      exchanges.delete(id);
    }
  }

  async function postMessage(message: Message): Promise<void> {
    try {
      const response = await session.post(message, undefined, session.closing);
      if (response.ok) return isEventStream(response) ? discardBody(response) : void (await readBody(response, label));
      throw session.refusal(response, await readBody(response, label), message.method ?? "our answer");
    } catch (error) {
      throw session.failure(error);
    }
  }

  return {
    name: "http",
    send: (message, extra) =>
      message.method && message.id !== undefined ? postRequest(message, extra) : postMessage(message),
    abandon: (id) => exchanges.get(id)?.stop.abort(),
    onHandshake: (version) => session.agreeOn(version),
    async listen() {
      listensForGood = true;
      await within(session.listen().opened, LISTEN_MS);
    },
    explainSilence(id) {
      const exchange = exchanges.get(id);
      const isBlocking = session.isListening && listensForGood;
      const stream = isBlocking
        ? " Our GET stream to it is open, which blocks a server that takes one request at a time."
        : "";
      return (exchange?.note ?? stream) + endpoint.network.describeRoute(endpoint.url);
    },
    close() {
      for (const { stop } of exchanges.values()) stop.abort();
      return session.close();
    },
  };
}
