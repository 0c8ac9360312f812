/**
 * Rewrites a schema as the one that TypeBox should run. TypeBox reads the keywords of all dialects at once, takes a
 * dangling `$ref` for `false`, searches the whole schema for each `$ref`, and sets no limit on its work. So we keep only
 * the declared dialect's keywords, resolve each reference ourselves, and put patterns and references on the budget.
 */

import { spend } from "./budget.ts";
import { type Dialect, DYNAMIC_REF, dialectAt } from "./dialect.ts";
import { budgetFormat } from "./formats.ts";
import { isObject } from "./json.ts";
import { compilePattern, type Pattern } from "./pattern.ts";
import { DEPENDENCY_KEYWORDS, isConstraint, keywordsOf, listOf, toDocument } from "./read.ts";
import { makeNumbersExact, refinement } from "./refinements.ts";
import { dynamicAnchorOf, dynamicAnchorsAt, resolveRef, type Subschema } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";
import { mapChildren } from "./walk.ts";

export interface FlattenOptions {
  dialect: Dialect;
  assertFormats: boolean;
  /** Gives the node that stands for a reference. It is asked once for each target, which exists only later. */
  link: (target: () => Schema) => SchemaObject;
  /** Answers a reference to a metaschema, which is known without fetching it. */
  isSchemaOf: (dialect: Dialect, value: unknown) => boolean;
}

export interface Flattened {
  schema: SchemaObject;
  /** Nodes with `patternProperties`, which TypeBox would hand to the engine unguarded. */
  patternNodes: SchemaObject[];
  /** A property is named like a member of `Object.prototype`, and TypeBox would find it in every object. */
  namesInherited: boolean;
  /** An `unevaluated*` keyword has to see through references. */
  tracksEvaluation: boolean;
}

/** The outermost target of each dynamic anchor on the way to a node. */
type Scope = ReadonlyMap<string, Subschema>;

/** What copying one node costs the budget: dynamic scopes can multiply the copies. */
const STEPS_PER_NODE = 200;

const NAMING_KEYWORDS = ["properties", "required", ...DEPENDENCY_KEYWORDS];

/** TypeBox takes a RegExp for a pattern, calls its `test` and quotes it in errors. */
function asRegExp(source: string, pattern: Pattern | undefined): RegExp {
  if (!pattern) throw new SyntaxError(`the pattern ${JSON.stringify(source)} does not compile`);
  return Object.assign(/(?:)/, pattern, { toString: () => source });
}

function namesInheritedMember(names: unknown): boolean {
  if (Array.isArray(names)) return names.some((name) => typeof name === "string" && name in Object.prototype);
  if (!isObject(names)) return false;
  return Object.keys(names).some(
    (name) => name in Object.prototype || (Array.isArray(names[name]) && namesInheritedMember(names[name])),
  );
}

/** The constraints of one node, as TypeBox should see them. */
function constraintsOf(node: SchemaObject, options: FlattenOptions): SchemaObject {
  const kept: SchemaObject = {};
  for (const keyword of Object.keys(node)) if (isConstraint(keyword)) kept[keyword] = node[keyword];
  if (!options.assertFormats) delete kept.format;
  if (typeof kept.pattern === "string") kept.pattern = asRegExp(kept.pattern, compilePattern(kept.pattern));
  if (kept.type !== undefined) {
    const types = [kept.type].flat();
    if (types.includes("integer") || types.includes("number")) kept.type = [...types, "bigint"];
  }

  makeNumbersExact(kept);
  budgetFormat(kept);
  return kept;
}

/** Throws a `SyntaxError` when a validation could reach a reference or a pattern that is broken. */
export function flattenSchema(root: SchemaObject, options: FlattenOptions): Flattened {
  const flattened: Flattened = { schema: {}, patternNodes: [], namesInherited: false, tracksEvaluation: false };
  const document = { ...toDocument(root), dialect: options.dialect };
  const dynamicKeyword = DYNAMIC_REF[options.dialect];
  const links = new Map<string, SchemaObject>();
  const queue: [Schema, Scope][] = [];
  const converted: Schema[] = [];

  const follow = (reference: string, from: SchemaObject, scope: Scope, dynamic: boolean): SchemaObject => {
    let target = resolveRef(root, reference, from);
    if (!target) {
      const dialect = dialectAt(reference);
      if (dialect)
        return {
          "~refine": [refinement("$ref", "must be a JSON Schema", (value) => options.isSchemaOf(dialect, value))],
        };
      throw new SyntaxError(`the reference ${JSON.stringify(reference)} points at nothing in the schema`);
    }
    const anchor = dynamic ? dynamicAnchorOf(target.schema) : undefined;
    if (typeof anchor === "string" && anchor === reference.split("#")[1]) target = scope.get(anchor) ?? target;
    const key = JSON.stringify([target.pointer, ...[...scope.values()].map(({ pointer }) => pointer)]);
    if (!links.has(key)) {
      const position = queue.push([target.schema, scope]) - 1;
      links.set(
        key,
        options.link(() => converted[position] as Schema),
      );
    }
    return links.get(key) as SchemaObject;
  };

  const convert = (node: Schema, outer: Scope): Schema => {
    if (typeof node === "boolean") return node;
    spend(STEPS_PER_NODE);
    const anchors = dynamicKeyword ? dynamicAnchorsAt(root, node) : undefined;
    const scope = anchors ? new Map([...outer, ...anchors, ...outer]) : outer;
    const targets: SchemaObject[] = [];
    if (typeof node.$ref === "string") targets.push(follow(node.$ref, node, scope, false));
    const dynamic = dynamicKeyword && node[dynamicKeyword];
    if (dynamic && typeof dynamic === "string") targets.push(follow(dynamic, node, scope, true));

    const copy = mapChildren(constraintsOf(keywordsOf(document, node), options), (child) => convert(child, scope));
    if (targets.length > 0) copy.allOf = [...targets, ...listOf(copy.allOf)];
    if (isObject(copy.patternProperties)) flattened.patternNodes.push(copy);
    flattened.namesInherited ||= NAMING_KEYWORDS.some((keyword) => namesInheritedMember(copy[keyword]));
    flattened.tracksEvaluation ||= "unevaluatedProperties" in copy || "unevaluatedItems" in copy;
    return copy;
  };

  flattened.schema = convert(root, new Map()) as SchemaObject;
  for (const [node, scope] of queue) converted.push(convert(node, scope));
  return flattened;
}
