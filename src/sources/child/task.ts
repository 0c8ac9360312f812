/** One task as the child sees it, and the stand-ins through which the module's code reaches the parent. */

import { AsyncLocalStorage } from "node:async_hooks";
import { BaseContext } from "../../core/context.ts";
import { createElicit, createSample } from "../../core/questions.ts";
import type { AuthHook, CallContext, Identity } from "../../core/tool.ts";
import { toJson } from "../module/result.ts";
import type { Channel } from "./channel.ts";
import type { Callbacks, ParentMethods, SentContext, SentRequest, SentResponse } from "./protocol.ts";

const NO_BODY = new Set([204, 205, 304]);

export class ChildTask {
  readonly controller = new AbortController();
  /** Enters the `AsyncLocalStorage` values that the task had when it last asked the parent to run something. */
  resume: ReturnType<typeof AsyncLocalStorage.snapshot> | undefined;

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

  toContext(sent: SentContext): CallContext {
    const members: Omit<CallContext, keyof BaseContext> = {
      ...sent,
      request: sent.request && this.toRequest(sent.request),
      signal: this.controller.signal,
      call: async (name, args) => this.ask("call", { name, args }),
      _meta: sent.mcp?.meta ?? {},
      elicit: createElicit((request) => this.ask("elicit", { request })),
      sample: createSample((request) => this.ask("sample", { request })),
      // The parent keeps the timeout, and only it waits for a process.
      untimed: (wait) => wait(),
    };
    return Object.assign(new BaseContext((event) => this.channel.tell("emit", { event, task: this.id })), members);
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
