/** Definitions and results in the form that the SDK sends and that clients accept. */
import type { ToolIndex } from "../../core/catalog.ts";
import { requiresApproval } from "../../core/definition.ts";
import { log } from "../../core/log.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { exactIntegers, isObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";

const published = new WeakMap<ToolIndex, ToolDefinition[]>();

/** The SDK writes with plain `JSON.stringify`, so each `bigint` becomes raw JSON first. */
export function toWire<T>(value: T): T {
  if (Array.isArray(value)) return value.map(toWire) as T;
  if (!isObject(value) || typeof value.toJSON === "function") return exactIntegers("", value) as T;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, toWire(member)])) as T;
}

/** A 1.x client drops the whole list for a property whose schema is `true` or `false`, so those are spelt as objects. */
function withObjectProperties(schema: SchemaObject): SchemaObject {
  const { properties } = schema;
  if (!isObject(properties) || Object.values(properties).every(isObject)) return schema;
  const spell = (member: unknown): unknown => (member === true ? {} : member === false ? { not: {} } : member);
  return {
    ...schema,
    properties: Object.fromEntries(Object.entries(properties).map(([name, member]) => [name, spell(member)])),
  };
}

function publish(definition: ToolDefinition): ToolDefinition[] {
  // Arguments are always an object, so saying so changes nothing.
  const inputSchema = withObjectProperties({ type: "object", ...definition.inputSchema });
  if (inputSchema.type !== "object") {
    log(
      "warn",
      `${definition.name} is left out of the MCP list: its input schema is not an object's, and clients would drop every tool.`,
    );
    return [];
  }
  const tool = { ...definition, inputSchema };
  if (tool.outputSchema) tool.outputSchema = withObjectProperties(tool.outputSchema);
  if (requiresApproval(definition)) tool._meta = { ...tool._meta, requiresApproval: true };
  return [toWire(tool)];
}

export function publishTools(index: ToolIndex): ToolDefinition[] {
  let tools = published.get(index);
  if (!tools) {
    tools = index.tools.flatMap(({ definition }) => publish(definition));
    published.set(index, tools);
  }
  return tools;
}
