/** Which tasks may start, whose they are, and how long they are kept. */

import { ToolpaneError } from "../../core/errors.ts";
import { MAX_KEPT_TASK_BYTES } from "../../core/limits.ts";
import { countOf } from "../../core/text.ts";
import type { Identity } from "../../core/tool.ts";
import { find } from "../../schema/collections.ts";
import { stringifyJson } from "../../schema/json.ts";
import { callerKey } from "../outcome.ts";
import type { RunningTask } from "./task.ts";
import type { TaskOutcome } from "./types.ts";

/** What a task counts for beside its result, which also bounds their number. */
const TASK_BYTES = 16 * 1024;

const RETRY_AFTER_MS = 1_000;

/** One caller's tasks. */
interface Owner {
  key: string;
  /** Oldest first. One that still runs has no bytes. */
  tasks: Map<string, { task: RunningTask; bytes: number; timer: Timer }>;
  running: number;
  bytes: number;
}

function sizeOf({ result }: TaskOutcome): number {
  try {
    return TASK_BYTES + stringifyJson(result ?? null).length;
  } catch {
    // A middleware may return what JSON cannot hold, and whoever sends it reports that.
    return TASK_BYTES;
  }
}

export class TaskStore {
  readonly #owners = new Map<string, Owner>();
  #running = 0;
  #bytes = 0;

  constructor(
    private readonly maxRunning: number,
    private readonly maxBytes = MAX_KEPT_TASK_BYTES,
  ) {}

  /** Where there are other callers, the last quarter of the places is for those who have none. */
  requireRoom(identity: Identity | undefined, hasOthers: boolean): void {
    const own = this.#owners.get(callerKey(identity))?.running ?? 0;
    const reserved = hasOthers && own > 0 ? Math.floor(this.maxRunning / 4) : 0;
    if (this.#running < this.maxRunning - reserved) return;
    const why =
      this.#running < this.maxRunning
        ? `You have ${countOf(own, "task")} running, and the places that are left are kept for other callers.`
        : `The limit of ${countOf(this.maxRunning, "running task")} is reached.`;
    const message = `${why} Try again when one has ended, or raise the limit with --max-tasks.`;
    throw new ToolpaneError("rate_limited", message, { retryAfterMs: RETRY_AFTER_MS });
  }

  add(task: RunningTask, identity: Identity | undefined): void {
    const key = callerKey(identity);
    const owner = this.#owners.get(key) ?? { key, tasks: new Map(), running: 0, bytes: 0 };
    const expire = (): void => {
      task.expire();
      this.#forget(owner, task.id);
    };
    const entry = { task, bytes: 0, timer: setTimeout(expire, task.ttlMs).unref() };
    this.#owners.set(key, owner);
    owner.tasks.set(task.id, entry);
    owner.running++;
    this.#running++;
    task.onChange(() => {
      if (!task.outcome) return;
      owner.running--;
      this.#running--;
      entry.bytes = sizeOf(task.outcome);
      owner.bytes += entry.bytes;
      this.#bytes += entry.bytes;
      this.#makeRoom();
    });
  }

  remove(task: RunningTask, identity: Identity | undefined): void {
    const owner = this.#owners.get(callerKey(identity));
    if (owner) this.#forget(owner, task.id);
  }

  find(id: string, identity: Identity | undefined): RunningTask | undefined {
    return this.#owners.get(callerKey(identity))?.tasks.get(id)?.task;
  }

  list(identity: Identity | undefined): RunningTask[] {
    return [...(this.#owners.get(callerKey(identity))?.tasks.values() ?? [])].map(({ task }) => task).reverse();
  }

  /** Whoever keeps the most loses their oldest, so that nobody can push out the results of others. */
  #makeRoom(): void {
    while (this.#bytes > this.maxBytes) {
      const owner = [...this.#owners.values()].reduce((most, each) => (each.bytes > most.bytes ? each : most));
      const oldest = find(owner.tasks.values(), ({ bytes }) => bytes > 0);
      if (!oldest) return;
      this.#forget(owner, oldest.task.id);
    }
  }

  #forget(owner: Owner, id: string): void {
    const entry = owner.tasks.get(id);
    if (!entry) return;
    clearTimeout(entry.timer);
    owner.tasks.delete(id);
    owner.bytes -= entry.bytes;
    this.#bytes -= entry.bytes;
    if (owner.tasks.size === 0) this.#owners.delete(owner.key);
  }
}
