/** Mastra's tools: `execute(input, context)` in 1.x, and `execute({ context: input }, options)` in 0.x. */
import { findGuards } from "../../core/definition.ts";
import type { CallContext, LogLevel } from "../../core/tool.ts";
import type { Side } from "../../schema/convert-types.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { emitChunk } from "../module/result.ts";
import { type AdaptedTool, isPlainObject, MASTRA_1_MARKER, PARSED_BY_FRAMEWORK } from "./adapter.ts";
import { createMcpExtra } from "./context.ts";

type Execute = (first: unknown, second: JsonObject) => unknown;

const OBSERVE_LEVELS: Record<string, LogLevel> = { warn: "warning", fatal: "critical" };

function contextFor({ mastra }: JsonObject, context: CallContext): JsonObject {
  const log = async (level: string, message: string, data?: JsonObject): Promise<void> =>
    context.log(data ? { message, ...data } : message, OBSERVE_LEVELS[level] ?? (level as LogLevel));
  const progress = async (step: { progress: number; total?: number; message?: string }): Promise<void> =>
    context.progress(step.progress, step.total, step.message);
  const write = async (chunk: unknown): Promise<void> => emitChunk(context, chunk);
  const extra = createMcpExtra(context);
  return {
    mastra,
    abortSignal: context.signal,
    tracingContext: {},
    writer: Object.assign(new WritableStream({ write }), { write, custom: write }),
    observe: { log, span: async (_name: string, work: () => unknown) => work() },
    mcp: { extra, elicitation: { sendRequest: extra.elicit }, log, progress },
  };
}

/** Mastra's `execute` starts by parsing with `inputSchema`. We have parsed already, so that one read finds none. */
function withoutParsing(tool: JsonObject, execute: () => unknown): unknown {
  const original = Object.getOwnPropertyDescriptor(tool, "inputSchema") as PropertyDescriptor;
  const restore = (): undefined => void Object.defineProperty(tool, "inputSchema", original);
  Object.defineProperty(tool, "inputSchema", { configurable: true, get: restore });
  try {
    return execute();
  } finally {
    restore();
  }
}

/** Mastra returns what fails a schema, and does not throw it. */
function throwIfInvalid(output: unknown): unknown {
  if (isObject(output) && output.error === true && "validationErrors" in output)
    throw new Error(String(output.message));
  return output;
}

export function adapt(tool: JsonObject): AdaptedTool {
  const { id, name = id, title, description, inputSchema, outputSchema, inputExamples } = tool;
  const { annotations, _meta } = isObject(tool.mcp) ? tool.mcp : ({} as JsonObject);
  const isVersion1 = MASTRA_1_MARKER in tool || "mcp" in tool;
  // The `execute` of a copy reads the schema of the original, which is out of our reach.
  const parsesInput = isPlainObject(tool) || Object.isSealed(tool);
  function invoke(args: unknown, context: CallContext): unknown {
    const given = contextFor(tool, context);
    if (isVersion1) return (tool.execute as Execute)(args, given);
    const options = {
      abortSignal: context.signal,
      toolCallId: context.traceId,
      messages: [],
      ...(given.mcp as object),
    };
    return (tool.execute as Execute)({ ...given, context: args, runtimeContext: new Map() }, options);
  }
  const execute = async (args: unknown, context: CallContext): Promise<unknown> =>
    throwIfInvalid(await (parsesInput ? invoke(args, context) : withoutParsing(tool, () => invoke(args, context))));
  const parsed = [parsesInput && "input", isVersion1 && "output"].filter(Boolean) as Side[];
  return {
    ...findGuards(tool),
    ...{ name, title, description, inputSchema, outputSchema, inputExamples, annotations, _meta },
    needsApproval: tool.requireApproval || tool.needsApprovalFn,
    execute: typeof tool.execute === "function" ? execute : undefined,
    [PARSED_BY_FRAMEWORK]: parsed,
  };
}
