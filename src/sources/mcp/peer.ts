import { ignore, within } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf, hideInJson } from "../../core/secrets.ts";
import type { WireEntry } from "../../core/source.ts";
import type { Caller } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { PendingRequests } from "./answers.ts";
import type { Deviations } from "./deviations.ts";
import { Inbound, type InboundHooks } from "./inbound.ts";
import type { Answer, Message } from "./protocol.ts";
import type { Receiver, Transport } from "./transports/types.ts";

/** More would only repeat the point. */
const MAX_STRAY_WARNINGS = 5;

/** For a last notification, such as a cancellation, to leave before the transport closes. */
const FLUSH_MS = 500;

let peersMade = 0;

export interface RequestOptions {
  signal?: AbortSignal;
  /** Whoever makes the request. They hear its logs and questions. */
  caller?: Caller;
  /** Asks for progress, and hears the token under which it comes. */
  onProgressToken?(token: number): void;
  /** For a subscription: hears which notices the server has agreed to send. */
  onAcknowledged?(notifications: JsonObject): void;
  headers?: Record<string, string>;
  /** Nobody waits for the answer, so an error without an id is not taken for it. */
  isBackground?: boolean;
}

export interface PeerHooks extends InboundHooks {
  deviations: Deviations;
  onWire: ((entry: WireEntry) => void) | undefined;
  /** Hears once that the peer takes no new requests. */
  onEnd(peer: Peer, error: ToolpaneError): void;
  /** The server cannot be reached for now, or, without an error, can be again. */
  onOutage(peer: Peer, error?: ToolpaneError): void;
}

function isCall({ method, result, error }: JsonObject): boolean {
  return typeof method === "string" && method !== "" && (result ?? error ?? undefined) === undefined;
}

/** JSON-RPC with one server over one transport. It never sends a request twice. */
export class Peer implements Receiver {
  readonly label: string;
  readonly deviations: Deviations;
  readonly transport: Transport;
  readonly inbound: Inbound;
  /** Resolves once the transport is closed. */
  readonly closed: Promise<void>;
  /** Whether a request is given up by ending its stream, as in modern HTTP, and not with a notification. */
  cancelsByClosingStream = false;
  /** Why the peer takes no new requests. */
  ended: ToolpaneError | undefined;
  /** Whether the server has sent anything at all. */
  hasSpoken = false;

  /** Unique also among the processes of a sandbox. */
  readonly #name = `${process.pid}.${++peersMade}`;
  readonly #hooks: PeerHooks;
  readonly #pending: PendingRequests;
  readonly #leaving = new Set<Promise<unknown>>();
  readonly #drained = Promise.withResolvers<void>();
  readonly #ending = new AbortController();
  #strays = 0;

