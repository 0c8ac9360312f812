import { getOwn, isObject } from "./json.ts";
import { keywordsOf, listOf, targetOf, toDocument } from "./read.ts";
import type { Subschema } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";

/**
 * Finds the `$ref` cycles that no finite value satisfies: those with no optional property, empty array or other branch
 * to end them. `targets` are all the targets of references in `root`. It returns one node with a `$ref` for each cycle.
 */
export function findEndlessCycles(root: SchemaObject, targets: readonly Subschema[]): SchemaObject[] {
  const open = new Set(targets.map((target) => target.schema));
  const document = toDocument(root);
  const referent = (schema: SchemaObject): Schema => targetOf(document, { schema })[0]?.schema ?? true;

  /** The references to open targets that keep a value from ending: none when it can end. */
  const blockers = (node: unknown, outerType?: unknown): SchemaObject[] => {
    if (!isObject(node) || keywordsOf(document, node).nullable === true) return [];
    const {
      type = outerType,
      allOf,
      anyOf,
      oneOf,
      properties,
      required,
      minItems,
      prefixItems,
      items,
    } = keywordsOf(document, node);
    const here = (child: unknown): SchemaObject[] => blockers(child, type);
    const found = isObject(referent(node)) && open.has(referent(node)) ? [node] : [];
    found.push(...listOf(allOf).flatMap(here));
    for (const union of [anyOf, oneOf]) {
      const branches = Array.isArray(union) ? union.map(here) : [];
      if (branches.every((branch) => branch.length > 0)) found.push(...branches.flat());
    }

    if (type === "object" && isObject(properties) && Array.isArray(required)) {
      found.push(...required.flatMap((name) => blockers(getOwn(properties, String(name)))));
    }
    if (type === "array" && Number(minItems) > 0) {
      const positions = [...listOf(prefixItems), items].slice(0, Number(minItems));
      found.push(...positions.flatMap((item) => blockers(item)));
    }
    return found;
  };

  // A target is closed once a value can end in it, which may free those that waited for it.
  const waiting = new Map<Schema, Set<Schema>>();
  const pending = [...open];
  for (let schema = pending.pop(); schema !== undefined; schema = pending.pop()) {
    if (!open.has(schema)) continue;
    const awaited = blockers(schema).map(referent);
    for (const target of awaited) waiting.set(target, (waiting.get(target) ?? new Set<Schema>()).add(schema));
    if (awaited.length > 0) continue;
    open.delete(schema);
    for (const waiter of waiting.get(schema) ?? []) pending.push(waiter);
  }

  const cycleRefs: SchemaObject[] = [];
  const reachedFrom = new Map<Schema, Schema>();
  for (const start of open) {
    for (let schema = start; !reachedFrom.has(schema); ) {
      reachedFrom.set(schema, start);
      const reference = blockers(schema)[0] as SchemaObject;
      schema = referent(reference);
      if (reachedFrom.get(schema) === start) cycleRefs.push(reference);
    }
  }
  return cycleRefs;
}
