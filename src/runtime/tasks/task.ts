/** The state of one task: its status, its open questions and its outcome. */
import type { Question, TaskStatus } from "../../core/api.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_KEPT_ERROR_LENGTH } from "../../core/limits.ts";
import { cancelled } from "../../core/supervise.ts";
import type { CallEvent } from "../../core/tool.ts";
import { truncateCopy } from "../bounds.ts";
import type { Task, TaskOutcome } from "./types.ts";

const POLL_INTERVAL_MS = 500;

export class RunningTask implements Task {
  readonly id = crypto.randomUUID();
  readonly createdAt = Date.now();
  readonly pollIntervalMs = POLL_INTERVAL_MS;
  updatedAt = this.createdAt;
  statusMessage: string | undefined;
  progress: Task["progress"];
  outcome: TaskOutcome | undefined;
  readonly #controller = new AbortController();
  readonly #end = Promise.withResolvers<TaskOutcome>();
  readonly #open = new Map<string, { question: Question; take(reply: unknown): void }>();
  readonly #listeners = new Set<() => void>();
  readonly signal = this.#controller.signal;
  readonly ended = this.#end.promise;

  constructor(
    readonly tool: string,
    readonly ttlMs: number,
  ) {}

  get status(): TaskStatus {
    if (!this.outcome) return this.#open.size > 0 ? "input_required" : "working";
    if (this.outcome.result) return "completed";
    return this.outcome.error.code === "cancelled" ? "cancelled" : "failed";
  }

  get questions(): Question[] {
    return [...this.#open.values()].map(({ question }) => question);
  }

  onChange(listener: () => void): () => void {
    if (!this.outcome) this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  answer(questionId: string, reply: unknown): boolean {
    const open = this.#open.get(questionId);
    open?.take(reply);
    return open !== undefined;
  }

  cancel(): boolean {
    return this.end({ error: cancelled(this.tool) });
  }

  expire(): void {
    const message = `The task of ${this.tool} outlived its time to live of ${this.ttlMs / 1000} s. Raise the limit with --task-ttl.`;
    this.end({ error: new ToolpaneError("timeout", message) });
  }

  /** The first outcome stays. */
  end(outcome: TaskOutcome): boolean {
    if (this.outcome) return false;
    this.outcome = outcome;
    this.statusMessage = outcome.error?.message;
    this.#open.clear();
    this.#changed();
    this.#listeners.clear();
    this.#end.resolve(outcome);
    this.#controller.abort(outcome.error);
    return true;
  }

  report(event: CallEvent): void {
    if (event.type !== "progress" || this.outcome) return;
    const { progress, total, message } = event;
    this.progress = { progress, total };
    const words = message ?? (total === undefined ? progress : `${progress} of ${total}`);
    this.statusMessage = truncateCopy(String(words), MAX_KEPT_ERROR_LENGTH);
    this.#changed();
  }

  /** Gives nothing if the question is taken back, or the task ends first. `read` throws to keep it open. */
  ask<T>(question: Question, read: (reply: unknown) => T, withdrawn: AbortSignal): Promise<T | undefined> {
    const until = AbortSignal.any([withdrawn, this.signal]);
    if (until.aborted) return Promise.resolve(undefined);
    return new Promise((resolve) => {
      const close = (answer?: T): void => {
        until.removeEventListener("abort", giveUp);
        if (this.#open.delete(question.id)) this.#changed();
        resolve(answer);
      };
      const giveUp = (): void => close();
      until.addEventListener("abort", giveUp);
      this.#open.set(question.id, { question, take: (reply) => close(read(reply)) });
      this.#changed();
    });
  }

  #changed(): void {
    this.updatedAt = Date.now();
    for (const listener of [...this.#listeners]) listener();
  }
}
