/** Definitions and results in the form that the SDK sends and that clients accept. */
import type { Server } from "@modelcontextprotocol/server";
import type { ToolIndex } from "../../core/catalog.ts";
import { requiresApproval } from "../../core/definition.ts";
import { detailsOf } from "../../core/details.ts";
import { log } from "../../core/log.ts";
import type { CallToolResult, ToolDefinition } from "../../core/tool.ts";
import { findUnsaidGuidance } from "../../core/tool-error.ts";
import { isObject, type JsonObject, objectOr, toWire } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";

/** What a definition may count on. */
export interface Backing {
  views: boolean;
  tasks: boolean;
}

/** Where else a tool may name its view: as MCP Apps first had it, and for ChatGPT. */
const FLAT_VIEW_KEYS = ["ui/resourceUri", "openai/outputTemplate"];

export function hasView({ _meta = {} }: ToolDefinition): boolean {
  return objectOr(_meta.ui).resourceUri !== undefined || FLAT_VIEW_KEYS.some((key) => _meta[key] !== undefined);
}

export function takesTasks(definition: ToolDefinition | undefined): boolean {
  const support = definition?.execution?.taskSupport;
  return support === "optional" || support === "required";
}

/** The rest of `ui` stays: its `visibility` may keep the tool from the model. */
function withoutView({ ui, ...meta }: JsonObject = {}): JsonObject {
  const { resourceUri: _uri, ...rest } = objectOr(ui);
  for (const key of FLAT_VIEW_KEYS) delete meta[key];
  return Object.keys(rest).length > 0 ? { ...meta, ui: rest } : meta;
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

function publish(definition: ToolDefinition, backing: Backing): ToolDefinition[] {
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
  const details = detailsOf(definition);
  if (details) tool._meta = { ...details, ...tool._meta };
  if (requiresApproval(definition)) tool._meta = { ...tool._meta, requiresApproval: true };
  if (!backing.views && hasView(tool)) tool._meta = withoutView(tool._meta);
  // Any tool can be called plainly here, and a 1.x client refuses to do that with one that is `required`.
  if (takesTasks(tool)) tool.execution = { ...tool.execution, taskSupport: backing.tasks ? "optional" : "forbidden" };
  return [toWire(tool)];
}

export function publishTools(index: ToolIndex, backing: Backing): ToolDefinition[] {
  return index.tools.flatMap(({ definition }) => publish(definition, backing));
}

/** A model reads the content, and never `_meta`. */
function withGuidance(result: CallToolResult): CallToolResult {
  const text = findUnsaidGuidance(result);
  return text === undefined ? result : { ...result, content: [...result.content, { type: "text", text }] };
}

export function publishResult(server: Server, given: CallToolResult, tool: ToolDefinition | undefined): JsonObject {
  const result = withGuidance(given);
  // Clients check structured content even in a failed result, and would then hide its text behind their own error.
  if (result.isError && tool?.outputSchema) return toWire({ ...result, structuredContent: undefined });
  return server.projectCallToolResult(toWire(result) as never, tool?.outputSchema);
}
