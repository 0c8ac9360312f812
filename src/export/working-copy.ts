/**
 * Our own 2020-12 copy of a schema, which each step of an export changes in place. What a provider cannot enforce
 * moves to a description, where a model can still read it.
 */

import { toSentence } from "../check/quote.ts";
import type { DefinitionProblem } from "../core/tool.ts";
import { getOwn, isObject, type JsonObject, stringifyJson } from "../schema/json.ts";
import { joinPointer } from "../schema/pointer.ts";
import { type Document, toDocument } from "../schema/read.ts";
import { shapeOf } from "../schema/shape.ts";
import { describeBounds } from "../schema/shape-text.ts";
import type { Schema, SchemaObject } from "../schema/types.ts";
import { forEachChild } from "../schema/walk.ts";

export interface WorkingCopy {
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
  notes: DefinitionProblem[];
}

/** The definitions as a root schema, to resolve references in. */
export function documentOf(working: WorkingCopy): Document {
  return toDocument({ $defs: working.definitions });
}

export function noteAt(working: WorkingCopy, node: Schema, keyword: string, message: string): void {
  working.notes.push({ path: joinPointer(working.origins.get(node) ?? "", keyword), message });
}

export function dropKeyword(working: WorkingCopy, node: SchemaObject, keyword: string, message: string): void {
  noteAt(working, node, keyword, message);
  working.loosened.add(node);
  delete node[keyword];
}

export function nameIn({ refPrefix }: WorkingCopy, reference: unknown): string | undefined {
  return typeof reference === "string" ? reference.slice(refPrefix.length) : undefined;
}

/** The schemas directly inside a node, and the one that it refers to. */
export function childrenOf(working: WorkingCopy, node: SchemaObject): Schema[] {
  const name = nameIn(working, node.$ref);
  const children = name === undefined ? [] : [(getOwn(working.definitions, name) ?? working.root) as Schema];
  forEachChild(node, (child) => children.push(child));
  return children;
}

/** Every node that a validation can reach, each once. */
export function nodesOf(working: WorkingCopy): SchemaObject[] {
  const nodes = new Set([working.root]);
  for (const node of nodes) for (const child of childrenOf(working, node)) if (isObject(child)) nodes.add(child);
  return [...nodes];
}

/** The working copy as one schema, with those of its definitions that are still in use. */
export function toSchema(working: WorkingCopy): SchemaObject {
  const used = new Set(nodesOf(working).map((node) => nameIn(working, node.$ref)));
  const definitions = Object.entries(working.definitions).filter(([name]) => used.has(name));
  return definitions.length > 0 ? { ...working.root, $defs: Object.fromEntries(definitions) } : working.root;
}

/** Longer JSON costs a model more than it tells. */
const MAX_DESCRIBED_JSON = 400;

export function addSentence(node: SchemaObject, sentence: string): void {
  const before = typeof node.description === "string" ? node.description.trimEnd() : "";
  node.description = before === "" ? sentence : `${before}\n${sentence}`;
}

/** Adds limits such as `minimum` and `pattern` to the node's description. */
export function describeLimits(node: SchemaObject, { format, ...limits }: SchemaObject): void {
  const phrases = [...(format === undefined ? [] : [`format ${format}`]), ...describeBounds(shapeOf(limits))];
  if (phrases.length === 0) return;
  const text = phrases.join("; ");
  // A full stop would read as a part of the pattern.
  addSentence(node, limits.pattern === undefined ? toSentence(text) : `(${text})`);
}

/** Adds a value to the node's description. False if it is too long for that, or has a `$ref`. */
export function describeJson(node: SchemaObject, label: string, value: unknown): boolean {
  const json = stringifyJson(value);
  const fits = json.length <= MAX_DESCRIBED_JSON && !json.includes('"$ref"');
  if (fits) addSentence(node, `${label}: ${json}`);
  return fits;
}

/** Something that an export could not say as the definition does. `path` points into that definition. */
export interface ExportNote extends DefinitionProblem {
  /** Empty for a note on the whole list. */
  tool: string;
}

/** The notes of one schema as those of its tool, each once: a definition may be converted in several places. */
export function toNotes(tool: string, field: string, problems: readonly DefinitionProblem[]): ExportNote[] {
  const distinct = new Map(problems.map((problem) => [`${problem.path}\n${problem.message}`, problem]));
  return Array.from(distinct.values(), ({ path, message }) => ({ tool, path: `/${field}${path}`, message }));
}
