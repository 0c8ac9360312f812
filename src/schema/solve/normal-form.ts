import { standardize } from "../foreign/keywords.ts";
import { canonicalJson, isObject } from "../json.ts";
import { childAt, isInForce, itemsAt, keywordsOf, read, targetOf, toDocument } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import type { Schema, SchemaObject } from "../types.ts";
import { mapChildren } from "../walk.ts";
import { type Applicable, applicablesOf } from "./applicable.ts";
import {
  ANYTHING,
  ARRAY,
  all,
  any,
  type Constraint,
  entries,
  exactly,
  hint,
  isScalar,
  items,
  lazy,
  NOTHING,
  not,
  OBJECT,
  opaque,
  whenKind,
} from "./constraint.ts";
import { declaredKeys, type NormalForm, READERS } from "./keywords.ts";

/** Each combination of conditions is written out. */
const MAX_CONDITIONS = 8;

/**
 * What is evaluated depends on which branches match. So the constraint is: for some set of branches that all match, what
 * they leave over satisfies the keyword. Undefined when that cannot be written out.
 */
function readUnevaluated(form: NormalForm, subschema: Subschema, keyword: string): Constraint | undefined {
  const [leftOver] = childAt(form, subschema, keyword).map(form.constraintOf);
  const applicables = applicablesOf(form, subschema);
  if (!leftOver || !applicables) return undefined;
  const isForItems = keyword === "unevaluatedItems";
  const isUnsupported = (applicable: Applicable): boolean =>
    (isForItems && read(form, applicable, "contains") !== undefined) ||
    ["$dynamicRef", "$recursiveRef"].some((reference) => Object.hasOwn(Object(applicable.schema), reference));
  if (applicables.some(isUnsupported)) return undefined;

  const takesAll = (applicable: Applicable): boolean =>
    (isForItems ? itemsAt(form, applicable).rest : childAt(form, applicable, "additionalProperties")).length > 0 ||
    (applicable !== applicables[0] && read(form, applicable, keyword) !== undefined);
  const constraintFor = (matched: Applicable[]): Constraint => {
    if (matched.some(takesAll)) return ANYTHING;
    if (isForItems)
      return items(Math.max(0, ...matched.map((one) => itemsAt(form, one).prefix.length)), Infinity, leftOver);
    return entries(not(any(matched.map((applicable) => declaredKeys(form, applicable)))), leftOver);
  };

  const evaluating = applicables.filter((applicable) => constraintFor([applicable]) !== constraintFor([]));
  const conditions = [...new Set(evaluating.map(({ guard }) => guard))].filter((guard) => guard !== ANYTHING);
  if (conditions.length > MAX_CONDITIONS) return undefined;
  const sets = [[ANYTHING]];
  for (const guard of conditions) sets.push(...sets.map((set) => [...set, guard]));
  const options = sets.map((set) =>
    all([...set, constraintFor(evaluating.filter(({ guard }) => set.includes(guard)))]),
  );
  return whenKind(isForItems ? ARRAY : OBJECT, any(options));
}

const UNEVALUATED = ["unevaluatedProperties", "unevaluatedItems"];

/** Where these lead depends on the way taken to them, which a constraint does not record. */
const DYNAMIC_REFERENCES = ["$dynamicRef", "$recursiveRef"];

/** The keywords besides the constraints that decide which values are valid. */
export const STRUCTURE = /^(\$(ref|id|anchor|defs|(dynamic|recursive)(Ref|Anchor))|definitions)$/;

/** The scalars among a node's `default` and `examples`. Null shows nothing of what a property is for. */
function suggestions({ default: preset, examples }: SchemaObject): unknown[] {
  const values = [preset, ...(Array.isArray(examples) ? examples : [])];
  return values.filter((value) => value !== undefined && value !== null && isScalar(value));
}

/**
 * Reads a schema as constraints. With `hints` they carry defaults and examples, and no longer compare by meaning alone.
 */
export function toNormalForm(root: Schema, { hints = false } = {}): NormalForm {
  const form: NormalForm = { ...toDocument(root), constraintOf, constraintsOf };
  const keywordConstraints = new Map<Schema, Map<string, Constraint>>();
  const nodeConstraints = new Map<Schema, Constraint>();
  const open = new Set<Schema>();
  let signature: number | undefined;

  /**
   * The same for two schemas that differ only in their annotations, so that they share even their recursive
   * constraints.
   */
  function signatureOf(): number {
    const targets = new Map<string, Schema>([["", root]]);
    const strip = (schema: Schema): Schema => {
      if (typeof schema === "boolean") return schema;
      for (const target of targetOf(form, { schema })) targets.getOrInsert(target.pointer, target.schema);
      const kept = Object.entries(standardize(schema)).filter(
        ([key]) => isInForce(form.dialect, schema, key) || STRUCTURE.test(key) || key === "nullable",
      );
      return mapChildren(Object.fromEntries(kept), strip);
    };
    signature ??= opaque(canonicalJson([form.dialect, ...[...targets.values()].map(strip)])).id;
    return signature;
  }

  function constraintsOf(subschema: Subschema): ReadonlyMap<string, Constraint> {
    const { schema } = subschema;
    if (!isObject(schema)) return new Map([["type", schema ? ANYTHING : NOTHING]]);
    const known = keywordConstraints.get(schema);
    if (known) return known;
    const constraints = new Map<string, Constraint>();
    const unreadable = (keyword: string): Constraint => opaque(`${signatureOf()} ${subschema.pointer}/${keyword}`);
    for (const [keyword, value] of Object.entries(keywordsOf(form, schema))) {
      const reader = READERS.get(keyword);
      if (value === undefined) continue;
      if (keyword === "$ref")
        constraints.set(keyword, targetOf(form, subschema).map(constraintOf)[0] ?? opaque(canonicalJson(value)));
      else if (DYNAMIC_REFERENCES.includes(keyword)) constraints.set(keyword, unreadable(keyword));
      else if (reader) constraints.set(keyword, reader(value, subschema, form, keyword) ?? unreadable(keyword));
      else if (UNEVALUATED.includes(keyword))
        constraints.set(keyword, readUnevaluated(form, subschema, keyword) ?? unreadable(keyword));
    }
    if (keywordsOf(form, schema).nullable === true) {
      for (const [keyword, constraint] of constraints) constraints.set(keyword, any([exactly([null]), constraint]));
    }
    if (hints) constraints.set("default", hint(suggestions(schema)));
    keywordConstraints.set(schema, constraints);
    return constraints;
  }

  function constraintOf(subschema: Subschema): Constraint {
    const { schema, pointer } = subschema;
    const known = nodeConstraints.get(schema);
    if (known) return known;
    if (open.has(schema)) return lazy(`${signatureOf()} ${pointer}`, () => constraintOf(subschema));
    open.add(schema);
    const constraint = all(constraintsOf(subschema).values());
    open.delete(schema);
    nodeConstraints.set(schema, constraint);
    return constraint;
  }

  return form;
}
