import { getOwn, isObject } from "./json.ts";
import { type Resolved, resolveRef } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";

/**
 * Finds the `$ref` cycles that no finite value satisfies: those with no optional property, empty array or other branch
 * to end them. `targets` are all the targets of references in `root`. It returns one node with a `$ref` for each cycle.
 */
export function findEndlessCycles(root: SchemaObject, targets: readonly Resolved[]): SchemaObject[] {
  const open = new Set(targets.map((target) => target.schema));
  const targetOf = (node: SchemaObject): Schema =>
    (typeof node.$ref === "string" && resolveRef(root, node.$ref, node)?.schema) || true;

  /** The references to open targets that keep a value from ending: none when it can end. */
  const blockers = (node: unknown, outerType?: unknown): SchemaObject[] => {
    if (!isObject(node)) return [];
    const type = node.type ?? outerType;
    const here = (child: unknown): SchemaObject[] => blockers(child, type);
    const found = isObject(targetOf(node)) && open.has(targetOf(node)) ? [node] : [];
    if (Array.isArray(node.allOf)) found.push(...node.allOf.flatMap(here));
    for (const union of [node.anyOf, node.oneOf]) {
      const branches = Array.isArray(union) ? union.map(here) : [];
      if (branches.every((branch) => branch.length > 0)) found.push(...branches.flat());
    }
    const { properties, required, prefixItems } = node;
    if (type === "object" && isObject(properties) && Array.isArray(required)) {
      found.push(...required.flatMap((name) => blockers(getOwn(properties, String(name)))));
    }
    if (type === "array" && Number(node.minItems) > 0) {
      const positions = [prefixItems ?? [], node.items].flat().slice(0, Number(node.minItems));
      found.push(...positions.flatMap((item) => blockers(item)));
    }
    return found;
  };

  // A target is closed once a value can end in it, which may free those that waited for it.
  const waiting = new Map<Schema, Set<Schema>>();
  const pending = [...open];
  for (let schema = pending.pop(); schema !== undefined; schema = pending.pop()) {
    if (!open.has(schema)) continue;
    const awaited = blockers(schema).map(targetOf);
    for (const target of awaited) waiting.set(target, (waiting.get(target) ?? new Set<Schema>()).add(schema));
    if (awaited.length > 0) continue;
    open.delete(schema);
    for (const waiter of waiting.get(schema) ?? []) pending.push(waiter);
  }

  const closers: SchemaObject[] = [];
  const reachedFrom = new Map<Schema, Schema>();
  for (const start of open) {
    for (let schema = start; !reachedFrom.has(schema); ) {
      reachedFrom.set(schema, start);
      const reference = blockers(schema)[0] as SchemaObject;
      schema = targetOf(reference);
      if (reachedFrom.get(schema) === start) closers.push(reference);
    }
  }
  return closers;
}
