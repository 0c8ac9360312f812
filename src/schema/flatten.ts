/**
 * Rewrites a schema as the one that TypeBox should run. TypeBox reads the keywords of all dialects at once, takes a
 * dangling `$ref` for `false`, searches the whole schema for each `$ref`, and sets no limit on its work. So we keep only
 * the declared dialect's keywords, resolve each reference ourselves, and put patterns and references on the budget.
 */

import { spend } from "./budget.ts";
import { type Dialect, DYNAMIC_REF, dialectAt } from "./dialect.ts";
import { compileMeaning } from "./foreign/pattern-read.ts";
import { budgetFormat } from "./formats.ts";
import { isObject } from "./json.ts";
import { compilePattern, type Pattern } from "./pattern.ts";
import { joinPointer } from "./pointer.ts";
import { DEPENDENCY_KEYWORDS, isConstraint, keywordsOf, listOf, pointerAt, toDocument } from "./read.ts";
import { makeNumbersExact, refinement } from "./refinements.ts";
import { dynamicAnchorOf, dynamicAnchorsAt, resolveRef, type Subschema } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";
import { mapChildren } from "./walk.ts";

/** Where a node or a keyword stands. */
export interface Position {
  pointer: string;
  /** Whether a value can be valid by failing here, as under `not`, `oneOf` and `if`. */
  isNegatable: boolean;
}

/** Deals with the keywords that would else stop the compilation, or be enforced although they are in doubt. */
export interface Leniency {
  /** Takes such keywords out of `constraints`, which were read from `written`, and gives what applies in their place. */
  loosen(constraints: SchemaObject, written: SchemaObject, position: Position): SchemaObject[];
  /** What stands for a keyword that cannot be used. */
  skip(position: Position, reason: string): SchemaObject;
  patternAt(source: string, position: Position): Pattern | undefined;
  /** Whether the reference at this pointer is in a cycle that no value satisfies. */
  isEndless(pointer: string): boolean;
}

/** One entry of `patternProperties`. */
export interface KeyRule {
  pattern: Pattern;
  schema: unknown;
}

