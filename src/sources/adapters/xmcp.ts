/** xmcp's file for each tool: `metadata`, `schema`, `outputSchema`, and the handler as the default export. */
import { findGuards } from "../../core/definition.ts";
import type { CallContext } from "../../core/tool.ts";
import { isStandardSchema } from "../../schema/convert-standard.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { toDataResult } from "../module/result.ts";
import type { AdaptedTool } from "./adapter.ts";
import { createMcpExtra } from "./context.ts";
import { isSchemaLike } from "./lookalikes.ts";

/** xmcp lets a result leave out its `content`, and a lone output field be returned bare. */
function completeResult(output: unknown, outputSchema: unknown): unknown {
  if (typeof output === "string" || typeof output === "number") {
    const isShape = isObject(outputSchema) && !isStandardSchema(outputSchema);
    const [field, ...others] = isShape ? Object.keys(outputSchema) : [];
    if (field === undefined || others.length > 0) return output;
    return { ...toDataResult(output), structuredContent: { [field]: output } };
  }
  if (!isObject(output) || "content" in output) return output;
  const { structuredContent, isError, _meta, ...rest } = output;
  if (structuredContent === undefined && isError !== true) return output;
  return { content: toDataResult(structuredContent ?? rest).content, structuredContent, isError, _meta };
}

export function adapt(file: JsonObject): AdaptedTool {
  const { schema, outputSchema, isComponent } = file;
  const { name, title, description, annotations, execution, _meta } = file.metadata as JsonObject;
  const isEmpty = schema == null || (isObject(schema) && Object.keys(schema).length === 0);
  if (!isEmpty && !isSchemaLike(schema)) throw new TypeError("its schema is not a record of Zod schemas");
  const handler = file.default as (args: unknown, extra: unknown) => unknown;
  async function execute(args: unknown, context: CallContext): Promise<unknown> {
    // A React component runs in the host, which is sent the arguments to draw it with.
    if (isComponent) return { args };
    return completeResult(await handler(args, createMcpExtra(context)), outputSchema);
  }
  return {
    ...findGuards(file.metadata as JsonObject),
    name,
    title,
    description,
    annotations,
    execution,
    _meta,
    inputSchema: schema,
    outputSchema,
    execute,
  };
}
