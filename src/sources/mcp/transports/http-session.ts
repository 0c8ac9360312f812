/** What outlasts one request over Streamable HTTP: the session's id, the agreed version, and the GET stream. */

import { ignore, LATE, within } from "../../../core/async.ts";
import type { ToolpaneError } from "../../../core/errors.ts";
import { stringifyJson } from "../../../schema/json.ts";
import { discardBody, EVENT_STREAM, POST_HEADERS, readBody } from "../../network.ts";
import { factsOf, mayPass, serverFailure } from "../failures.ts";
import { type Message, MODERN_VERSION, routingHeaders } from "../protocol.ts";
import { keepOpen, type StreamEnd } from "../reopen.ts";
import type { Endpoint } from "./endpoint.ts";
import { isEventStream, readEvents, type ServerEvent, type StreamPosition } from "./events.ts";
import { saysSessionIsGone, sessionGone, toRefusal } from "./refusal.ts";
import type { Receiver } from "./types.ts";

/** For the server to hear that the session is over. It is a courtesy, so it must not hold up our exit. */
const END_SESSION_MS = 500;

/** For the ping that shows whether the session is still there. */
const PING_MS = 5_000;

interface GetStream {
  /** After the first try, whatever came of it. */
  opened: Promise<unknown>;
  /** When there is no stream to be had. */
  ended: Promise<unknown>;
}

