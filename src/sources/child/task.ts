/** One task as the child sees it, and the stand-ins through which the module's code reaches the parent. */

import { AsyncLocalStorage } from "node:async_hooks";
import { ignore } from "../../core/async.ts";
import { BaseContext } from "../../core/context.ts";
import { createElicit, createSample } from "../../core/questions.ts";
import type { AuthHook, CallContext, Caller, Identity } from "../../core/tool.ts";
import { toJson } from "../module/result.ts";
import type { Channel } from "./channel.ts";
import type { Callbacks, ParentMethods, SentCaller, SentContext, SentRequest, SentResponse } from "./protocol.ts";

const NO_BODY = new Set([204, 205, 304]);

export class ChildTask {
  readonly controller = new AbortController();
  /** Enters the `AsyncLocalStorage` values that the task had when it last asked the parent to run something. */
  resume: ReturnType<typeof AsyncLocalStorage.snapshot> | undefined;
  #lastWait = 0;

  constructor(
    readonly id: number,
    private readonly channel: Channel<ParentMethods>,
  ) {}

  ask<Name extends keyof Callbacks>(method: Name, params: Parameters<Callbacks[Name]>[0]): ReturnType<Callbacks[Name]> {
    this.resume = AsyncLocalStorage.snapshot();
    const plain = toJson(params, "The value") as object;
    return this.channel.ask(method, { ...plain, task: this.id } as never) as ReturnType<Callbacks[Name]>;
  }

  /** A body is fetched only if the module reads it. */
  #body(of: "request" | "response"): ReadableStream {
    const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
      controller.enqueue(await this.channel.ask("readBody", { of, task: this.id }));
      controller.close();
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  }

  toRequest({ url, method, headers }: SentRequest): Request {
    const body = method === "GET" || method === "HEAD" ? null : this.#body("request");
    return new Request(url, { method, headers, body, signal: this.controller.signal });
  }

  #endWait(wait: number): void {
    this.channel.tell("endWait", { wait, task: this.id });
  }

  /** A signal cannot be sent, so the parent is told when it aborts. */
  async #askUntil<T>(withdrawn: AbortSignal | undefined, ask: (wait: number) => Promise<T>): Promise<T> {
    const wait = ++this.#lastWait;
    const withdraw = (): void => this.#endWait(wait);
    const answer = ask(wait);
    if (withdrawn?.aborted) withdraw();
    withdrawn?.addEventListener("abort", withdraw);
    return answer.finally(() => withdrawn?.removeEventListener("abort", withdraw));
  }

  /** The parent keeps the timeout. */
  async #untimed<T>(work: () => Promise<T>): Promise<T> {
    const wait = ++this.#lastWait;
    this.channel.ask("pause", { wait, task: this.id }).catch(ignore);
    try {
      return await work();
    } finally {
      this.#endWait(wait);
    }
  }

  toCaller(sent: SentCaller): Caller {
    return {
      ...sent,
      emit: (event) => this.channel.tell("emit", { event, task: this.id }),
      elicit: (request, withdrawn) => this.#askUntil(withdrawn, (wait) => this.ask("elicit", { request, wait })),
      sample: (request, withdrawn) => this.#askUntil(withdrawn, (wait) => this.ask("sample", { request, wait })),
    };
  }

  toContext(sent: SentContext): CallContext {
    const { emit, elicit, sample } = this.toCaller(sent);
    const members: Omit<CallContext, keyof BaseContext> = {
      ...sent,
      request: sent.request && this.toRequest(sent.request),
      signal: this.controller.signal,
      call: async (name, args) => this.ask("call", { name, args }),
      _meta: sent.mcp?.meta ?? {},
      elicit: createElicit(elicit),
      sample: createSample(sample),
      untimed: (work) => this.#untimed(work),
    };
    return Object.assign(new BaseContext(emit), members);
  }

  /** Runs an auth hook, and gives the response that it returned. */
  async authorize(hook: AuthHook, request: SentRequest): Promise<SentResponse | undefined> {
    let parentsBody: ReadableStream | null | undefined;
    const next = async (identity?: Identity): Promise<Response> => {
      const { status, headers } = await this.ask("admit", { identity });
      const response = new Response(NO_BODY.has(status) ? null : this.#body("response"), { status, headers });
      parentsBody = response.body;
      return response;
    };
    const response = await hook(this.toRequest(request), next);
    if (!(response instanceof Response)) return undefined;
    const body = response.body === parentsBody ? undefined : await response.bytes();
    return { status: response.status, headers: [...response.headers], body };
  }
}
