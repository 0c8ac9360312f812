import { ignore } from "../../core/async.ts";
import { MAX_SANDBOX_PROCESSES } from "../../core/limits.ts";
import { sourceFailure } from "../faults.ts";
import { fromSentError } from "./channel.ts";
import type { Answer, Loaded, Tasks } from "./protocol.ts";
import { type Job, type Module, Worker, waitingTask } from "./worker.ts";

/** How long a process that only a burst of calls needed is kept for the next burst. */
const SPARE_IDLE_MS = 30_000;

export interface Pool {
  /** What the first process said of the module. */
  loaded: Promise<Loaded>;
  run<Name extends keyof Tasks>(job: Job<Name>): Promise<Answer<Name>>;
  /** Subscribes in every process, and in each that starts later: any of them may be the one that changes the resource. */
  subscribe(id: number, uri: string): Promise<() => void>;
  close(): Promise<void>;
}

/**
 * The processes of one module. Without a sandbox, one serves every call. In a sandbox a call has a process to itself,
 * so that a crash fails no other, and the oldest free one is taken, so that calls made in turn share their state.
 */
export function createPool(module: Module): Pool {
  const workers = new Set([new Worker(module)]);
  const { loaded } = [...workers][0] as Worker;
  const queue = new Set<() => void>();
  const stopping = new Set<Promise<void>>();
  const subscriptions = new Map<number, string>();
  let trimTimer: Timer | undefined;
  let isClosed = false;

  function drop(worker: Worker): void {
    if (!workers.delete(worker)) return;
    const stopped = worker.stop().finally(() => stopping.delete(stopped));
    stopping.add(stopped);
  }

  function dropSpares(): void {
    for (const worker of [...workers].slice(1)) if (worker.jobs === 0) drop(worker);
  }

  function findFree(): Worker | undefined {
    if (isClosed) throw sourceFailure({ message: `${module.label} is closed.` });
    // A nested call or a `next()` stays in its caller's process. Queueing for another could deadlock.
    const waiting = waitingTask.getStore();
    if (waiting && workers.has(waiting.worker) && waiting.worker.isWaitingIn(waiting.task)) return waiting.worker;
    for (const worker of workers) {
      if (worker.isUsable && (worker.jobs === 0 || !module.options.sandbox)) return worker;
      if (worker.jobs === 0) drop(worker);
    }
    if (workers.size >= MAX_SANDBOX_PROCESSES) return undefined;
    const started = new Worker(module);
    workers.add(started);
    // The first to wait for the load, so these are sent before the job that the process was started for.
    started.loaded.then(() => {
      for (const [id, uri] of subscriptions) started.subscribe(id, uri);
    }, ignore);
    return started;
  }

  function wakeNext(): void {
    const [wake] = queue;
    if (wake && queue.delete(wake)) wake();
  }

  function takeFree(): Worker | undefined {
    const worker = findFree();
    if (worker) worker.jobs++;
    return worker;
  }

  async function waitForFree(signal: AbortSignal | undefined): Promise<Worker> {
    for (;;) {
      await new Promise<void>((wake) => queue.add(wake));
      try {
        signal?.throwIfAborted();
        const worker = takeFree();
        if (worker) return worker;
      } catch (error) {
        wakeNext();
        throw error;
      }
    }
  }

  function release(worker: Worker): void {
    if (--worker.jobs > 0) return;
    if (!worker.isUsable) drop(worker);
    wakeNext();
    if (workers.size === 1 || isClosed) return;
    clearTimeout(trimTimer);
    trimTimer = setTimeout(dropSpares, SPARE_IDLE_MS).unref();
  }

  /** A process that starts later reads the files anew, and they may have broken or changed their guards since. */
  async function requireLoaded(worker: Worker): Promise<void> {
    const [first, { error, authHook, middleware }] = await Promise.all([loaded, worker.loaded]);
    if (!error && authHook === first.authHook && middleware === first.middleware) return;
    worker.isUsable = false;
    const message = "Its authHook or middleware was added or removed, which takes a restart of toolpane.";
    throw error ? fromSentError(error) : sourceFailure({ message, file: module.path });
  }

  async function run<Name extends keyof Tasks>(job: Job<Name>): Promise<Answer<Name>> {
    const { signal, untimed = (wait) => wait() } = job;
    const worker = takeFree() ?? (await untimed(() => waitForFree(signal)));
    try {
      await (worker.isLoaded ? requireLoaded(worker) : untimed(() => requireLoaded(worker)));
      return await worker.run(job);
    } finally {
      release(worker);
    }
  }

  return {
    loaded,
    run,
    async subscribe(id, uri) {
      await run({ task: id, method: "subscribe", params: { id, uri }, signal: undefined });
      subscriptions.set(id, uri);
      for (const worker of workers) if (worker.isLoaded) worker.subscribe(id, uri);
      return () => {
        subscriptions.delete(id);
        for (const worker of workers) worker.unsubscribe(id);
      };
    },
    async close() {
      isClosed = true;
      clearTimeout(trimTimer);
      for (const worker of workers) drop(worker);
      while (queue.size > 0) wakeNext();
      await Promise.all(stopping);
    },
  };
}
