import type { Catalog, Tool, ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import type { MaybePromise, ToolAnnotations, ToolContext } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import type { Approvals } from "../approvals.ts";
import type { Emit } from "../events/emitter.ts";
import type { Toggles } from "../toggles.ts";
import type { Statistics } from "../usage/activity.ts";

/** The settings that may change while the server runs. */
export interface LiveSettings {
  timeoutMs: number;
  maxTimeMs: number;
  errorRate: number;
  latencyP99Ms: number;
}

/** What the system tools look at and change. */
export interface System extends Statistics {
  catalog: Catalog;
  projectName: string | undefined;
  toggles: Toggles;
  approvals: Approvals | undefined;
  approverRole: string | undefined;
  settings: LiveSettings;
  emit: Emit | undefined;
}

export interface SystemCall extends System {
  index: ToolIndex;
  context: ToolContext;
}

export interface SystemTool<Args = never> {
  name: string;
  description: string;
  annotations: ToolAnnotations;
  /** Those with a `default` have it filled in. */
  input: Record<string, SchemaObject>;
  required?: string[];
  /** Each is always there. */
  output: Record<string, SchemaObject>;
  run(args: Args, call: SystemCall): MaybePromise<JsonObject>;
}

export const READ_ONLY: ToolAnnotations = { readOnlyHint: true, idempotentHint: true, openWorldHint: false };

export const MODULE_ID = { type: "string", description: "The tool's name" };

export const TEXT = { type: "string" };
export const COUNT = { type: "integer" };
export const NUMBER = { type: "number" };
export const FLAG = { type: "boolean" };

export function objectOf(properties: Record<string, SchemaObject>, optional?: typeof properties): SchemaObject {
  return { type: "object", properties: { ...properties, ...optional }, required: Object.keys(properties) };
}

export function listOf(items: SchemaObject): SchemaObject {
  return { type: "array", items };
}

export function orNull(schema: SchemaObject): SchemaObject {
  return { anyOf: [schema, { type: "null" }] };
}

/** Not `tool_not_found`, which would tell the caller that the system tool itself is missing. */
export function requireTool({ byName }: ToolIndex, name: string): Tool {
  const tool = byName.get(name);
  if (tool) return tool;
  throw new ToolpaneError("failed", `Tool not found: ${name}.${didYouMean(name, byName.keys())}`);
}

export function projectOf({ projectName, catalog }: System): string {
  return projectName ?? catalog.source.info.label;
}
