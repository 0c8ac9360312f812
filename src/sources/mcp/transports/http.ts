/** Streamable HTTP: each message is a POST, and a request is answered with JSON or with a stream of its own. */

import { ignore, pause, within } from "../../../core/async.ts";
import { ToolpaneError } from "../../../core/errors.ts";
import { objectOr, stringifyJson } from "../../../schema/json.ts";
import { EVENT_STREAM, POST_HEADERS, readBody } from "../../network.ts";
import { type Message, MODERN_VERSION, parseMessage, routingHeaders } from "../protocol.ts";
import type { Endpoint } from "./endpoint.ts";
import { deliver, isEventStream, isMessageEvent, readEvents, type StreamPosition } from "./events.ts";
import type { Receiver, Transport } from "./types.ts";

/** The delay before a stream is resumed, and the bounds of the `retry` that a server may ask for. */
const RETRY_MS = { usual: 1_000, least: 50, most: 30_000 };

/** For a server to end a stream after its answer. Cutting it at once would cost the kept-alive connection. */
const LINGER_MS = 1_000;

/** For the GET stream to open. Some servers send its headers only with the first event. */
const LISTEN_MS = 200;

/** For the server to hear that the session is over. It is a courtesy, so it must not hold up our exit. */
const END_SESSION_MS = 500;

export function openHttp(endpoint: Endpoint, receiver: Receiver): Transport {
  const { label } = receiver;
  const closing = new AbortController();
  const requests = new Map<number, AbortController>();
  /** The session and the protocol version, once there are any. */
  const state: Record<string, string> = {};
  let isListening = false;

  /** The specification says 404 for a session that is gone, and many servers say 400. */
  function isSessionGone({ status }: Response, body: string): boolean {
    return "mcp-session-id" in state && (status === 404 || (status === 400 && /session/i.test(body)));
  }

  function toHttpError(response: Response, body: string, what: string): ToolpaneError {
    if (!isSessionGone(response, body)) return endpoint.refusal(response, body, what);
    const error = new ToolpaneError("source_failed", `${label} has ended our session. Try again to start a new one.`);
    delete state["mcp-session-id"];
    receiver.retire(error);
    return error;
  }

  function fail(error: unknown, signal: AbortSignal): ToolpaneError {
    const failure = endpoint.failure(error);
    // Before the version is agreed, the handshake decides what a failure means.
    if (failure !== error && !signal.aborted && state["mcp-protocol-version"]) receiver.retire(failure);
    return failure;
  }

  function openStream({ lastId }: StreamPosition, signal: AbortSignal): Promise<Response> {
    const headers = { ...state, accept: EVENT_STREAM, ...(lastId && { "last-event-id": lastId }) };
    return endpoint.fetch(endpoint.url, { method: "GET", headers, signal });
  }

  function waitToResume({ retryMs = RETRY_MS.usual }: StreamPosition, signal: AbortSignal): Promise<void> {
    return pause(Math.min(Math.max(retryMs, RETRY_MS.least), RETRY_MS.most), signal);
  }

  /** A server may end a stream early and have us fetch the rest by event id, which runs nothing again. */
  async function readAnswerStream(first: Response, id: number, request: AbortController): Promise<void> {
    const position: StreamPosition = {};
    let linger: Timer | undefined;
    for (let response = first; isEventStream(response); response = await openStream(position, request.signal)) {
      const canResume = (): boolean =>
        position.lastId !== undefined && state["mcp-protocol-version"] !== MODERN_VERSION;
      await readEvents(response, label, position, (event) => {
        if (isMessageEvent(event)) deliver(event.data, receiver, id);
        if (!receiver.isWaiting(id)) linger ??= setTimeout(() => request.abort(), LINGER_MS).unref();
      }).catch((error) => {
        if (error instanceof ToolpaneError || !canResume()) throw error;
      });
      clearTimeout(linger);
      if (!receiver.isWaiting(id) || !canResume()) return;
      await waitToResume(position, request.signal);
    }
  }

  function post(message: Message, extra: Record<string, string> | undefined, signal: AbortSignal): Promise<Response> {
    const headers = { ...POST_HEADERS, ...state, ...routingHeaders(message), ...extra };
    return endpoint.fetch(endpoint.url, { method: "POST", headers, body: stringifyJson(message), signal });
  }

  async function postRequest(message: Message, extra: Record<string, string> | undefined): Promise<void> {
    const { id, method } = message as { id: number; method: string };
    const request = new AbortController();
    requests.set(id, request);
    try {
      const response = await post(message, extra, request.signal);
      const session = method === "initialize" && response.ok && response.headers.get("mcp-session-id");
      if (session) state["mcp-session-id"] = session;
      if (isEventStream(response)) {
        await readAnswerStream(response, id, request);
        if (!receiver.isWaiting(id)) return;
        throw new ToolpaneError("source_failed", `${label} ended its stream without an answer to ${method}.`);
      }
      const body = await readBody(response, label);
      const answer = parseMessage(body);
      const isAnswer = response.ok || (objectOr(answer).id === id && !isSessionGone(response, body));
      if (answer && isAnswer) receiver.receive(answer, id);
      if (receiver.isWaiting(id)) throw toHttpError(response, body, method);
    } catch (error) {
      if (receiver.isWaiting(id)) throw fail(error, request.signal);
    } finally {
      requests.delete(id);
      if (receiver.isWaiting(id)) request.abort();
    }
  }

  async function postMessage(message: Message): Promise<void> {
    try {
      const response = await post(message, undefined, closing.signal);
      if (isEventStream(response)) return await response.body?.cancel();
      const body = await readBody(response, label);
      if (!response.ok) throw toHttpError(response, body, message.method ?? "our answer");
    } catch (error) {
      throw fail(error, closing.signal);
    }
  }

  /** It comes back whenever the stream ends, which is also how a server that went away is noticed. */
  async function listen(onOpen: () => void): Promise<void> {
    const position: StreamPosition = {};
    for (let isFirst = true; ; isFirst = false) {
      const response = await openStream(position, closing.signal);
      onOpen();
      if (!isEventStream(response)) {
        const body = await readBody(response, label);
        // A server need not offer this stream, and says so in many ways.
        if (!isFirst) toHttpError(response, body, "GET");
        return;
      }
      isListening = true;
      await readEvents(response, label, position, (event) => {
        if (isMessageEvent(event)) deliver(event.data, receiver);
      }).catch(ignore);
      isListening = false;
      await waitToResume(position, closing.signal);
    }
  }

  return {
    name: "http",
    send: (message, extra) =>
      message.method && message.id !== undefined ? postRequest(message, extra) : postMessage(message),
    abandon: (id) => requests.get(id)?.abort(),
    onHandshake(version) {
      state["mcp-protocol-version"] = version;
      if (version === MODERN_VERSION) delete state["mcp-session-id"];
    },
    async listen() {
      const opened = Promise.withResolvers<void>();
      listen(opened.resolve).catch((error) => fail(error, closing.signal));
      await within(opened.promise, LISTEN_MS);
    },
    explainSilence: () =>
      isListening ? " Our GET stream to it is open, which blocks a server that takes one request at a time." : "",
    async close() {
      closing.abort();
      for (const request of requests.values()) request.abort();
      if (!state["mcp-session-id"]) return;
      const ending = new AbortController();
      const sent = endpoint.fetch(endpoint.url, { method: "DELETE", headers: state, signal: ending.signal });
      await within(sent.catch(ignore), END_SESSION_MS);
      ending.abort();
    },
  };
}
