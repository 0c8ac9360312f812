/** In 2025-11-25 a server may ask its question as a task of ours, and poll for the answer. */

import { MAX_QUESTION_TASKS } from "../../core/limits.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { type Answer, INVALID_PARAMS, RELATED_TASK_KEY } from "./protocol.ts";

const TTL_MS = { usual: 600_000, most: 3_600_000 };
const POLL_MS = 250;

interface QuestionTask {
  state: JsonObject & { status: string; ttl: number; createdAt: string };
  answer: Promise<Answer>;
  stop: AbortController;
}

function invalid(message: string): Answer {
  return { error: { code: INVALID_PARAMS, message } };
}

export class QuestionTasks {
  readonly #tasks = new Map<unknown, QuestionTask>();

  start(request: unknown, ask: (withdrawn: AbortSignal) => Promise<Answer>): Answer {
    this.#forgetOld();
    if (this.#tasks.size >= MAX_QUESTION_TASKS)
      return invalid(`The client holds ${MAX_QUESTION_TASKS} tasks, which is its limit.`);
    const { ttl: wanted } = objectOr(request);
    const ttl = typeof wanted === "number" && wanted > 0 ? Math.min(wanted, TTL_MS.most) : TTL_MS.usual;
    const [taskId, createdAt, stop] = [crypto.randomUUID(), new Date().toISOString(), new AbortController()];
    const state = { taskId, status: "working", createdAt, lastUpdatedAt: createdAt, ttl, pollInterval: POLL_MS };
    const task: QuestionTask = { state, stop, answer: ask(stop.signal) };
    void task.answer.then(({ error }) => this.#end(task, error ? "failed" : "completed", error?.message));
    this.#tasks.set(taskId, task);
    return { result: { task: { ...state } } };
  }

  /** Answers `tasks/get`, `tasks/result`, `tasks/cancel` and `tasks/list`. */
  async answer(method: string, { taskId }: JsonObject): Promise<Answer> {
    this.#forgetOld();
    if (method === "tasks/list") return { result: { tasks: [...this.#tasks.values()].map(({ state }) => state) } };
    const task = this.#tasks.get(taskId);
    if (!task) return invalid("No such task.");
    if (method === "tasks/cancel" && !this.#end(task, "cancelled")) return invalid("The task has ended already.");
    if (method !== "tasks/result") return { result: task.state };
    const { result, error } = await task.answer;
    if (task.state.status === "cancelled") return invalid("The task was cancelled.");
    return error ? { error } : { result: { ...result, _meta: { [RELATED_TASK_KEY]: { taskId } } } };
  }

  close(): void {
    for (const task of this.#tasks.values()) this.#end(task, "cancelled");
  }

  #end(task: QuestionTask, status: string, statusMessage?: unknown): boolean {
    if (task.state.status !== "working") return false;
    task.state = { ...task.state, status, statusMessage, lastUpdatedAt: new Date().toISOString() };
    task.stop.abort();
    return true;
  }

  #forgetOld(): void {
    for (const [id, task] of this.#tasks) {
      const isExpired = Date.parse(task.state.createdAt) + task.state.ttl < Date.now();
      if (!isExpired && (this.#tasks.size < MAX_QUESTION_TASKS || task.state.status === "working")) continue;
      this.#end(task, "cancelled");
      this.#tasks.delete(id);
    }
  }
}
