/** A schema on its way out: our own copy in 2020-12, which each step may change in place. */

import type { Problem } from "../core/tool.ts";
import { getOwn, isObject, type JsonObject } from "../schema/json.ts";
import { joinPointer } from "../schema/pointer.ts";
import { type Document, toDocument } from "../schema/read.ts";
import type { Schema, SchemaObject } from "../schema/types.ts";
import { forEachChild } from "../schema/walk.ts";

export interface Draft {
  root: SchemaObject;
  /** The target of every reference, by name. No node has definitions, an `$id` or an anchor of its own. */
  definitions: JsonObject;
  /** What stands before a definition's name in a `$ref`. */
  refPrefix: string;
  /** Where each node is written in the original schema. */
  origins: Map<Schema, string>;
  /** The nodes that accept more than their originals. */
  loosened: Set<Schema>;
  /** With paths into the original schema. */
  notes: Problem[];
}

/** The definitions as a root schema, to resolve references in. */
export function documentOf(draft: Draft): Document {
  return toDocument({ $defs: draft.definitions });
}

export function noteAt(draft: Draft, node: Schema, keyword: string, message: string): void {
  draft.notes.push({ path: joinPointer(draft.origins.get(node) ?? "", keyword), message });
}

export function dropKeyword(draft: Draft, node: SchemaObject, keyword: string, message: string): void {
  noteAt(draft, node, keyword, message);
  draft.loosened.add(node);
  delete node[keyword];
}

export function nameIn({ refPrefix }: Draft, reference: unknown): string | undefined {
  return typeof reference === "string" ? reference.slice(refPrefix.length) : undefined;
}

/** The schemas directly inside a node, and the one that it refers to. */
export function childrenOf(draft: Draft, node: SchemaObject): Schema[] {
  const name = nameIn(draft, node.$ref);
  const children = name === undefined ? [] : [(getOwn(draft.definitions, name) ?? draft.root) as Schema];
  forEachChild(node, (child) => children.push(child));
  return children;
}

/** Every node that a validation can reach, each once. */
export function nodesOf(draft: Draft): SchemaObject[] {
  const nodes = new Set([draft.root]);
  for (const node of nodes) for (const child of childrenOf(draft, node)) if (isObject(child)) nodes.add(child);
  return [...nodes];
}

/** The draft as one schema, with those of its definitions that are still in use. */
export function toSchema(draft: Draft): SchemaObject {
  const used = new Set(nodesOf(draft).map((node) => nameIn(draft, node.$ref)));
  const definitions = Object.entries(draft.definitions).filter(([name]) => used.has(name));
  return definitions.length > 0 ? { ...draft.root, $defs: Object.fromEntries(definitions) } : draft.root;
}