export class HttpSession {
  version: string | undefined;
  isListening = false;
  readonly #closing = new AbortController();
  readonly #position: StreamPosition = {};
  #id: string | undefined;
  #isGone = false;
  #stream: GetStream | undefined;
  #interrupt: AbortController | undefined;
  #hasListened = false;
  #isOut = false;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly receiver: Receiver,
    private readonly onEvent: (event: ServerEvent) => void,
  ) {}

  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  get #headers(): Record<string, string> {
    return {
      ...(this.#id && { "mcp-session-id": this.#id }),
      ...(this.version && { "mcp-protocol-version": this.version }),
    };
  }

  agreeOn(version: string): void {
    this.version = version;
    // A server may refuse the stream until the handshake is over.
    if (!this.isListening) void this.#stream?.ended.then(() => this.#forgetStream());
    if (version === MODERN_VERSION) this.#id = undefined;
  }

  async post(message: Message, extra: Record<string, string> | undefined, signal: AbortSignal): Promise<Response> {
    // A session that came with a refused greeting is not ours.
    if (message.method === "initialize") this.#id = undefined;
    const routing = routingHeaders(message);
    const headers = { ...POST_HEADERS, ...this.#headers, ...routing, ...extra };
    const { endpoint } = this;
    const response = await endpoint.fetch(endpoint.url, {
      method: "POST",
      headers,
      body: stringifyJson(message),
      signal,
    });
    // Some servers name the session late, or give it a new id.
    if (response.ok && !routing && this.version !== MODERN_VERSION)
      this.#id = response.headers.get("mcp-session-id") || this.#id;
    this.#isOut = false;
    return response;
  }

  refusal(response: Response, body: string, what: string): ToolpaneError {
    return toRefusal(this.endpoint, this.receiver.label, response, body, what);
  }

  /**
   * A request that broke leaves the session alone. A server that cannot be reached may come back with it, but one that
   * keeps none may come back as another, and gets a new handshake.
   */
  failure(error: unknown): ToolpaneError {
    const failure = this.endpoint.failure(error);
    if (!factsOf(failure).neverSent || !this.version || this.closing.aborted) return failure;
    if (!this.#id) this.receiver.retire(failure);
    else if (!this.#isOut) this.receiver.reportOutage(failure);
    this.#isOut = true;
    return failure;
  }

  /** Where a refusal is not clear, a ping shows whether it is about the session or about that one request. */
  async throwIfGone(response: Response, body: string, id?: number): Promise<void> {
    const verdict = this.#id && this.version ? saysSessionIsGone(response, body, id) : undefined;
    if (!verdict || (verdict === "maybe" && !(await this.#isPingRefused(response.status, id !== undefined)))) return;
    const error = sessionGone(this.receiver.label);
    this.#isGone = true;
    this.receiver.retire(error);
    throw error;
  }

  async #isPingRefused(status: number, needsSameStatus: boolean): Promise<boolean> {
    const ping = async (): Promise<boolean> => {
      const response = await this.post({ jsonrpc: "2.0", id: "session", method: "ping" }, undefined, this.closing);
      if (isEventStream(response)) return discardBody(response) ?? false;
      const body = await readBody(response, this.receiver.label);
      const isUnknown = body.includes("-32601");
      return (
        !isUnknown &&
        (!needsSameStatus || response.status === status) &&
        saysSessionIsGone(response, body) !== undefined
      );
    };
    const isRefused = await within(ping().catch(ignore), PING_MS);
    return isRefused !== LATE && isRefused === true;
  }

  /** Throws unless the server opens a stream. */
  async openStream({ lastId }: StreamPosition, signal: AbortSignal): Promise<Response> {
    const headers = { ...this.#headers, accept: EVENT_STREAM, ...(lastId && { "last-event-id": lastId }) };
    try {
      const response = await this.endpoint.fetch(this.endpoint.url, { method: "GET", headers, signal });
      if (isEventStream(response)) return response;
      const body = await readBody(response, this.receiver.label);
      if (this.#hasListened || lastId) await this.throwIfGone(response, body);
      throw this.refusal(response, body, "the GET for its stream");
    } catch (error) {
      throw this.failure(error);
    }
  }

  async #listenOnce(onOpen: () => void): Promise<StreamEnd> {
    const { receiver } = this;
    const position = this.#position;
    const interrupt = new AbortController();
    this.#interrupt = interrupt;
    try {
      const response = await this.openStream(position, AbortSignal.any([this.closing, interrupt.signal]));
      if (this.#isOut) receiver.reportOutage();
      [this.isListening, this.#hasListened, this.#isOut] = [true, true, false];
      onOpen();
      await readEvents(response, receiver.label, position, (event) => {
        if (event.event === "endpoint" && !this.version) {
          receiver.lose(serverFailure(`${receiver.label} has the SSE transport of 2024-11-05.`, { speaksSse: true }));
        }
        this.onEvent(event);
      });
      return { retryMs: position.retryMs };
    } catch (error) {
      if (interrupt.signal.aborted) return {};
      const { status, needsLogin, needsNewSession } = factsOf(error);
      if (this.#isGone || needsNewSession || (factsOf(error).neverSent && !this.#id)) return { isFinal: true };
      if (!needsLogin && (status === undefined || mayPass(error)))
        return { error: this.failure(error), retryMs: position.retryMs };
      // A server that cannot replay may still open a new stream.
      if (!needsLogin && position.lastId) position.lastId = undefined;
      // A server need not offer this stream, and says so in many ways.
      else return { error: this.#hasListened || needsLogin ? error : undefined, isFinal: true };
      return {};
    } finally {
      this.isListening = false;
    }
  }

  /** Opens the stream on which the server speaks unasked, and keeps it open. */
  listen(): GetStream {
    if (this.#stream) return this.#stream;
    const opened = Promise.withResolvers<void>();
    const open = (onOpen: () => void): Promise<StreamEnd> =>
      this.#listenOnce(() => {
        onOpen();
        opened.resolve();
      }).finally(opened.resolve);
    this.#stream = { opened: opened.promise, ended: keepOpen(this.receiver.label, open, this.closing).catch(ignore) };
    return this.#stream;
  }

  #forgetStream(): void {
    this.#stream = undefined;
  }

  /** Closes the GET stream for a moment, so that a server that is busy with it gets to the next request. */
  interruptStream(): void {
    if (this.isListening) this.#interrupt?.abort();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    if (!this.#id || this.#isGone) return;
    const ending = new AbortController();
    const sent = this.endpoint.fetch(this.endpoint.url, {
      method: "DELETE",
      headers: this.#headers,
      signal: ending.signal,
    });
    await within(sent.catch(ignore), END_SESSION_MS);
    ending.abort();
  }
}
