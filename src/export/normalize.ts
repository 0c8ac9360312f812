/** Makes a working copy of a schema in any dialect, even a malformed one. */

import { toSentence } from "../check/quote.ts";
import { DYNAMIC_REF, dialectAt } from "../schema/dialect.ts";
import { findRespellings, standardize } from "../schema/foreign/keywords.ts";
import { setOwn } from "../schema/json.ts";
import { joinPointer, splitPointer } from "../schema/pointer.ts";
import { findSchemaProblems } from "../schema/problems.ts";
import { listOf, modernize, toDocument } from "../schema/read.ts";
import { dynamicAnchorOf, dynamicAnchorsAt, resolveRef, type Subschema } from "../schema/resolve.ts";
import type { Schema, SchemaObject } from "../schema/types.ts";
import { mapChildren, walkSchema } from "../schema/walk.ts";
import { annotationsOf, dropMalformed, exportedKeywords, splitDependencies, translatePatterns } from "./keywords.ts";
import { NOT_WORD_DOT_OR_HYPHEN, respell } from "./names.ts";
import { dropKeyword, type WorkingCopy } from "./working-copy.ts";

/** Where a dynamic reference leads, if that is the same however a validation comes to it. */
function resolveDynamicRef(root: SchemaObject, reference: string, first: Subschema): Subschema | undefined {
  const anchor = reference.split("#")[1];
  if (anchor === undefined || dynamicAnchorOf(first.schema) !== anchor) return first;
  let sameAnchorCount = 0;
  walkSchema(root, (node) => {
    if (dynamicAnchorOf(node) === anchor) sameAnchorCount++;
  });
  return dynamicAnchorsAt(root, root)?.get(anchor) ?? (sameAnchorCount === 1 ? first : undefined);
}

/**
 * `rootRef` is how to refer to the root. Without it, a reference to the root gets a copy among the definitions, so
 * that the root can be reshaped.
 */
export function toWorkingCopy(original: SchemaObject, refPrefix = "#/$defs/", rootRef?: string): WorkingCopy {
  const working: WorkingCopy = {
    root: {},
    definitions: {},
    refPrefix,
    origins: new Map(),
    loosened: new Set(),
    notes: [],
  };
  const problems = findSchemaProblems(original);
  for (const { kind, path, message } of problems) {
    if (kind === "dialect") working.notes.push({ path, message: `${toSentence(message)} It is read as 2020-12.` });
    if (kind === "depth") return { ...working, notes: [{ path, message: `Left out: ${message}.` }] };
  }
  const endless = new Set(problems.filter(({ kind }) => kind === "ref-cycle").map(({ path }) => path));
  const malformed = new Set(problems.filter(({ kind }) => kind === "metaschema").map(({ path }) => path));
  const { dialect } = toDocument(original);
  const names = new Map<string, string>();
  const counts = new Map<string, number>();
  const queue = new Map<string, Subschema>();

  const refer = (target: Subschema): string => {
    if (target.pointer === "" && rootRef) return rootRef;
    let name = names.get(target.pointer);
    if (name === undefined) {
      const stem = respell(splitPointer(target.pointer).at(-1) || "root", NOT_WORD_DOT_OR_HYPHEN);
      name = stem;
      while (queue.has(name)) {
        counts.set(stem, (counts.get(stem) ?? 1) + 1);
        name = `${stem}_${counts.get(stem)}`;
      }
      names.set(target.pointer, name);
      queue.set(name, target);
    }
    return refPrefix + name;
  };

  /** The new reference, or else why there can be none. */
  const follow = (node: SchemaObject, keyword: string, pointer: string): { $ref: string } | string => {
    const reference = node[keyword];
    if (typeof reference !== "string") return "it is not a string";
    if (endless.has(`${pointer}/${keyword}`)) return "it is in a cycle that no value can satisfy";
    const first = resolveRef(original, reference, node);
    if (!first) return dialectAt(reference) ? "a metaschema is not copied in" : "its target is not in the schema";
    const target = keyword === "$ref" ? first : resolveDynamicRef(original, reference, first);
    return target ? { $ref: refer(target) } : "its target depends on the way to it";
  };

  const convert = (node: Schema, pointer: string): Schema => {
    if (typeof node === "boolean") return node;
    for (const path of Object.keys(findRespellings(node)).map((keyword) => joinPointer(pointer, keyword))) {
      if (malformed.has(path)) working.notes.push({ path, message: "Rewritten: it was not valid JSON Schema." });
    }
    const own = exportedKeywords(standardize(node), dialect, (keyword, message) => {
      working.notes.push({ path: joinPointer(pointer, keyword), message });
    });
    const copy = mapChildren(own, (child, keyword, key) =>
      convert(child, joinPointer(pointer, keyword, ...(key === undefined ? [] : [key]))),
    );
    working.origins.set(copy, pointer);
    splitDependencies(modernize(copy));
    translatePatterns(copy);
    // An older metaschema passes what it does not know, such as `"deprecated": "yes"`.
    if (problems.length > 0 || dialect !== "2020-12") dropMalformed(working, copy);
    for (const keyword of ["$ref", DYNAMIC_REF[dialect]]) {
      if (keyword === undefined || (node[keyword] ?? undefined) === undefined) continue;
      const followed = follow(node, keyword, pointer);
      if (typeof followed === "string") dropKeyword(working, copy, keyword, `Left out: ${followed}.`);
      else if (copy.$ref) copy.allOf = [...listOf(copy.allOf), followed];
      else copy.$ref = followed.$ref;
    }
    if (copy.nullable !== true) return copy;
    delete copy.nullable;
    // Arguments are never null.
    if (pointer === "") return copy;
    const annotations = annotationsOf(copy);
    for (const keyword of Object.keys(annotations)) delete copy[keyword];
    const union = { ...annotations, anyOf: [copy, { type: "null" }] };
    working.origins.set(union, pointer);
    return union;
  };

  working.root = convert(original, "") as SchemaObject;
  for (const [name, { schema, pointer }] of queue) setOwn(working.definitions, name, convert(schema, pointer));
  return working;
}
