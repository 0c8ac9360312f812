import { textOf } from "../../core/result.ts";
import type { CallContext, InputRequest, LogLevel, ToolContext } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";

const LOGGER_LEVELS: Record<string, LogLevel> = { debug: "debug", info: "info", warn: "warning", error: "error" };

interface Notification {
  method: string;
  params?: JsonObject;
}

/** What the MCP SDK gives a handler beside its arguments, and the frameworks that are built on it pass on. */
export function createMcpExtra(context: CallContext): JsonObject {
  async function sendNotification({ method, params = {} }: Notification): Promise<void> {
    const { progress, total, message, data, level } = params;
    if (method === "notifications/message") context.log(data, level as LogLevel);
    if (method === "notifications/progress")
      context.progress(progress as number, total as number | undefined, message as string | undefined);
  }
  async function sendRequest({ method, params }: Notification): Promise<unknown> {
    if (method === "elicitation/create") return context.elicit(params as unknown as InputRequest);
    throw new Error(`The tool asked its client for ${method}, which toolpane does not offer.`);
  }
  return {
    signal: context.signal,
    requestId: context.traceId,
    _meta: { progressToken: context.traceId },
    requestInfo: context.request && { headers: Object.fromEntries(context.request.headers) },
    requestState: () => undefined,
    sendNotification,
    sendRequest,
    elicit: context.elicit,
    sample: () => sendRequest({ method: "sampling/createMessage" }),
  };
}

/**
 * The second argument for a tool that may have been written for the AI SDK or for apcore, which cannot be told apart
 * from ours: our context, with the members that those two give. Getters keep the signal and the trace id lazy.
 */
export class ForeignContext implements ToolContext {
  readonly #context: CallContext;
  readonly #name: string;
  #data: JsonObject | undefined;

  constructor(context: CallContext, name: string) {
    this.#context = context;
    this.#name = name;
  }

  get signal(): AbortSignal {
    return this.#context.signal;
  }
  get traceId(): string {
    return this.#context.traceId;
  }
  get identity(): ToolContext["identity"] {
    return this.#context.identity;
  }
  get progress(): ToolContext["progress"] {
    return this.#context.progress;
  }
  get log(): ToolContext["log"] {
    return this.#context.log;
  }
  get call(): ToolContext["call"] {
    return this.#context.call;
  }

  // The AI SDK's.
  get abortSignal(): AbortSignal {
    return this.signal;
  }
  get toolCallId(): string {
    return this.traceId;
  }
  get messages(): never[] {
    return [];
  }

  // apcore's.
  get callerId(): null {
    return null;
  }
  get callChain(): string[] {
    return [this.#name];
  }
  get data(): JsonObject {
    this.#data ??= {};
    return this.#data;
  }
  get logger(): JsonObject {
    const logAt = (level: LogLevel) => (message: string, fields?: JsonObject) =>
      this.log(fields ? { message, ...fields } : message, level);
    return Object.fromEntries(Object.entries(LOGGER_LEVELS).map(([method, level]) => [method, logAt(level)]));
  }
  get executor(): JsonObject {
    const call = async (name: string, inputs?: JsonObject): Promise<unknown> => {
      const result = await this.call(name, inputs);
      if (result.isError) throw new Error(textOf(result));
      return result.structuredContent ?? { result: textOf(result) };
    };
    return { call, callAsync: call };
  }
}
