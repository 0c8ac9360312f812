/** LangChain's tools. They run through `invoke`, so that their own parsing, callbacks and default config hold. */
import { findGuards } from "../../core/definition.ts";
import type { CallContext } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { emitChunk, isToolResult, toDataResult } from "../module/result.ts";
import { type AdaptedTool, PARSED_BY_FRAMEWORK, toContent } from "./adapter.ts";

type Invoke = (call: JsonObject, config: JsonObject) => Promise<unknown>;

function configFor(context: CallContext): JsonObject {
  const writer = (chunk: unknown): void => emitChunk(context, chunk);
  const handleCustomEvent = (event: string, data: unknown): void => context.log({ event, data });
  const callbacks = [{ awaitHandlers: true, handleToolEvent: writer, handleCustomEvent }];
  return { signal: context.signal, toolCallId: context.traceId, context: {}, writer, callbacks };
}

/** A message holds an object that the tool returned as JSON text. */
function parseObject(text: unknown): JsonObject | undefined {
  try {
    return typeof text === "string" && text.startsWith("{") ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

function fromMessage({ content, artifact, status }: JsonObject): unknown {
  const returned = parseObject(content);
  const isError = status === "error" || undefined;
  if (isToolResult(returned) && artifact == null && !isError) return returned;
  const blocks = toContent(returned ?? content) ?? toDataResult(content).content;
  if (artifact == null)
    return { content: blocks, structuredContent: toContent(returned) ? undefined : returned, isError };
  return { content: blocks, structuredContent: isObject(artifact) ? artifact : { artifact }, isError };
}

export function adapt(tool: JsonObject): AdaptedTool {
  const { name, description, schema, metadata } = tool;
  async function execute(args: unknown, context: CallContext): Promise<unknown> {
    // Only a whole tool call is answered with a message, which has the artifact and the status.
    const call = { type: "tool_call", id: context.traceId, name, args };
    const output = await (tool.invoke as Invoke)(call, configFor(context));
    return isObject(output) && "tool_call_id" in output ? fromMessage(output) : output;
  }
  // LangChain's MCP adapter keeps a tool's hints here.
  const annotations = isObject(metadata) && isObject(metadata.annotations) ? metadata.annotations : undefined;
  return {
    ...findGuards(tool),
    name,
    description,
    inputSchema: schema,
    annotations,
    execute,
    [PARSED_BY_FRAMEWORK]: ["input"],
  };
}