export interface FlattenOptions {
  leniency?: Leniency;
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
  patternNodes: { node: SchemaObject; rules: KeyRule[] }[];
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

const NEGATING_KEYWORDS = new Set(["not", "oneOf", "if"]);

function patternAt(source: string, position: Position, { leniency }: FlattenOptions): Pattern {
  const pattern = leniency ? leniency.patternAt(source, position) : compileMeaning(source);
  if (pattern) return pattern;
  const fault = compilePattern(source) ? "has another language's syntax, which cannot be read" : "does not compile";
  throw new SyntaxError(`the pattern ${JSON.stringify(source)} ${fault}`);
}

/** TypeBox takes a RegExp for a pattern, calls its `test` and quotes it in errors. */
function asRegExp(source: string, pattern: Pattern): RegExp {
  return Object.assign(/(?:)/, pattern, { toString: () => source });
}

function namesInheritedMember(names: unknown): boolean {
  if (Array.isArray(names)) return names.some((name) => typeof name === "string" && name in Object.prototype);
  if (!isObject(names)) return false;
  return Object.keys(names).some(
    (name) => name in Object.prototype || (Array.isArray(names[name]) && namesInheritedMember(names[name])),
  );
}

function constraintsOf(node: SchemaObject): SchemaObject {
  const kept: SchemaObject = {};
  for (const keyword of Object.keys(node)) if (isConstraint(keyword)) kept[keyword] = node[keyword];
  return kept;
}

/** Rewrites the constraints of one node, in place, as TypeBox should see them. */
function prepare(kept: SchemaObject, position: Position, options: FlattenOptions): SchemaObject {
  if (!options.assertFormats) delete kept.format;
  if (typeof kept.pattern === "string") {
    const pattern = patternAt(kept.pattern, { ...position, pointer: `${position.pointer}/pattern` }, options);
    kept.pattern = asRegExp(kept.pattern, pattern);
  }
  if (kept.type !== undefined) {
    const types = [kept.type].flat();
    if (types.includes("integer") || types.includes("number")) kept.type = [...types, "bigint"];
  }

  makeNumbersExact(kept);
  budgetFormat(kept);
  return kept;
}

/** Without `leniency`, throws a `SyntaxError` when a validation could reach a reference or a pattern that is broken. */
export function flattenSchema(root: SchemaObject, options: FlattenOptions): Flattened {
  const flattened: Flattened = { schema: {}, patternNodes: [], namesInherited: false, tracksEvaluation: false };
  const document = { ...toDocument(root), dialect: options.dialect };
  const dynamicKeyword = DYNAMIC_REF[options.dialect];
  const links = new Map<string, SchemaObject>();
  const queue: [Schema, Scope, Position][] = [];
  const converted: Schema[] = [];

  const { leniency } = options;

  const follow = (from: SchemaObject, keyword: string, scope: Scope, outer: Position): SchemaObject => {
    const reference = from[keyword] as string;
    const here = { ...outer, pointer: `${outer.pointer}/${keyword}` };
    if (leniency?.isEndless(here.pointer)) return leniency.skip(here, "no value could satisfy this cycle");
    let target = resolveRef(root, reference, from);
    if (!target) {
      const dialect = dialectAt(reference);
      if (dialect)
        return {
          "~refine": [refinement("$ref", "must be a JSON Schema", (value) => options.isSchemaOf(dialect, value))],
        };
      if (leniency) return leniency.skip(here, "the reference points at nothing in the schema");
      throw new SyntaxError(`the reference ${JSON.stringify(reference)} points at nothing in the schema`);
    }
    const anchor = keyword === "$ref" ? undefined : dynamicAnchorOf(target.schema);
    if (typeof anchor === "string" && anchor === reference.split("#")[1]) target = scope.get(anchor) ?? target;
    const key = JSON.stringify([
      target.pointer,
      here.isNegatable,
      ...[...scope.values()].map(({ pointer }) => pointer),
    ]);
    if (!links.has(key)) {
      const position = queue.push([target.schema, scope, { ...here, pointer: target.pointer }]) - 1;
      links.set(
        key,
        options.link(() => converted[position] as Schema),
      );
    }
    return links.get(key) as SchemaObject;
  };

  const convert = (node: Schema, outer: Scope, position: Position): Schema => {
    if (typeof node === "boolean") return node;
    spend(STEPS_PER_NODE);
    const anchors = dynamicKeyword ? dynamicAnchorsAt(root, node) : undefined;
    const scope = anchors ? new Map([...outer, ...anchors, ...outer]) : outer;
    const targets: SchemaObject[] = [];
    if (typeof node.$ref === "string") targets.push(follow(node, "$ref", scope, position));
    if (dynamicKeyword && node[dynamicKeyword] && typeof node[dynamicKeyword] === "string")
      targets.push(follow(node, dynamicKeyword, scope, position));

    const keywords = keywordsOf(document, node);
    const kept = constraintsOf(keywords);
    if (leniency) targets.push(...leniency.loosen(kept, node, position));
    const positionOf = (keyword: string, key?: string | number): Position => {
      // Only a lenient validator asks where it is.
      if (!leniency) return position;
      const pointer = pointerAt({ schema: node, pointer: position.pointer }, keyword);
      const negates = NEGATING_KEYWORDS.has(keyword) || (keyword === "contains" && "maxContains" in kept);
      return {
        pointer: key === undefined ? pointer : joinPointer(pointer, key),
        isNegatable: position.isNegatable || negates,
      };
    };
    const copy = mapChildren(prepare(kept, position, options), (child, keyword, key) =>
      convert(child, scope, positionOf(keyword, key)),
    );
    if (targets.length > 0) copy.allOf = [...targets, ...listOf(copy.allOf)];
    if (isObject(copy.patternProperties)) {
      const rules = Object.entries(copy.patternProperties).map(([source, schema]) => {
        // A key that matches has a schema to fit, so not matching can help it.
        const at = { ...positionOf("patternProperties", source), isNegatable: true };
        return { pattern: patternAt(source, at, options), schema };
      });
      flattened.patternNodes.push({ node: copy, rules });
    }
    flattened.namesInherited ||= NAMING_KEYWORDS.some((keyword) => namesInheritedMember(copy[keyword]));
    flattened.tracksEvaluation ||= "unevaluatedProperties" in copy || "unevaluatedItems" in copy;
    return keywords.nullable === true ? { anyOf: [copy, { type: "null" }] } : copy;
  };

  flattened.schema = convert(root, new Map(), { pointer: "", isNegatable: false }) as SchemaObject;
  for (const next of queue) converted.push(convert(...next));
  return flattened;
}
