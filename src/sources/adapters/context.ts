/** A tool's context in the shapes that other frameworks' tools expect. */
import { textOf } from "../../core/result.ts";
import type { CallContext, InputRequest, LogLevel, ToolContext } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";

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
 * from ours: our context, with the members that those two give.
 */
export function withForeignMembers(context: CallContext, name: string): ToolContext & JsonObject {
  const { signal, traceId, identity, progress, log, call } = context;
  const logAt = (level: LogLevel) => (message: string, fields?: JsonObject) =>
    log(fields ? { message, ...fields } : message, level);
  const callForData = async (other: string, inputs?: JsonObject): Promise<unknown> => {
    const result = await call(other, inputs);
    if (result.isError) throw new Error(textOf(result));
    return result.structuredContent ?? { result: textOf(result) };
  };
  return {
    signal,
    traceId,
    identity,
    progress,
    log,
    call,
    // The AI SDK's.
    abortSignal: signal,
    toolCallId: traceId,
    messages: [],
    // apcore's.
    callerId: null,
    callChain: [name],
    data: {},
    logger: { debug: logAt("debug"), info: logAt("info"), warn: logAt("warning"), error: logAt("error") },
    executor: { call: callForData, callAsync: callForData },
  };
}
