/**
 * The one reader of JSON Schema dialects: which keywords of a node count, what older and foreign spellings mean,
 * and which schemas apply to a value and to its parts. Validation, flags, forms, redaction, diff and export all ask here.
 */
import { CONSTRAINT_KEYWORDS, type Dialect, dialectOf, refStandsAlone } from "./dialect.ts";
import { standardize } from "./foreign/keywords.ts";
import { getOwn, isNumeric, isObject } from "./json.ts";
import { joinPointer } from "./pointer.ts";
import { resolveRef, type Subschema } from "./resolve.ts";
import { isSchema, type Schema, type SchemaObject } from "./types.ts";
import { mapChildren } from "./walk.ts";

/** A root schema while it is being read. It must not change meanwhile. */
export interface Document {
  root: Schema;
  dialect: Dialect;
  keywords: Map<SchemaObject, SchemaObject>;
}

/** What an object needs once it has the property `name`: a list of other names, or a schema. */
export interface Dependency {
  keyword: string;
  name: string;
  needs: unknown;
}

const EXCLUSIVE_BOUNDS = [
  ["minimum", "exclusiveMinimum"],
  ["maximum", "exclusiveMaximum"],
] as const;

export const DEPENDENCY_KEYWORDS = ["dependentRequired", "dependentSchemas", "dependencies"];

