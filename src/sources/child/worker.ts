/** One child process, as its parent sees it. */

import { AsyncLocalStorage } from "node:async_hooks";
import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { log, logSettings } from "../../core/log.ts";
import type { CallContext } from "../../core/tool.ts";
import { sourceFailure } from "../faults.ts";
import type { SourceOptions } from "../options.ts";
import { type Channel, createChannel, toSentError } from "./channel.ts";
import type { Answer, Callbacks, ChildEvents, ChildMethods, Loaded, Task, Tasks } from "./protocol.ts";
import { type ChildProcess, spawnChild } from "./spawn.ts";

/** For a cancelled task to end by itself. */
const CANCEL_GRACE_MS = 1_000;

/** After that, a process that does not answer within this time is taken to be in an endless loop. */
const PING_LIMIT_MS = 2_000;

const CALLBACKS: (keyof Callbacks)[] = [
  "emit",
  "call",
  "elicit",
  "sample",
  "pause",
  "endWait",
  "proceed",
  "admit",
  "readBody",
];

export interface Module {
  path: string;
  label: string;
  options: SourceOptions;
  events: ChildEvents;
}

export interface Job<Name extends keyof Tasks> {
  task: number;
  method: Name;
  params: Omit<Parameters<Tasks[Name]>[0], keyof Task>;
  signal: AbortSignal | undefined;
  callbacks?: Partial<Callbacks>;
  /** Keeps the wait for a process out of a call's timeout. */
  untimed?: CallContext["untimed"];
}

/** The task on whose behalf the parent is working, as it is inside a `next` or a `context.call`. */
export const waitingTask = new AsyncLocalStorage<{ worker: Worker; task: number }>();

export class Worker {
  readonly loaded: Promise<Loaded>;
  /** Jobs that have been given to it and have not ended. */
  jobs = 0;
  isLoaded = false;
  /** False once it has ended, or holds a task that will not. */
  isUsable = true;
  readonly #module: Module;
  readonly #process: ChildProcess;
  readonly #channel: Channel<ChildMethods>;
  readonly #tasks = new Map<number, Partial<Callbacks>>();
  readonly #subscribing = new Set<Promise<unknown>>();

  constructor(module: Module) {
    const { label, events } = module;
    const forward = (name: keyof Callbacks) => (params: { task: number }) => {
      const callback = this.#tasks.get(params.task)?.[name];
      if (!callback) throw new ToolpaneError("cancelled", "The call has ended.");
      return waitingTask.run({ worker: this, task: params.task }, callback, params as never);
    };
    const handlers = Object.fromEntries(CALLBACKS.map((name) => [name, forward(name)]));
    this.#module = module;
    this.#channel = createChannel((message) => this.#process.send(message), { ...handlers, ...events });
    this.#process = spawnChild(module.options, this.#channel.receive);
    this.#process.ended.then((how) => this.#end(`The process of ${label} ${how}. The next call starts a new one.`));
    this.loaded = this.#load();
  }

  #end(message: string): void {
    this.isUsable = false;
    this.#channel.end(new Error(message));
  }

  async #load(): Promise<Loaded> {
    const { path, label, options } = this.#module;
    const { connectTimeoutMs: limitMs = CONNECT_TIMEOUT_MS, sandbox = false, watch = false } = options;
    let reason: string | undefined;
    // The child keeps the limit itself, with a better message, unless it is in a loop.
    const timer = setTimeout(() => {
      reason = `has not finished loading after ${limitMs / 1000} s. Look for an endless loop, or raise --connect-timeout`;
      this.#process.stop({ atOnce: true });
    }, limitMs + CANCEL_GRACE_MS);
    try {
      return await this.#channel.ask("load", {
        path,
        label,
        cwd: process.cwd(),
        limitMs,
        log: logSettings,
        sandbox,
        watch,
        capabilities: options.capabilities,
        roots: options.roots,
        wantsWire: options.onWire !== undefined,
        wantsPrints: options.onOutput !== undefined,
      });
    } catch {
      const how = await this.#process.ended;
      throw sourceFailure({ message: `Its process ${reason ?? `${how} while it was loading`}.`, file: path });
    } finally {
      clearTimeout(timer);
      this.isLoaded = true;
    }
  }

  isWaitingIn(task: number): boolean {
    return this.#tasks.has(task);
  }

  /** For a subscription that another process has accepted, so a refusal here has nobody to go to. */
  subscribe(id: number, uri: string): void {
    const asked = this.#channel.ask("subscribe", { id, uri, task: id, within: undefined }).catch(ignore);
    this.#subscribing.add(asked);
    asked.then(() => this.#subscribing.delete(asked));
  }

  unsubscribe(id: number): void {
    this.#channel.tell("unsubscribe", { id });
  }

  /** Ends the process if it is stuck. A sandbox does not keep one that is still running a cancelled task. */
  async #giveUp(): Promise<void> {
    const { label, options } = this.#module;
    if (options.sandbox) this.isUsable = false;
    const timer = setTimeout(() => {
      const message = `The process of ${label} stopped answering, as in an endless loop, and was ended.`;
      log("warn", message);
      this.#end(message);
      this.#process.stop({ atOnce: true });
    }, PING_LIMIT_MS);
    await Promise.allSettled([this.#channel.ask("ping", undefined)]);
    clearTimeout(timer);
  }

  async run<Name extends keyof Tasks>(job: Job<Name>): Promise<Answer<Name>> {
    const { task, method, params, signal, callbacks = {} } = job;
    signal?.throwIfAborted();
    const waiting = waitingTask.getStore();
    const abandoned = Promise.withResolvers<never>();
    let timer: Timer | undefined;
    const cancel = (): void => {
      this.#channel.tell("cancel", { task, reason: toSentError(signal?.reason) });
      timer = setTimeout(() => this.#giveUp().then(() => abandoned.reject(signal?.reason)), CANCEL_GRACE_MS);
    };
    this.#tasks.set(task, callbacks);
    signal?.addEventListener("abort", cancel);
    try {
      const within = waiting?.worker === this ? waiting.task : undefined;
      const ask = (): Promise<unknown> => {
        signal?.throwIfAborted();
        return this.#channel.ask(method, { ...params, task, within } as never);
      };
      // The job may be what changes the resource.
      const reply = this.#subscribing.size > 0 ? Promise.all(this.#subscribing).then(ask) : ask();
      return (await Promise.race([reply, abandoned.promise])) as Answer<Name>;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
      this.#tasks.delete(task);
    }
  }

  async stop(): Promise<void> {
    this.#end(`${this.#module.label} was closed.`);
    await this.#process.stop();
  }
}
