/** A tool's context in the shapes that other frameworks' tools expect. */
import { textOf } from "../../core/result.ts";
import type { CallContext, InputRequest, LogLevel, SamplingRequest, ToolContext } from "../../core/tool.ts";
import { toolErrorOf } from "../../core/tool-error.ts";
import type { JsonObject } from "../../schema/json.ts";
import { CancelToken } from "./apcore-context.ts";

interface Notification {
  method: string;
  params?: JsonObject;
}

interface RequestOptions {
  signal?: AbortSignal;
}

/** What the MCP SDK gives a handler beside its arguments, and the frameworks that are built on it pass on. */
export function createMcpExtra(context: CallContext): JsonObject {
  async function sendNotification({ method, params = {} }: Notification): Promise<void> {
    const { progress, total, message, data, level } = params;
    if (method === "notifications/message") context.log(data, level as LogLevel);
    if (method === "notifications/progress")
      context.progress(progress as number, total as number | undefined, message as string | undefined);
  }
  const elicit = (request: unknown, options?: RequestOptions): Promise<unknown> =>
    context.elicit(request as InputRequest, options?.signal);
  /** The SDK's own throws when the client refuses. */
  async function sample(request: unknown, options?: RequestOptions): Promise<unknown> {
    const reply = await context.sample(request as SamplingRequest, options?.signal);
    if (!reply) throw new Error("The tool asked for a model's reply, and its caller gave none.");
    return reply;
  }
  async function sendRequest(
    { method, params }: Notification,
    _schema?: unknown,
    options?: RequestOptions,
  ): Promise<unknown> {
    if (method === "elicitation/create") return elicit(params, options);
    if (method === "sampling/createMessage") return sample(params, options);
    throw new Error(`The tool asked its client for ${method}, which toolpane does not offer.`);
  }
  return {
    signal: context.signal,
    requestId: context.traceId,
    _meta: { ...context._meta, progressToken: context.traceId },
    requestInfo: context.request && { headers: Object.fromEntries(context.request.headers) },
    requestState: () => undefined,
    sendNotification,
    sendRequest,
    elicit,
    sample,
  };
}

/**
 * The second argument for a tool that may have been written for the AI SDK or for apcore, which cannot be told apart
 * from ours: our context, with the members that those two give. Getters keep what is costly lazy.
 */
export class ForeignContext implements ToolContext {
  readonly #context: CallContext;
  #cancelToken: CancelToken | undefined;
  readonly traceId: string;
  readonly identity: ToolContext["identity"];
  readonly progress: ToolContext["progress"];
  readonly log: ToolContext["log"];
  readonly call: ToolContext["call"];
  // The AI SDK's, with `abortSignal`.
  readonly toolCallId: string;
  readonly messages = [];
  // apcore's, with `cancelToken`, `logger` and `executor`.
  readonly callerId = null;
  readonly callChain: string[];
  readonly data: JsonObject = {};

  constructor(context: CallContext, name: string) {
    this.#context = context;
    this.traceId = this.toolCallId = context.traceId;
    this.identity = context.identity;
    this.progress = context.progress;
    this.log = context.log;
    this.call = context.call;
    this.callChain = [name];
  }

  get signal(): AbortSignal {
    return this.#context.signal;
  }

  get elicit(): ToolContext["elicit"] {
    return this.#context.elicit;
  }

  get sample(): ToolContext["sample"] {
    return this.#context.sample;
  }

  get _meta(): JsonObject {
    return this.#context._meta;
  }

  get abortSignal(): AbortSignal {
    return this.signal;
  }

  get cancelToken(): CancelToken {
    this.#cancelToken ??= new CancelToken(this.signal);
    return this.#cancelToken;
  }

  get logger(): JsonObject {
    const logAt = (level: LogLevel) => (message: string, fields?: JsonObject) =>
      this.log(fields ? { message, ...fields } : message, level);
    return { debug: logAt("debug"), info: logAt("info"), warn: logAt("warning"), error: logAt("error") };
  }

  get executor(): JsonObject {
    const call = async (name: string, inputs?: JsonObject): Promise<unknown> => {
      const result = await this.call(name, inputs);
      if (result.isError) throw Object.assign(new Error(textOf(result)), toolErrorOf(result));
      return result.structuredContent ?? { result: textOf(result) };
    };
    return { call, callAsync: call };
  }
}
