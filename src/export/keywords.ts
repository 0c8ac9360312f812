/** The keywords of one node, from any dialect to 2020-12. */

import { metaschemaValidator } from "../schema/compile.ts";
import type { Dialect } from "../schema/dialect.ts";
import { readPattern } from "../schema/foreign/pattern-read.ts";
import { isObject, setOwn, stringifyJson } from "../schema/json.ts";
import { compilePattern } from "../schema/pattern.ts";
import { joinPointer } from "../schema/pointer.ts";
import { ignoresRefSiblings, isConstraint, isInForce } from "../schema/read.ts";
import { isSchema, type SchemaObject } from "../schema/types.ts";
import { describeLimits, dropKeyword, noteAt, type WorkingCopy } from "./working-copy.ts";

/** They serve references alone, and those are resolved by now. */
const REFERENCE_KEYWORDS = new Set([
  ...["$schema", "$vocabulary", "$id", "$anchor", "$defs", "definitions"],
  ...["$ref", "$dynamicRef", "$dynamicAnchor", "$recursiveRef", "$recursiveAnchor"],
]);

const HOLDS_VALUES = new Set(["default", "examples", "example", "contentSchema"]);

export function annotationsOf(node: SchemaObject): SchemaObject {
  return Object.fromEntries(Object.entries(node).filter(([keyword]) => keyword !== "$ref" && !isConstraint(keyword)));
}

/** The keywords that have a meaning where they stand. `report` hears of those that would gain one in 2020-12. */
export function exportedKeywords(
  node: SchemaObject,
  dialect: Dialect,
  report: (keyword: string, message: string) => void,
): SchemaObject {
  const kept: SchemaObject = {};

  for (const [keyword, value] of Object.entries(node)) {
    if (value === undefined || REFERENCE_KEYWORDS.has(keyword) || (keyword === "id" && dialect === "draft-04"))
      continue;
    if (!isConstraint(keyword)) {
      // OpenAPI's `discriminator` and `components` name places that the definitions have left.
      const isStale = !HOLDS_VALUES.has(keyword) && typeof value === "object" && stringifyJson(value).includes('"#/');
      if (isStale) report(keyword, "Left out: it is no JSON Schema keyword, and its references would lead nowhere.");
      else setOwn(kept, keyword, value);
    } else if (isInForce(dialect, node, keyword)) kept[keyword] = value;
    else if (ignoresRefSiblings(dialect, node))
      report(keyword, `Left out: beside "$ref" it has no effect in ${dialect}.`);
    else report(keyword, `Left out: it has no effect in ${dialect}.`);
  }
  return kept;
}

/** Rewrites, in place, the patterns that are in another language's syntax. One that cannot be read stays. */
export function translatePatterns(node: SchemaObject): void {
  const translate = (written: string): string => readPattern(written).source ?? written;
  if (typeof node.pattern === "string") node.pattern = translate(node.pattern);
  if (!isObject(node.patternProperties)) return;
  const rules = Object.entries(node.patternProperties);
  const translated = Object.fromEntries(rules.map(([written, schema]) => [translate(written), schema]));
  // Two spellings of one pattern would leave only one of their schemas.
  if (Object.keys(translated).length === rules.length) node.patternProperties = translated;
}

/** Writes `dependencies` as the two keywords that replaced it. */
export function splitDependencies(node: SchemaObject): void {
  if (!isObject(node.dependencies)) return;
  const clashing = [];
  for (const [name, needs] of Object.entries(node.dependencies)) {
    const keyword = Array.isArray(needs) ? "dependentRequired" : "dependentSchemas";
    const others = isObject(node[keyword]) ? node[keyword] : {};
    if (Object.hasOwn(others, name)) clashing.push({ [keyword]: { [name]: needs } });
    else node[keyword] = { ...others, [name]: needs };
  }
  if (clashing.length > 0) node.allOf = [node.allOf ?? [], clashing].flat();
  delete node.dependencies;
}

/** A provider refuses a whole request for one malformed keyword. The node's children are sound already. */
export function dropMalformed(working: WorkingCopy, node: SchemaObject): void {
  if (isObject(node.properties)) {
    const properties = { ...node.properties };
    for (const name of Object.keys(properties).filter((key) => !isSchema(properties[key]))) {
      const path = joinPointer(working.origins.get(node) ?? "", "properties", name);
      working.notes.push({ path, message: "It is not a schema, so any value is allowed." });
      working.loosened.add(node);
      setOwn(properties, name, {});
    }
    node.properties = properties;
  }
  if (Array.isArray(node.required)) node.required = [...new Set(node.required)];
  for (const [keyword, value] of Object.entries(node)) {
    const [issue] = metaschemaValidator("2020-12")({ [keyword]: value });
    if (!issue) continue;
    const message = `Left out as malformed: it ${issue.message}.`;
    if (isConstraint(keyword)) dropKeyword(working, node, keyword, message);
    else {
      noteAt(working, node, keyword, message);
      delete node[keyword];
    }
  }
  if (typeof node.pattern === "string" && !compilePattern(node.pattern)) {
    describeLimits(node, { pattern: node.pattern });
    dropKeyword(working, node, "pattern", "Moved to the description: it does not compile.");
  }
  if (Object.keys(node.patternProperties ?? {}).some((source) => !compilePattern(source))) {
    // Without its patterns, `additionalProperties` would apply to the names that they match.
    for (const keyword of ["patternProperties", "additionalProperties"].filter((name) => name in node)) {
      dropKeyword(working, node, keyword, "Left out: a pattern for property names does not compile.");
    }
  }
}
