/** Our requests that wait for an answer, and which of them each answer is for. */

import { log } from "../../core/log.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { Caller } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { type BadAnswer, createBadAnswers, createFramingCheck, describeNonJson, isResultOf } from "./bad-answers.ts";
import type { Deviations } from "./deviations.ts";
import { serverFailure } from "./failures.ts";
import { type Answer, describeError } from "./protocol.ts";

/** What a server says to a message that it does not understand, such as a notification. */
const NOT_UNDERSTOOD: unknown[] = [-32700, -32600, -32601, -32602];

export interface Pending {
  method: string;
  caller: Caller | undefined;
  /** Nobody waits for it, and it may stay open for good. */
  isBackground: boolean | undefined;
  onAcknowledged: ((notifications: JsonObject) => void) | undefined;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

interface Hooks {
  label: string;
  deviations: Deviations;
  onAnswer(message: JsonObject, pending?: Pending): void;
  /** A request has ended without its answer, so its stream is of no more use. */
  onAbandon(id: number): void;
  onEmpty(): void;
}

/** Go writes an error that is not there as `null`, or as one with nothing in it. */
function errorOf({ error, result }: JsonObject): JsonObject | undefined {
  if (error === undefined || error === null) return undefined;
  const found = isObject(error) ? error : { message: error };
  return isObject(result) && !found.code && !found.message ? undefined : found;
}

export class PendingRequests {
  readonly byId = new Map<number, Pending>();
  /** Whether the server writes `jsonrpc` in its answers, so that JSON without it is no answer. */
  namesVersion = false;
  readonly #hooks: Hooks;
  readonly #checkFraming = createFramingCheck();
  readonly #endedMethods = new Set<string>();
  readonly #bad = createBadAnswers(
    (id) => this.byId.has(id),
    (id, bad) => this.#endWith(id, bad),
  );
  #lastId = 0;
  #hasAnswered = false;
  /** Messages of ours that want no answer and may still get one, and the last request before the latest of them. */
  #unasked = { count: 0, afterId: 0 };

  constructor(hooks: Hooks) {
    this.#hooks = hooks;
  }

  add(pending: Pending): number {
    this.byId.set(++this.#lastId, pending);
    return this.#lastId;
  }

  take(id: number): Pending | undefined {
    const pending = this.byId.get(id);
    if (!pending) return undefined;
    this.byId.delete(id);
    this.#endedMethods.add(pending.method);
    this.#bad.reconsider();
    if (this.byId.size === 0) this.#hooks.onEmpty();
    return pending;
  }

  /** Its answer may still come, and is then no fault. */
  giveUp(id: number): Pending | undefined {
    const pending = this.take(id);
    this.#hooks.onAbandon(id);
    return pending;
  }

  /** Some servers answer a notification, with an error that has no id. */
  expectStray(): void {
    this.#unasked = { count: this.#unasked.count + 1, afterId: this.#lastId };
  }

  /** A bad answer says more than the end of the stream that it came on. */
  fail(id: number, error: unknown): void {
    const bad = this.#bad.find(id);
    if (bad) this.#endWith(id, bad);
    else this.take(id)?.reject(error);
  }

  /** A sentence for a timeout, if something came that may have been meant as the answer. */
  explainSilence(id: number): string {
    const bad = this.#bad.find(id);
    return bad ? ` It may have answered ${bad.reason}` : "";
  }

  receive(message: JsonObject, related: number | undefined): void {
    const { deviations, label } = this.#hooks;
    const error = errorOf(message);
    const given = message.id ?? (error ? undefined : related);
    const id = typeof given === "number" || typeof given === "string" ? Number(given) : Number.NaN;
    this.#hooks.onAnswer(message, this.byId.get(id));
    if (!this.byId.has(id)) {
      this.#receiveStray(message, id, related);
      return;
    }
    if (!error && !("result" in message)) {
      this.#bad.add({
        reason: `with neither a result nor an error: ${excerptOf(stringifyJson(message))}`,
        ids: [id],
      });
      return;
    }
    const pending = this.take(id) as Pending;
    this.#hasAnswered = true;
    if (id > this.#unasked.afterId) this.#unasked.count = 0;
    this.namesVersion ||= message.jsonrpc !== undefined;
    if (!error && message.id !== id) deviations.add(typeof message.id === "string" ? "idAsText" : "idMissing");
    if (!error && message.jsonrpc === undefined) deviations.add("noVersionMember");
    if (error) pending.resolve({ error });
    else if (isObject(message.result)) pending.resolve({ result: message.result });
    else pending.reject(serverFailure(`${label} answered ${pending.method} with a result that is not an object.`));
  }