/** An unknown dialect is read as 2020-12. */
export function toDocument(root: Schema): Document {
  return { root, dialect: dialectOf(root) ?? "2020-12", keywords: new Map() };
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function namesIn(list: unknown): string[] {
  return listOf(list).filter((name) => typeof name === "string");
}

/** Whether the keyword constrains values in any dialect. */
export function isConstraint(keyword: string): boolean {
  return CONSTRAINT_KEYWORDS["2020-12"].has(keyword) || keyword === "additionalItems";
}

/** Before 2020-12, a tuple is a list as `items`, with `additionalItems` for the rest. */
export function hasOldTuple(node: SchemaObject): boolean {
  return Array.isArray(node.items);
}

/** In draft 4, an exclusive bound is a boolean beside `minimum` or `maximum`. */
export function hasBooleanBound(node: SchemaObject): boolean {
  return typeof node.exclusiveMinimum === "boolean" || typeof node.exclusiveMaximum === "boolean";
}

/** Up to draft 7, the constraints beside a `$ref` are ignored. */
export function ignoresRefSiblings(dialect: Dialect, node: SchemaObject): boolean {
  return typeof node.$ref === "string" && refStandsAlone(dialect);
}

/** Whether a keyword, as it is written, constrains values. One from another dialect does not. */
export function isInForce(dialect: Dialect, node: SchemaObject, keyword: string): boolean {
  const isKnown = CONSTRAINT_KEYWORDS[dialect].has(keyword) || (keyword === "additionalItems" && hasOldTuple(node));
  return isKnown && !ignoresRefSiblings(dialect, node);
}

/** Rewrites a tuple and exclusive bounds in place, as 2020-12 has them. In no dialect can they mean anything else. */
export function modernize(node: SchemaObject): SchemaObject {
  if (hasOldTuple(node)) {
    if (listOf(node.items).length > 0) node.prefixItems = node.items;
    if (node.additionalItems === undefined) delete node.items;
    else node.items = node.additionalItems;
  }
  delete node.additionalItems;
  for (const [inclusive, exclusive] of EXCLUSIVE_BOUNDS) {
    if (typeof node[exclusive] !== "boolean") continue;
    const isExclusive = node[exclusive] && isNumeric(node[inclusive]);
    if (isExclusive) node[exclusive] = node[inclusive];
    delete node[isExclusive ? inclusive : exclusive];
  }
  return node;
}

function readKeywords(dialect: Dialect, node: SchemaObject): SchemaObject {
  // `format: "password"` only marks a secret, so it stays like any annotation.
  const isIgnored = (keyword: string): boolean =>
    isConstraint(keyword) &&
    !isInForce(dialect, node, keyword) &&
    !(keyword === "format" && node.format === "password");
  const ignored = Object.keys(node).filter(isIgnored);
  if (ignored.length === 0 && !hasOldTuple(node) && !hasBooleanBound(node)) return node;
  const copy = { ...node };
  for (const keyword of ignored) delete copy[keyword];
  return modernize(copy);
}

/**
 * A node as 2020-12 would write it, without the constraints that its dialect ignores. Annotations and references stay,
 * and so do its children, unread. A node that needs no change is returned itself. If it still has `nullable: true`,
 * it takes null whatever else it says.
 */
export function keywordsOf({ dialect, keywords }: Document, node: SchemaObject): SchemaObject {
  let known = keywords.get(node);
  if (!known) {
    known = readKeywords(dialect, standardize(node));
    keywords.set(node, known);
  }
  return known;
}

/** A copy of the whole schema, with each node as `keywordsOf` reads it. */
export function toStandardSchema(root: Schema): Schema {
  const document = toDocument(root);
  const convert = (node: Schema): Schema => {
    if (!isObject(node)) return node;
    const { $schema: _dialect, ...keywords } = keywordsOf(document, node);
    return mapChildren(keywords, convert);
  };
  return convert(root);
}

/** The schema for the item at `index`, from the result of `keywordsOf`. */
export function itemSchema({ prefixItems, items }: SchemaObject, index: number): unknown {
  return listOf(prefixItems)[index] ?? items;
}

/** The entries of all three dependency keywords, from the result of `keywordsOf`. */
export function dependenciesOf(keywords: SchemaObject): Dependency[] {
  return DEPENDENCY_KEYWORDS.flatMap((keyword) => {
    const map = keywords[keyword];
    return isObject(map) ? Object.entries(map).map(([name, needs]) => ({ keyword, name, needs })) : [];
  });
}

/** One keyword, by its name in 2020-12. */
export function read(document: Document, { schema }: Subschema, keyword: string): unknown {
  return isObject(schema) ? keywordsOf(document, schema)[keyword] : undefined;
}

/** Where a keyword is written, given its name in 2020-12. */
export function pointerAt({ schema, pointer }: Subschema, keyword: string): string {
  if (!isObject(schema) || !hasOldTuple(schema)) return `${pointer}/${keyword}`;
  return `${pointer}/${{ prefixItems: "items", items: "additionalItems" }[keyword] ?? keyword}`;
}

/** The schema under a keyword, or under one key of it, as a list of one or none. */
export function childAt(document: Document, parent: Subschema, keyword: string, key?: string | number): Subschema[] {
  let schema = read(document, parent, keyword);
  if (key !== undefined)
    schema = typeof schema === "object" && schema ? getOwn(schema as SchemaObject, `${key}`) : undefined;
  if (!isSchema(schema)) return [];
  const pointer = pointerAt(parent, keyword);
  return [{ schema, pointer: key === undefined ? pointer : joinPointer(pointer, key) }];
}

/** The names or indexes under a keyword. */
export function keysAt(document: Document, parent: Subschema, keyword: string): string[] {
  const value = read(document, parent, keyword);
  return typeof value === "object" && value !== null ? Object.keys(value) : [];
}

export function childrenAt(document: Document, parent: Subschema, keyword: string): Subschema[] {
  return keysAt(document, parent, keyword).flatMap((key) => childAt(document, parent, keyword, key));
}

/** The schemas for the first items, one each, and the one for the rest. */
export function itemsAt(document: Document, parent: Subschema): { prefix: Subschema[]; rest: Subschema[] } {
  return { prefix: childrenAt(document, parent, "prefixItems"), rest: childAt(document, parent, "items") };
}

export function itemAt(document: Document, parent: Subschema, index: number): Subschema[] {
  const positional = childAt(document, parent, "prefixItems", index);
  return positional.length > 0 ? positional : childAt(document, parent, "items");
}

export function dependenciesAt(document: Document, { schema }: Subschema): Dependency[] {
  return isObject(schema) ? dependenciesOf(keywordsOf(document, schema)) : [];
}

/** The target of the node's `$ref`, as a list of one or none. */
export function targetOf({ root }: Document, { schema }: Pick<Subschema, "schema">): Subschema[] {
  const target = isObject(schema) && typeof schema.$ref === "string" && resolveRef(root, schema.$ref, schema);
  return target ? [target] : [];
}

/** The schemas that always apply along with this one: the target of its `$ref`, and the members of its `allOf`. */
export function appliedWith(document: Document, subschema: Subschema): Subschema[] {
  return [...targetOf(document, subschema), ...childrenAt(document, subschema, "allOf")];
}

/** These nodes, and all that apply with them through `$ref` and `allOf`: each read once, the outermost first. */
export function partsOf(document: Document, nodes: readonly Schema[]): Schema[] {
  const parts = new Set(nodes);
  for (const schema of parts) for (const next of appliedWith(document, { schema, pointer: "" })) parts.add(next.schema);
  return Array.from(parts, (part) => (isObject(part) ? keywordsOf(document, part) : part));
}
