import { ignore, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf, hideInJson } from "../../core/secrets.ts";
import type { CallContext } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { answerRequest, findCallContext, reportNotification } from "./inbound.ts";
import { type Answer, describeError, type Message } from "./protocol.ts";
import type { Receiver, Transport } from "./transports/types.ts";

/** More would only repeat the point. */
const MAX_STRAY_WARNINGS = 5;

/** A server that asks faster than it takes our answers gets no more of them, so that they cannot pile up. */
const MAX_OPEN_ANSWERS = 100;

/** For a last notification, such as a cancellation, to leave before the transport closes. */
const FLUSH_MS = 500;

export interface RequestOptions {
  signal?: AbortSignal;
  /** The call that this request makes. It hears the request's progress, logs and questions. */
  context?: CallContext;
  headers?: Record<string, string>;
}

interface Pending {
  method: string;
  context: CallContext | undefined;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

export interface PeerHooks {
  label: string;
  onToolsChanged(): void;
  /** Hears once that the peer takes no new requests. */
  onEnd(peer: Peer, error: ToolpaneError): void;
}

/** JSON-RPC with one server over one transport: it pairs answers with requests, and never sends one twice. */
export class Peer implements Receiver {
  readonly label: string;
  readonly transport: Transport;
  /** Resolves once the transport is closed. */
  readonly closed: Promise<void>;
  /** Whether a request is given up by ending its stream, as in modern HTTP, and not with a notification. */
  cancelsByClosingStream = false;
  /** Why the peer takes no new requests. */
  ended: ToolpaneError | undefined;

  readonly #hooks: PeerHooks;
  readonly #pending = new Map<number, Pending>();
  readonly #notifications = new Set<Promise<unknown>>();
  readonly #drained = Promise.withResolvers<void>();
  readonly #ending = new AbortController();
  #lastId = 0;
  #strays = 0;
  #openAnswers = 0;

