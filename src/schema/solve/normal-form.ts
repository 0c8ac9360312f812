import { canonicalJson, isObject } from "../json.ts";
import { isInForce, keywordsOf, targetOf, toDocument } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import type { Schema, SchemaObject } from "../types.ts";
import { mapChildren } from "../walk.ts";
import { isScalar } from "./exactly.ts";
import { type NormalForm, READERS } from "./keywords.ts";
import { ANYTHING, all, hint, lazy, NOTHING, opaque, type Rule } from "./rule.ts";
import { readUnevaluated } from "./unevaluated.ts";

const UNEVALUATED = ["unevaluatedProperties", "unevaluatedItems"];

/** Where these lead depends on the way taken to them, which a rule does not record. */
const DYNAMIC_REFERENCES = ["$dynamicRef", "$recursiveRef"];

/** The keywords besides the constraints that decide which values are valid. */
export const STRUCTURE = /^(\$(ref|id|anchor|defs|(dynamic|recursive)(Ref|Anchor))|definitions)$/;

/** The scalars among a node's `default` and `examples`. Null shows nothing of what a property is for. */
function suggestions({ default: preset, examples }: SchemaObject): unknown[] {
  const values = [preset, ...(Array.isArray(examples) ? examples : [])];
  return values.filter((value) => value !== undefined && value !== null && isScalar(value));
}

/** Reads a schema as rules. With `hints` they carry defaults and examples, and no longer compare by meaning alone. */
export function toNormalForm(root: Schema, { hints = false } = {}): NormalForm {
  const form: NormalForm = { ...toDocument(root), ruleOf, rulesOf };
  const keywordRules = new Map<Schema, Map<string, Rule>>();
  const nodeRules = new Map<Schema, Rule>();
  const open = new Set<Schema>();
  let signature: number | undefined;

  /** The same for two schemas that differ only in their annotations, so that they share even their recursive rules. */
  function signatureOf(): number {
    const targets = new Map<string, Schema>([["", root]]);
    const strip = (schema: Schema): Schema => {
      if (typeof schema === "boolean") return schema;
      for (const target of targetOf(form, { schema })) targets.getOrInsert(target.pointer, target.schema);
      const kept = Object.entries(schema).filter(
        ([key]) => isInForce(form.dialect, schema, key) || STRUCTURE.test(key),
      );
      return mapChildren(Object.fromEntries(kept), strip);
    };
    signature ??= opaque(canonicalJson([form.dialect, ...targets.values().map(strip)])).id;
    return signature;
  }

  function rulesOf(place: Subschema): ReadonlyMap<string, Rule> {
    const { schema } = place;
    if (!isObject(schema)) return new Map([["type", schema ? ANYTHING : NOTHING]]);
    const known = keywordRules.get(schema);
    if (known) return known;
    const rules = new Map<string, Rule>();
    const unreadable = (keyword: string): Rule => opaque(`${signatureOf()} ${place.pointer}/${keyword}`);
    for (const [keyword, value] of Object.entries(keywordsOf(form, schema))) {
      const reader = READERS.get(keyword);
      if (value === undefined) continue;
      if (keyword === "$ref") rules.set(keyword, targetOf(form, place).map(ruleOf)[0] ?? opaque(canonicalJson(value)));
      else if (DYNAMIC_REFERENCES.includes(keyword)) rules.set(keyword, unreadable(keyword));
      else if (reader) rules.set(keyword, reader(value, place, form, keyword) ?? unreadable(keyword));
      else if (UNEVALUATED.includes(keyword))
        rules.set(keyword, readUnevaluated(form, place, keyword) ?? unreadable(keyword));
    }
    if (hints) rules.set("default", hint(suggestions(schema)));
    keywordRules.set(schema, rules);
    return rules;
  }

  function ruleOf(place: Subschema): Rule {
    const { schema, pointer } = place;
    const known = nodeRules.get(schema);
    if (known) return known;
    if (open.has(schema)) return lazy(`${signatureOf()} ${pointer}`, () => ruleOf(place));
    open.add(schema);
    const rule = all(rulesOf(place).values());
    open.delete(schema);
    nodeRules.set(schema, rule);
    return rule;
  }

  return form;
}
