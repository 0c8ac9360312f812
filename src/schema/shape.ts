/**
 * What a schema node asks for, in the terms of a form field, a flag or a table row. It is a reading aid and never a
 * validator: `not`, `if` and the like are left out. Children stay unexpanded, so recursion costs nothing until a
 * caller asks `shapeOf(root, child)`.
 */

import { canonicalJson, isNumeric, isObject } from "./json.ts";
import { listOf, namesIn, partsOf, toDocument } from "./read.ts";
import { alternativesOf, mergeParts } from "./shape-merge.ts";
import { isSchema, type Schema, type SchemaObject } from "./types.ts";

const TYPES = ["string", "number", "integer", "boolean", "null", "array", "object"] as const;
const BOUNDS = [
  ...["minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum", "multipleOf"],
  ...["minLength", "maxLength", "minItems", "maxItems", "minProperties", "maxProperties"],
] as const;

/** These speak of a union as a whole, so its branches do not inherit them. */
const ANNOTATIONS = ["title", "description", "default", "examples"];

export type Kind = (typeof TYPES)[number] | "enum" | "tuple" | "union" | "any";
export type Bounds = Partial<Record<(typeof BOUNDS)[number], number | bigint>>;

export interface Property {
  name: string;
  required: boolean;
  node: Schema;
}

export interface Shape {
  kind: Kind;
  /** Whether `null` is allowed. It is never among `choices` or `branches`. */
  nullable: boolean;
  title: string | undefined;
  description: string | undefined;
  /** `undefined` when there is none: `null` is a default like any other. */
  default: unknown;
  bounds: Bounds;
  /** All the keywords that apply, merged: `format`, `pattern`, `writeOnly`, `x-*`. */
  keywords: SchemaObject;
  /** Of an enum. A `const` is an enum of one. */
  choices: { value: unknown; title?: string | undefined }[];
  /** Of an object, in written order. Of a union: those that stand beside it, which each branch has too. */
  properties: Property[];
  /** The values of an object's other keys: `false` if it is closed, `undefined` if the schema does not say. */
  additional: Schema | undefined;
  /** The positions of a tuple. */
  prefixItems: Schema[];
  /** The items of an array, or those after a tuple's positions. */
  items: Schema;
  /** Of a union: two or more, none of them a union itself. */
  branches: Schema[];
  /** Of a union's branch: all the branches of that union, this one included. */
  siblings?: Schema[] | undefined;
}

const shapes = new WeakMap<object, WeakMap<object, Shape>>();

/** The branches that we made, each with its siblings. They are in 2020-12 and have no `$ref`, so they are read without their root. */
const mergedBranches = new WeakMap<object, Schema[]>();

function asText(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

function boundsOf(keywords: SchemaObject): Bounds {
  const bounds: Bounds = {};
  for (const name of BOUNDS) {
    const value = keywords[name];
    if (isNumeric(value)) bounds[name] = value;
  }
  return bounds;
}

function propertiesOf(keywords: SchemaObject): Property[] {
  const required = new Set(namesIn(keywords.required));
  const nodes = new Map(Object.entries(isObject(keywords.properties) ? keywords.properties : {}));
  for (const name of required) if (!nodes.has(name)) nodes.set(name, additionalOf(keywords) || true);
  return [...nodes].map(([name, node]) => ({ name, required: required.has(name), node: isSchema(node) ? node : true }));
}

function additionalOf({ patternProperties, additionalProperties }: SchemaObject): Schema | undefined {
  const patterned = isObject(patternProperties) ? Object.values(patternProperties) : [];
  if (patterned.length > 0) return { anyOf: [...patterned, additionalProperties] };
  return isSchema(additionalProperties) ? additionalProperties : undefined;
}

function toShape(kind: Kind, keywords: SchemaObject, nullable = false): Shape {
  const prefixItems = listOf(keywords.prefixItems).filter(isSchema);
  return {
    kind: kind === "array" && prefixItems.length > 0 ? "tuple" : kind,
    nullable,
    title: asText(keywords.title),
    description: asText(keywords.description),
    default: keywords.default,
    bounds: boundsOf(keywords),
    keywords,
    choices: [],
    properties: propertiesOf(keywords),
    additional: additionalOf(keywords),
    prefixItems,
    items: isSchema(keywords.items) ? keywords.items : true,
    branches: [],
  };
}

/** The types that a merged schema allows. With no `type`, its other keywords tell what was meant. */
function kindsOf(schema: SchemaObject): Kind[] {
  if (Array.isArray(schema.enum)) return ["enum"];
  const written = [schema.type].flat();
  const types = written.filter((type): type is Kind => TYPES.some((known) => known === type));
  if (types.length > 0 || written.length === 0) return types;
  if (schema.properties || schema.additionalProperties || schema.patternProperties) return ["object"];
  return [schema.items || schema.prefixItems ? "array" : "any"];
}

function withoutInherited(alternative: SchemaObject, outer: SchemaObject): SchemaObject {
  const own = { ...alternative };
  for (const keyword of ANNOTATIONS) if (own[keyword] === outer[keyword]) delete own[keyword];
  return own;
}

function createShape(root: Schema, node: Schema): Shape {
  const siblings = mergedBranches.get(node as object);
  const document = toDocument(siblings ? true : root);
  const outer = mergeParts(partsOf(document, [node]));
  const choices = new Map<string, Shape["choices"][number]>();
  const typed: SchemaObject[] = [];
  const listed: SchemaObject[] = [];
  let nullable = outer.nullable === true;
  for (const alternative of alternativesOf(document, node) ?? []) {
    const own = withoutInherited(alternative, outer);
    const values = listOf(own.enum);
    nullable ||= own.nullable === true;
    for (const [index, value] of values.entries()) {
      const title = asText(listOf(own.enumNames)[index] ?? (values.length === 1 ? own.title : undefined));
      if (value !== null) choices.set(canonicalJson(value), { value, title });
      else nullable ||= own.type === undefined || [own.type].flat().includes("null");
    }
    for (const type of kindsOf(own)) {
      if (type === "null") nullable = true;
      else if (type !== "enum") typed.push({ ...own, type });
      else if (values.some((value) => value !== null)) listed.push(own);
    }
  }
  const all = [...choices.values()];
  const joined = { enum: all.map(({ value }) => value), enumNames: all.map(({ title }) => title) };
  const branches: SchemaObject[] = [...(listed.length > 1 ? [joined] : listed), ...typed];
  const [first] = branches;
  if (!first) return toShape(nullable ? "null" : "any", outer, true);
  // A branch that allows everything makes the others moot.
  if (branches.length > 1 && typed.some(({ type }) => type === "any")) return toShape("any", outer, true);
  if (branches.length > 1) {
    for (const branch of branches) mergedBranches.set(branch, branches);
    return { ...toShape("union", outer, nullable), branches };
  }
  const keywords = { ...outer, ...first };
  for (const keyword of ANNOTATIONS) if (outer[keyword] !== undefined) keywords[keyword] = outer[keyword];
  const kind = all.length > 0 ? "enum" : (first.type as Kind);
  return { ...toShape(kind, keywords, nullable || kind === "any"), choices: all, siblings };
}

/** The shape of `node`, a schema within `root` or a child of another of its shapes. The same node gives the same object. */
export function shapeOf(root: Schema, node: Schema = root): Shape {
  if (!isObject(root) || !isObject(node)) return createShape(root, node);
  const known = shapes.get(root) ?? new WeakMap<object, Shape>();
  const shape = known.get(node) ?? createShape(root, node);
  shapes.set(root, known.set(node, shape));
  return shape;
}