  receiveText(text: string, related: number | undefined): void {
    const found = this.#checkFraming(text, !this.#hasAnswered);
    const named = found?.ids?.filter((id) => id >= 1 && id <= this.#lastId) ?? [];
    const ids = this.#candidates(related).filter(
      (id) => related !== undefined || named.length === 0 || named.includes(id),
    );
    if (found) this.#bad.add({ reason: found.reason, ids });
    else if (related !== undefined) this.#bad.add({ reason: describeNonJson(text), ids, isDoubtful: true });
  }

  /** For a message that has come without the line break that would end it. */
  receiveUnfinished(message: JsonObject): void {
    const reason = "without a line break at the end. MCP wants one JSON message a line.";
    if (message.method === undefined) this.#bad.add({ reason, ids: [Number(message.id)] });
  }

  #candidates(related: number | undefined): number[] {
    if (related !== undefined) return [related];
    return [...this.byId].filter(([, { isBackground }]) => !isBackground).map(([id]) => id);
  }

  #receiveStray(message: JsonObject, id: number, related: number | undefined): void {
    const error = errorOf(message);
    const isOld = id >= 1 && id <= this.#lastId;
    const methodOf = (waiting: number): string => this.byId.get(waiting)?.method ?? "";
    const candidates = this.#candidates(related);
    // An old id is a late answer or a repeated one, unless nothing of that kind has been asked before.
    const isNew = (waiting: number): boolean =>
      !isOld || related !== undefined || !this.#endedMethods.has(methodOf(waiting));
    const fitting = candidates.filter((one) => isNew(one) && isResultOf(methodOf(one), objectOr(message.result)));
    if (isOld && related === undefined && fitting.length === 0) return;

    const hasId = message.id !== undefined && message.id !== null;
    const idText = hasId ? `the id ${excerptOf(stringifyJson(message.id))}, which is not the request's` : "no id";
    if (error) log("debug", `${this.#hooks.label} sent an error with ${idText}: ${excerptOf(describeError(error))}`);
    const isForUnasked =
      error !== undefined &&
      related === undefined &&
      this.#unasked.count > 0 &&
      (NOT_UNDERSTOOD.includes(error.code) || /notification|method/i.test(String(error.message)));
    if (isForUnasked) this.#unasked.count--;
    const reason = error
      ? `with "${excerptOf(describeError(error))}" and ${idText}.`
      : `with a result that has ${idText}.`;
    const bad = { reason, error, ids: fitting.length > 0 ? fitting : candidates };
    // Nothing is lost by giving the probe up at once, and an old server may have no id for what it cannot read.
    const [only, other] = candidates;
    if (error && only && !other && methodOf(only) === "server/discover") {
      this.#endWith(only, bad);
      return;
    }
    // An error has no id when the request could not be read.
    if (!error || hasId || related === undefined) this.#hooks.deviations.add("strayAnswer");
    const isText = hasId && typeof message.result === "string";
    this.#bad.add({ ...bad, isDoubtful: error ? isForUnasked : fitting.length === 0 && !isText });
  }

  #endWith(id: number, { reason, error }: BadAnswer): void {
    const pending = this.giveUp(id);
    if (error) pending?.resolve({ error });
    else pending?.reject(serverFailure(`${this.#hooks.label} answered ${pending.method} ${reason}`));
  }
}