  constructor(hooks: PeerHooks, open: (receiver: Receiver) => Transport) {
    this.#hooks = hooks;
    this.label = hooks.label;
    this.deviations = hooks.deviations;
    this.#pending = new PendingRequests({
      ...hooks,
      onAnswer: (message, pending) => this.#show(pending?.caller, "received", message),
      onAbandon: (id) => this.transport.abandon?.(id),
      onEmpty: () => this.ended && this.#drained.resolve(),
    });
    this.inbound = new Inbound(hooks, this.#pending, {
      send: (message, caller) => this.#send(message, caller),
      show: (message, caller) => this.#show(caller, "received", message),
    });
    this.transport = open(this);
    this.closed = this.#drained.promise
      .then(() => within(Promise.allSettled(this.#leaving), FLUSH_MS))
      .then(() => {
        this.inbound.close();
        return this.transport.close();
      });
  }

  /** Aborts when the peer ends, for a request that would otherwise keep it open for ever. */
  get ending(): AbortSignal {
    return this.#ending.signal;
  }

  /** The methods that wait for an answer. */
  get waitingFor(): string[] {
    return [...this.#pending.byId.values()].filter(({ isBackground }) => !isBackground).map(({ method }) => method);
  }

  /** It fails when the signal aborts or the server is lost. */
  request(method: string, params: JsonObject | undefined, options: RequestOptions = {}): Promise<Answer> {
    const { signal, caller, headers, isBackground, onProgressToken, onAcknowledged } = options;
    if (this.ended || signal?.aborted) return Promise.reject(this.ended ?? signal?.reason);
    const { promise, resolve, reject } = Promise.withResolvers<Answer>();
    const id = this.#pending.add({ method, caller, isBackground, onAcknowledged, resolve, reject });
    if (onProgressToken && params) params._meta = { ...objectOr(params._meta), progressToken: id };
    onProgressToken?.(id);
    const fail = (error: unknown): void => {
      if (this.isWaiting(id)) this.#tell({ id, failed: messageOf(error) }, caller);
      this.#pending.fail(id, error);
    };
    try {
      this.#send({ jsonrpc: "2.0", id, method, params }, caller, headers)?.catch(fail);
    } catch (error) {
      fail(error);
    }
    if (!signal) return promise;
    const giveUp = (): void => this.#giveUp(id, signal.reason);
    signal.addEventListener("abort", giveUp);
    return promise.finally(() => signal.removeEventListener("abort", giveUp));
  }

  async notify(method: string, params?: JsonObject, caller?: Caller): Promise<void> {
    this.#pending.expectStray();
    const sent = Promise.resolve(this.#send({ jsonrpc: "2.0", method, ...(params && { params }) }, caller));
    this.sendLast(sent);
    await sent;
  }

  /** Gives a message whose outcome nobody waits for, such as a cancellation, a moment before the transport closes. */
  sendLast(sent: Promise<unknown>): void {
    this.#leaving.add(sent);
    sent.catch(ignore).finally(() => this.#leaving.delete(sent));
  }

  /** Stops waiting for the handshake's requests that lost its race. These are never cancelled on the wire. */
  forgetPending(): void {
    for (const id of [...this.#pending.byId.keys()]) {
      this.#pending.giveUp(id);
      this.#pending.expectStray();
    }
  }

  /** What might explain that the newest request has no answer, as sentences to end a message with. */
  explainSilence(id = [...this.#pending.byId.keys()].at(-1) ?? 0): string {
    return this.#pending.explainSilence(id) + (this.transport.explainSilence?.(id) ?? "");
  }

  isWaiting(id: number): boolean {
    return this.#pending.byId.has(id);
  }

  receive(message: unknown, related?: number): void {
    this.hasSpoken = true;
    // Protocol 2025-03-26 allowed batches.
    for (const one of Array.isArray(message) ? message : [message]) {
      if (isObject(one) && isCall(one)) this.inbound.receive(one, related);
      else if (isObject(one) && this.#isAnswer(one, related)) this.#pending.receive(one, related);
      else this.#warnOfText(Bun.inspect(one, { compact: true, depth: 2 }));
    }
  }

  reportNonMessage(text: string, related?: number): void {
    this.#pending.receiveText(text, related);
    this.#warnOfText(text);
  }

  reportUnfinished(message: JsonObject): void {
    this.#pending.receiveUnfinished(message);
  }

  reportOutage(error?: ToolpaneError): void {
    this.#hooks.onOutage(this, error);
  }

  retire(error: ToolpaneError): void {
    if (this.ended) return;
    this.ended = error;
    this.#tell({ ended: error.message });
    this.#hooks.onEnd(this, error);
    this.#ending.abort(error);
    if (this.#pending.byId.size === 0) this.#drained.resolve();
  }

  /** Ends the connection from our side, once what is on its way out has left. */
  async close(error: ToolpaneError): Promise<void> {
    if (this.#leaving.size > 0) await within(Promise.allSettled(this.#leaving), FLUSH_MS);
    this.lose(error);
    await this.closed;
  }

  lose(error: ToolpaneError): void {
    this.retire(error);
    for (const id of [...this.#pending.byId.keys()]) this.#pending.take(id)?.reject(error);
  }

  /** A logger's line of JSON may have an `error` or an `id` too. */
  #isAnswer(message: JsonObject, related: number | undefined): boolean {
    const hasOutcome = "result" in message || "error" in message;
    if ("jsonrpc" in message) return hasOutcome || "id" in message;
    if (hasOutcome && related !== undefined) return true;
    const isOurs = typeof message.id !== "object" && this.isWaiting(Number(message.id));
    if (isOurs && isObject(message.result ?? message.error)) return true;
    return !this.#pending.namesVersion && "id" in message && (hasOutcome || Object.keys(message).length === 1);
  }

  #warnOfText(text: string): void {
    this.#tell({ direction: "received", text });
    this.deviations.add("nonMessage");
    if (++this.#strays > MAX_STRAY_WARNINGS) return;
    const where = this.transport.name === "stdio" ? " on stdout, and its logs belong on stderr" : "";
    log("warn", `${this.label} sent text that is not an MCP message${where}: ${excerptOf(text)}`);
  }

  #tell(entry: WireEntry, caller?: Caller): void {
    entry.connection = this.#name;
    entry.identity = caller?.identity;
    // A tool may call what its own caller may not.
    entry.isForCaller = caller !== undefined && !caller.chain?.length;
    this.#hooks.onWire?.(entry);
  }

  #show(caller: Caller | undefined, direction: "sent" | "received", message: unknown): void {
    this.#tell({ direction, message }, caller);
    if (caller?.wantsWire) caller.emit({ type: "wire", direction, message: hideInJson(message) });
  }

  #send(message: Message, caller?: Caller, headers?: Record<string, string>): Promise<unknown> | undefined {
    this.#show(caller, "sent", message);
    return this.transport.send(message, headers);
  }

  #giveUp(id: number, reason: unknown): void {
    const pending = this.#pending.byId.get(id);
    if (!pending) return;
    const { method, caller, reject } = pending;
    const isTimeout = reason instanceof ToolpaneError && reason.code === "timeout";
    const silence =
      isTimeout && `${reason.message} ${this.label} has not answered ${method}.${this.explainSilence(id)}`;
    if (!this.cancelsByClosingStream) this.notify("notifications/cancelled", { requestId: id }, caller).catch(ignore);
    // Where no notification says so, nothing else would show that the request is over.
    else this.#tell({ id, failed: messageOf(reason) }, caller);
    this.#pending.giveUp(id);
    reject(silence ? new ToolpaneError("timeout", silence) : reason);
  }
}