  constructor(hooks: PeerHooks, open: (receiver: Receiver) => Transport) {
    this.#hooks = hooks;
    this.label = hooks.label;
    this.transport = open(this);
    this.closed = this.#drained.promise
      .then(() => within(Promise.allSettled(this.#notifications), FLUSH_MS))
      .then(() => this.transport.close());
  }

  /** Aborts when the peer ends, for a request that would otherwise keep it open for ever. */
  get ending(): AbortSignal {
    return this.#ending.signal;
  }

  /** The methods that wait for an answer. */
  get waitingFor(): string[] {
    return [...this.#pending.values()].map(({ method }) => method);
  }

  /** With a `context`, the request asks for progress. It fails when the signal aborts or the server is lost. */
  request(method: string, params: JsonObject, { signal, context, headers }: RequestOptions = {}): Promise<Answer> {
    if (this.ended || signal?.aborted) return Promise.reject(this.ended ?? signal?.reason);
    const id = ++this.#lastId;
    if (context) params._meta = { ...objectOr(params._meta), progressToken: id };
    const { promise, resolve, reject } = Promise.withResolvers<Answer>();
    this.#pending.set(id, { method, context, resolve, reject });
    const fail = (error: unknown): void => this.#take(id)?.reject(error);
    try {
      this.#send({ jsonrpc: "2.0", id, method, params }, context, headers)?.catch(fail);
    } catch (error) {
      fail(error);
    }
    if (!signal) return promise;
    const giveUp = (): void => this.#giveUp(id, signal.reason);
    signal.addEventListener("abort", giveUp);
    return promise.finally(() => signal.removeEventListener("abort", giveUp));
  }

  async notify(method: string, params?: JsonObject, context?: CallContext): Promise<void> {
    const sent = Promise.resolve(this.#send({ jsonrpc: "2.0", method, ...(params && { params }) }, context));
    this.#notifications.add(sent);
    await sent.finally(() => this.#notifications.delete(sent));
  }

  /** Stops waiting for the handshake's requests that lost its race. These are never cancelled on the wire. */
  forgetPending(): void {
    for (const id of [...this.#pending.keys()]) {
      this.#take(id);
      this.transport.abandon?.(id);
    }
  }

  isWaiting(id: number): boolean {
    return this.#pending.has(id);
  }

  receive(message: unknown, related?: number): void {
    // Protocol 2025-03-26 allowed batches.
    for (const one of Array.isArray(message) ? message : [message]) {
      if (isObject(one) && typeof one.method === "string") this.#receiveCall(one, related);
      else if (isObject(one) && ("result" in one || "error" in one)) this.#receiveAnswer(one, related);
      else this.reportNonMessage(Bun.inspect(one, { compact: true, depth: 2 }));
    }
  }

  reportNonMessage(text: string): void {
    if (++this.#strays > MAX_STRAY_WARNINGS) return;
    const where = this.transport.name === "stdio" ? " on stdout, and its logs belong on stderr" : "";
    log("warn", `${this.label} sent text that is not an MCP message${where}: ${excerptOf(text)}`);
  }

  retire(error: ToolpaneError): void {
    if (this.ended) return;
    this.ended = error;
    this.#hooks.onEnd(this, error);
    this.#ending.abort(error);
    if (this.#pending.size === 0) this.#drained.resolve();
  }

  lose(error: ToolpaneError): void {
    this.retire(error);
    for (const id of [...this.#pending.keys()]) this.#take(id)?.reject(error);
  }

  #show(context: CallContext | undefined, direction: "sent" | "received", message: unknown): void {
    if (context?.wantsWire) context.emit({ type: "wire", direction, message: hideInJson(message) });
  }

  #send(message: Message, context?: CallContext, headers?: Record<string, string>): Promise<unknown> | undefined {
    this.#show(context, "sent", message);
    return this.transport.send(message, headers);
  }

  #take(id: number): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    if (this.ended && this.#pending.size === 0) this.#drained.resolve();
    return pending;
  }

  #giveUp(id: number, reason: unknown): void {
    const pending = this.#take(id);
    if (!pending) return;
    const { method, context, reject } = pending;
    if (!this.cancelsByClosingStream) this.notify("notifications/cancelled", { requestId: id }, context).catch(ignore);
    this.transport.abandon?.(id);
    if (reason instanceof ToolpaneError && reason.code === "timeout") {
      const silence = `${this.label} has not answered ${method}.${this.transport.explainSilence?.() ?? ""}`;
      reject(new ToolpaneError("timeout", `${reason.message} ${silence}`));
    } else reject(reason);
  }

  #receiveAnswer(message: JsonObject, related: number | undefined): void {
    const { result, error } = message;
    // A server that could not read a request answers without its id. Some turn a number into a string.
    const id = message.id ?? related;
    if (id === undefined) log("debug", `${this.label}: ${excerptOf(describeError(objectOr(error)))}`);
    const pending = typeof id === "number" || typeof id === "string" ? this.#take(Number(id)) : undefined;
    if (!pending) return;
    this.#show(pending.context, "received", message);
    if (error !== undefined && error !== null) pending.resolve({ error: isObject(error) ? error : { message: error } });
    else if (isObject(result)) pending.resolve({ result });
    else {
      const complaint = `${this.label} answered ${pending.method} with a result that is not an object.`;
      pending.reject(new ToolpaneError("source_failed", complaint));
    }
  }

  #receiveCall(message: JsonObject, related: number | undefined): void {
    const context = findCallContext(message, related, this.#pending);
    this.#show(context, "received", message);
    if (message.method === "notifications/tools/list_changed") this.#hooks.onToolsChanged();
    else if (message.id === undefined) reportNotification(message, context, this.label);
    else if (this.#openAnswers < MAX_OPEN_ANSWERS) {
      this.#openAnswers++;
      answerRequest(message, context)
        .then((answer) => this.#send({ jsonrpc: "2.0", id: message.id, ...answer }, context))
        .catch(ignore)
        .finally(() => this.#openAnswers--);
    }
  }
}
