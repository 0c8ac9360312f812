/** What a server says or asks unprompted, and which of our callers it concerns. */

import { ignore } from "../../core/async.ts";
import { isAtLeast, MCP_LOG_LEVELS } from "../../core/capabilities.ts";
import { MAX_OPEN_ANSWERS } from "../../core/limits.ts";
import { isLogged, log } from "../../core/log.ts";
import { excerptOf, hideInJson } from "../../core/secrets.ts";
import type { Notice } from "../../core/source.ts";
import type { Caller, LogEvent } from "../../core/tool.ts";
import { type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import type { PendingRequests } from "./answers.ts";
import { type Answer, type Message, RELATED_TASK_KEY, SUBSCRIPTION_KEY } from "./protocol.ts";
import { QuestionTasks } from "./question-tasks.ts";
import { answerQuestion, needsCaller } from "./questions.ts";

const TASK_METHODS: unknown[] = ["tasks/get", "tasks/result", "tasks/cancel", "tasks/list"];

export interface InboundHooks {
  label: string;
  roots: readonly string[] | undefined;
  onToolsChanged(): void;
  onNotice(notice: Notice): void;
}

interface Wire {
  send(message: Message, caller: Caller | undefined): Promise<unknown> | undefined;
  show(message: JsonObject, caller: Caller | undefined): void;
}

/** A call that has become a task, and so may have no request in flight. */
export interface FollowedTask {
  taskId: string;
  progressToken: unknown;
  caller: Caller;
  onStatus(): void;
}

function toLogEvent({ level, data, logger }: JsonObject): LogEvent {
  const known = MCP_LOG_LEVELS.find((name) => name === level) ?? "info";
  return { type: "log", level: known, data: hideInJson(data), ...(typeof logger === "string" && { logger }) };
}

function keyOf(id: unknown): string | undefined {
  return typeof id === "number" || typeof id === "string" ? String(id) : undefined;
}

export class Inbound {
  readonly tasks = new Set<FollowedTask>();
  /** By its id, what to do when a visit to a URL that the server asked for is complete. */
  readonly visits = new Map<unknown, () => void>();
  /** Resolves once the server has been told our roots. */
  readonly rootsGiven = Promise.withResolvers<void>();
  /** The server's requests that we are answering, by its id. Each can be withdrawn. */
  readonly #questions = new Map<string | undefined, AbortController>();
  readonly #questionTasks = new QuestionTasks();
  #openAnswers = 0;

  constructor(
    private readonly hooks: InboundHooks,
    private readonly pending: PendingRequests,
    private readonly wire: Wire,
  ) {}

  receive(message: JsonObject, related: number | undefined): void {
    const isRequest = message.id !== undefined && message.id !== null;
    const callers = this.#findCallers(message, isRequest, related);
    const [caller] = callers;
    this.wire.show(message, caller);
    if (!isRequest) this.#hear(String(message.method), objectOr(message.params), caller, related);
    else if (this.#openAnswers < MAX_OPEN_ANSWERS) this.#answer(message, callers).catch(ignore);
  }

  close(): void {
    for (const question of this.#questions.values()) question.abort();
    this.#questionTasks.close();
  }

  #callers(): Caller[] {
    return [...this.tasks, ...this.pending.byId.values()].flatMap(({ caller }) => caller ?? []);
  }

  /**
   * Only Streamable HTTP, a task's id and a progress token say which call a message belongs to. Else it may be for any
   * call in flight, the newest first, unless the calls are different people's: one must never see or answer what was meant for another.
   */
  #findCallers({ method, params: given }: JsonObject, isRequest: boolean, related: number | undefined): Caller[] {
    const params = objectOr(given);
    const meta = objectOr(params._meta);
    const isProgress = method === "notifications/progress";
    // In a request, a token is the server's own. In a log, it can only name one of ours.
    const token = keyOf(isProgress ? params.progressToken : (related ?? (isRequest ? undefined : meta.progressToken)));
    const { taskId } = objectOr(meta[RELATED_TASK_KEY]);
    for (const task of this.tasks)
      if (task.taskId === taskId || keyOf(task.progressToken) === (token ?? "")) return [task.caller];
    if (token !== undefined) return [this.pending.byId.get(Number(token))?.caller ?? []].flat();
    if (method !== "notifications/message" && !needsCaller(method)) return [];
    const callers = this.#callers().reverse();
    return callers.every(({ identity }) => identity?.id === callers[0]?.identity?.id) ? callers : [];
  }

  #hear(method: string, params: JsonObject, caller: Caller | undefined, related: number | undefined): void {
    const { hooks } = this;
    const { progress, total, message, uri } = params;
    switch (method.replace("notifications/", "")) {
      case "progress":
        if (typeof progress !== "number") break;
        caller?.emit({
          type: "progress",
          progress,
          ...(typeof total === "number" && { total }),
          ...(typeof message === "string" && { message }),
        });
        break;
      case "message":
        this.#hearLog(toLogEvent(params), caller);
        break;
      case "tools/list_changed":
        hooks.onToolsChanged();
        break;
      case "resources/list_changed":
        hooks.onNotice({ type: "resources" });
        break;
      case "prompts/list_changed":
        hooks.onNotice({ type: "prompts" });
        break;
      case "resources/updated":
        if (typeof uri === "string") hooks.onNotice({ type: "updated", uri });
        break;
      case "tasks":
      case "tasks/status":
        for (const task of this.tasks) if (task.taskId === params.taskId) task.onStatus();
        break;
      case "elicitation/complete":
        this.visits.get(params.elicitationId)?.();
        break;
      case "subscriptions/acknowledged":
        this.#acknowledge(keyOf(objectOr(params._meta)[SUBSCRIPTION_KEY] ?? related), objectOr(params.notifications));
        break;
      case "cancelled":
        this.#withdraw(keyOf(params.requestId));
    }
  }

  #hearLog(event: LogEvent, caller: Caller | undefined): void {
    const { label, onNotice } = this.hooks;
    if (caller) {
      if (isAtLeast(event.level, caller.mcp?.logLevel ?? "debug")) caller.emit(event);
      return;
    }
    if (isLogged("debug")) log("debug", `[${label}] ${excerptOf(stringOr(event.data) ?? Bun.inspect(event.data))}`);
    // While calls are in flight, it may be about any one of them.
    if (this.#callers().length === 0) onNotice(event);
  }

  #acknowledge(key: string | undefined, notifications: JsonObject): void {
    const all = this.pending.byId;
    const subscription =
      key === undefined ? [...all.values()].findLast((one) => one.onAcknowledged) : all.get(Number(key));
    subscription?.onAcknowledged?.(notifications);
  }

  /** The id is that of the server's own question, or on 2026-07-28 that of our subscription. */
  #withdraw(key: string | undefined): void {
    if (key === undefined) return;
    this.#questions.get(key)?.abort();
    if (this.pending.byId.get(Number(key))?.onAcknowledged) this.pending.giveUp(Number(key))?.resolve({ result: {} });
  }

  /** A call that ends with the question still open cannot have been the one that asked, so the next is tried. */
  async #askInTurn(message: JsonObject, [caller, ...others]: Caller[], withdrawn: AbortSignal): Promise<Answer> {
    const answer = await answerQuestion(message, { caller, roots: this.hooks.roots, withdrawn });
    const isUnanswered = answer.error !== undefined || answer.result.action === "cancel";
    if (!caller || !isUnanswered || withdrawn.aborted) return answer;
    const inFlight = this.#callers();
    const left = others.filter((other) => inFlight.includes(other));
    return left.length > 0 && !inFlight.includes(caller) ? this.#askInTurn(message, left, withdrawn) : answer;
  }

  async #toAnswer(message: JsonObject, callers: Caller[], withdrawn: AbortSignal): Promise<Answer> {
    const [method, params] = [String(message.method), objectOr(message.params)];
    const ask = (signal: AbortSignal): Promise<Answer> => this.#askInTurn(message, callers, signal);
    if (TASK_METHODS.includes(method)) return this.#questionTasks.answer(method, params);
    return params.task && needsCaller(method) ? this.#questionTasks.start(params.task, ask) : ask(withdrawn);
  }

  async #answer(message: JsonObject, callers: Caller[]): Promise<void> {
    const key = keyOf(message.id);
    const withdrawn = new AbortController();
    this.#questions.set(key, withdrawn);
    this.#openAnswers++;
    try {
      const answer = await this.#toAnswer(message, callers, withdrawn.signal);
      if (!withdrawn.signal.aborted) await this.wire.send({ jsonrpc: "2.0", id: message.id, ...answer }, callers[0]);
      if (message.method === "roots/list") this.rootsGiven.resolve();
    } finally {
      this.#questions.delete(key);
      this.#openAnswers--;
    }
  }
}
