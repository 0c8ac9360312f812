/** What both the root and strict mode need in order to write `allOf` and unions out flat. */

import { propertiesOf, requiredOf } from "../check/view.ts";
import { canonicalJson, isObject, setOwn } from "../schema/json.ts";
import { type Document, dependenciesOf, listOf, namesIn, partsOf } from "../schema/read.ts";
import { isSchema, type Schema, type SchemaObject } from "../schema/types.ts";
import { describeJson, noteAt, type WorkingCopy } from "./working-copy.ts";

/** Keywords that no merge can combine, each with those that mean nothing without it. */
const CONDITIONS = Object.entries({
  not: [],
  if: ["then", "else"],
  contains: ["minContains", "maxContains"],
  dependentRequired: [],
  dependentSchemas: [],
  propertyNames: [],
  unevaluatedItems: [],
  unevaluatedProperties: [],
});

export function pick(node: SchemaObject, keywords: readonly string[]): SchemaObject {
  return Object.fromEntries(Object.entries(node).filter(([keyword]) => keywords.includes(keyword)));
}

export function isOpen(schema: unknown): boolean {
  return schema === undefined || schema === true || (isObject(schema) && Object.keys(schema).length === 0);
}

/** A schema for what any of these accepts. */
export function either(schemas: readonly unknown[]): Schema {
  if (schemas.some(isOpen)) return {};
  const possible = schemas.filter((schema) => schema !== false);
  const [first = false, ...rest] = new Map(possible.map((schema) => [canonicalJson(schema), schema])).values();
  return rest.length === 0 ? (first as Schema) : { anyOf: [first, ...rest] };
}

/** The node, and each schema that may apply to the same value through a reference, `allOf` or a union. */
export function layersOf(document: Document, node: Schema): SchemaObject[] {
  const layers = new Set(partsOf(document, [node]).filter(isObject));
  for (const layer of layers) {
    const branches = [...listOf(layer.anyOf), ...listOf(layer.oneOf)].filter(isSchema);
    for (const part of partsOf(document, branches)) if (isObject(part)) layers.add(part);
  }
  return [...layers];
}

/**
 * Reports the conditions in a node's layers, and says in the description of `target` those that always apply.
 * `reason` ends each note.
 */
export function leaveOutConditions(
  working: WorkingCopy,
  document: Document,
  node: Schema,
  target: SchemaObject,
  reason: string,
): void {
  const always = new Set(partsOf(document, [node]));
  for (const layer of layersOf(document, node)) {
    for (const [keyword, companions] of CONDITIONS) {
      // Zod writes `{"not": {}}` for a branch that allows nothing, and such a branch is simply gone.
      if (layer[keyword] === undefined || (keyword === "not" && isOpen(layer.not))) continue;
      const isDescribed =
        always.has(layer) && describeJson(target, "Must also match", pick(layer, [keyword, ...companions]));
      noteAt(working, layer, keyword, `${isDescribed ? "Moved to the description" : "Left out"}: ${reason}.`);
    }
  }
}

/** The properties that only a condition names. Once it is left out, nothing else would offer them to the model. */
export function conditionalProperties(document: Document, layers: readonly SchemaObject[]): SchemaObject {
  const all = new Set(layers);
  const declared = new Map<string, unknown[]>();
  const declare = (name: string, ...schemas: unknown[]): void => {
    declared.set(name, [...(declared.get(name) ?? []), ...schemas]);
  };
  for (const layer of all) {
    const dependents = dependenciesOf(layer).map(({ needs }) => needs);
    for (const name of dependents.flatMap(namesIn)) declare(name);
    const outcomes = [layer.then, layer.else, ...dependents].filter(isSchema);
    for (const inner of outcomes.flatMap((outcome) => layersOf(document, outcome))) {
      all.add(inner);
      for (const name of requiredOf(inner)) declare(name);
      for (const [name, schema] of Object.entries(propertiesOf(inner))) declare(name, schema);
    }
  }
  const properties: SchemaObject = {};
  for (const [name, schemas] of declared) setOwn(properties, name, schemas.length > 0 ? either(schemas) : {});
  return properties;
}

/** `properties`, and after them those of `more` that it lacks. */
export function withMore(properties: SchemaObject, more: SchemaObject): SchemaObject {
  return { ...properties, ...more, ...properties };
}
