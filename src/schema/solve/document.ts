/** A schema as its dialect reads it: which keywords count, and which schemas apply to a value and to its parts. */
import { CONSTRAINTS, type Dialect, dialectOf, refStandsAlone } from "../dialect.ts";
import { getOwn, isObject } from "../json.ts";
import { joinPointer } from "../pointer.ts";
import { type Resolved, resolveRef } from "../resolve.ts";
import { isSchema, type Schema, type SchemaObject } from "../types.ts";
import { matchesPattern } from "./holds.ts";

/** A schema, and where it is written. */
export type Place = Resolved;

export interface Document {
  root: Schema;
  dialect: Dialect;
}

export function toDocument(root: Schema): Document {
  return { root, dialect: dialectOf(root) ?? "2020-12" };
}

/** Whether the keyword constrains values here. One from another dialect does not, nor one that a `$ref` voids. */
export function isInForce({ dialect }: Document, node: SchemaObject, keyword: string): boolean {
  return CONSTRAINTS[dialect].has(keyword) && !(typeof node.$ref === "string" && refStandsAlone(dialect));
}

export function read(document: Document, { schema }: Place, keyword: string): unknown {
  if (typeof schema === "boolean" || schema[keyword] === undefined) return undefined;
  return isInForce(document, schema, keyword) ? schema[keyword] : undefined;
}

/** The schema under a keyword, or under one key of it, as a list of one or none. */
export function childAt(document: Document, place: Place, keyword: string, key?: string | number): Place[] {
  let schema = read(document, place, keyword);
  if (key !== undefined)
    schema = typeof schema === "object" && schema ? getOwn(schema as SchemaObject, `${key}`) : undefined;
  if (!isSchema(schema)) return [];
  const pointer = `${place.pointer}/${keyword}`;
  return [{ schema, pointer: key === undefined ? pointer : joinPointer(pointer, key) }];
}

/** The names or indexes under a keyword. */
export function keysAt(document: Document, place: Place, keyword: string): string[] {
  const value = read(document, place, keyword);
  return typeof value === "object" && value !== null ? Object.keys(value) : [];
}

export function childrenAt(document: Document, place: Place, keyword: string): Place[] {
  return keysAt(document, place, keyword).flatMap((key) => childAt(document, place, keyword, key));
}

export function targetOf({ root }: Document, { schema }: Place): Place[] {
  const target = isObject(schema) && typeof schema.$ref === "string" && resolveRef(root, schema.$ref, schema);
  return target ? [target] : [];
}

export function namesIn(list: unknown): string[] {
  return Array.isArray(list) ? list.filter((name) => typeof name === "string") : [];
}

/** The schemas of this node that apply to the property of this name. */
export function propertyAt(document: Document, place: Place, name: string): Place[] {
  const patterns = keysAt(document, place, "patternProperties").filter((source) => matchesPattern(source, name));
  const matched = patterns.flatMap((source) => childAt(document, place, "patternProperties", source));
  const found = [...childAt(document, place, "properties", name), ...matched];
  return found.length > 0 ? found : childAt(document, place, "additionalProperties");
}

/** The schemas for the first items, one each, and the one for the rest, in either dialect's spelling. */
export function itemsAt(document: Document, place: Place): { prefix: Place[]; rest: Place[] } {
  const isOldTuple = Array.isArray(read(document, place, "items"));
  return {
    prefix: childrenAt(document, place, isOldTuple ? "items" : "prefixItems"),
    rest: childAt(document, place, isOldTuple ? "additionalItems" : "items"),
  };
}

export function itemAt(document: Document, place: Place, index: number): Place[] {
  const { prefix, rest } = itemsAt(document, place);
  return index < prefix.length ? prefix.slice(index, index + 1) : rest;
}
