import type { Finding } from "../core/api.ts";
import { isObject, isTooDeep, type JsonObject } from "../schema/json.ts";
import { findSchemaProblems, type SchemaProblem } from "../schema/problems.ts";
import { type Document, namesIn, toDocument } from "../schema/read.ts";
import type { Schema, SchemaObject } from "../schema/types.ts";
import { walkSchema } from "../schema/walk.ts";

export type Severity = Finding["severity"];

/** A schema written somewhere in a definition. `path` is a JSON Pointer into that definition. */
export interface SchemaNode {
  schema: SchemaObject;
  path: string;
}

/** A tool's input or output schema. */
export interface SchemaView extends SchemaNode {
  /** The root and every schema inside it, parents first. */
  nodes: SchemaNode[];
  /** Those nodes by each keyword that they have, so that dozens of rules need not each visit them all. */
  byKeyword: Map<string, SchemaNode[]>;
  problems: readonly SchemaProblem[];
  /** For the rules about what a node means. Those about how it is written look at the node itself. */
  document: Document;
}

/** A raw definition, taken apart once for every rule to share. Nothing in it is known to be well formed. */
export interface ToolView {
  raw: unknown;
  fields: JsonObject;
  /** Empty when the definition has none. */
  name: string;
  /** What findings call the tool: its name, or else its place in the list. */
  label: string;
  input?: SchemaView;
  output?: SchemaView;
  schemas: SchemaView[];
  /** The fields that are nested too deeply to be walked or printed. */
  tooDeep: string[];
}

function viewSchema(schema: unknown, path: string): SchemaView | undefined {
  if (!isObject(schema)) return undefined;
  const problems = findSchemaProblems(schema);
  const nodes: SchemaNode[] = [];
  const byKeyword = new Map<string, SchemaNode[]>();
  const add = (child: Schema, pointer: string): void => {
    if (typeof child === "boolean") return;
    const node = { schema: child, path: pointer };
    nodes.push(node);
    for (const keyword of Object.keys(child)) {
      const holders = byKeyword.get(keyword);
      if (holders) holders.push(node);
      else byKeyword.set(keyword, [node]);
    }
  };
  if (!problems.some((problem) => problem.kind === "depth")) walkSchema(schema, add, path);
  return { schema, path, nodes, byKeyword, problems, document: toDocument(schema) };
}

const NO_NODES: readonly SchemaNode[] = [];

export function nodesWith(view: SchemaView | undefined, keyword: string): readonly SchemaNode[] {
  return view?.byKeyword.get(keyword) ?? NO_NODES;
}

export function nameOf(definition: unknown): string {
  return isObject(definition) && typeof definition.name === "string" ? definition.name : "";
}

export function labelOf(definition: unknown, index: number): string {
  return nameOf(definition) || `(tool ${index + 1})`;
}

export function deepFields(definition: unknown): string[] {
  const entries = typeof definition === "object" && definition !== null ? Object.entries(definition) : [];
  return entries.filter(([, value]) => isTooDeep(value)).map(([field]) => field);
}

export function viewTool(raw: unknown, index = 0): ToolView {
  const fields = isObject(raw) ? raw : {};
  const input = viewSchema(fields.inputSchema, "/inputSchema");
  const output = viewSchema(fields.outputSchema, "/outputSchema");
  const schemas = [input, output].filter((schema) => schema !== undefined);
  // The schemas are most of a definition, and their depth is already known.
  const areShallow = schemas.every(({ problems }) => !problems.some(({ kind }) => kind === "depth"));
  const others = { ...fields, ...(input && { inputSchema: null }), ...(output && { outputSchema: null }) };
  const tooDeep = deepFields(areShallow && fields === raw ? others : raw);
  return { raw, fields, name: nameOf(raw), label: labelOf(raw, index), input, output, schemas, tooDeep };
}

export function propertiesOf(schema: SchemaObject | undefined): JsonObject {
  return isObject(schema?.properties) ? schema.properties : {};
}

export function requiredOf(schema: SchemaObject): string[] {
  return namesIn(schema.required);
}

export function hasType(schema: SchemaObject, type: string): boolean {
  return schema.type === type || (Array.isArray(schema.type) && schema.type.includes(type));
}

/** The tools whose key an earlier tool already has, each with that earlier tool. An empty key never repeats. */
export function findRepeats(tools: readonly ToolView[], keyOf: (tool: ToolView) => string): [ToolView, ToolView][] {
  const seen = new Map<string, ToolView>();
  const repeats: [ToolView, ToolView][] = [];
  for (const tool of tools) {
    const key = keyOf(tool);
    const first = seen.get(key);
    if (first) repeats.push([tool, first]);
    else if (key !== "") seen.set(key, tool);
  }
  return repeats;
}
