import { isTooDeep } from "./depth.ts";
import { getOwn, isObject, setOwn } from "./json.ts";
import { resolveRef } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";
import { walkSchema } from "./walk.ts";

const IN_PLACE = ["allOf", "anyOf", "oneOf", "then", "else"];

/** Whether this node marks its value as one to keep out of logs and history. */
export function isSecret(node: unknown): boolean {
  return isObject(node) && (node.writeOnly === true || node["x-sensitive"] === true || node.format === "password");
}

const marked = new WeakMap<SchemaObject, boolean>();

/** Most schemas mark nothing, and their values need no look. */
export function marksSecrets(schema: SchemaObject): boolean {
  let found = marked.get(schema);
  if (found === undefined) {
    found = isTooDeep(schema);
    if (!found) {
      walkSchema(schema, (node) => {
        found ||= isSecret(node);
      });
    }
    marked.set(schema, found);
  }
  return found;
}

/** Every node that may describe the same value. All branches count, since hiding too much is the safe mistake. */
function expand(root: Schema, nodes: unknown[]): SchemaObject[] {
  const found = new Set(nodes.flat().filter(isObject));
  for (const node of found) {
    const reference = node.$ref ?? node.$dynamicRef ?? node.$recursiveRef;
    const target = typeof reference === "string" ? resolveRef(root, reference, node)?.schema : undefined;
    const dependents = [node.dependentSchemas, node.dependencies].filter(isObject).flatMap(Object.values);
    for (const next of [target, ...dependents, ...IN_PLACE.flatMap((keyword) => node[keyword])]) {
      if (isObject(next)) found.add(next);
    }
  }
  return [...found];
}

function itemSchemas(node: SchemaObject, index: number): unknown[] {
  const tuple = Array.isArray(node.items) ? node.items : node.prefixItems;
  if (Array.isArray(tuple) && index < tuple.length) return [tuple[index]];
  return [tuple === node.items ? node.additionalItems : node.items, node.unevaluatedItems, node.contains];
}

function propertySchemas(node: SchemaObject, name: string): unknown[] {
  const declared = isObject(node.properties) ? getOwn(node.properties, name) : undefined;
  const patterns = isObject(node.patternProperties) ? Object.values(node.patternProperties) : [];
  return declared ? [declared] : [node.additionalProperties, node.unevaluatedProperties, ...patterns];
}

/**
 * A copy of `value` in which each secret is `replacement`, or what that function makes of it. Without one, secrets are
 * left out.
 */
export function redact(schema: Schema, value: unknown, replacement?: string | ((secret: unknown) => unknown)): unknown {
  const visit = (candidates: unknown[], current: unknown): unknown => {
    const nodes = expand(schema, candidates);
    if (nodes.some(isSecret)) return typeof replacement === "function" ? replacement(current) : replacement;
    if (nodes.length === 0) return current;
    if (Array.isArray(current)) {
      const items = current.map((item, index) =>
        visit(
          nodes.flatMap((node) => itemSchemas(node, index)),
          item,
        ),
      );
      // A gap keeps the places of the items after it.
      return items.slice(0, items.findLastIndex((item) => item !== undefined) + 1).map((item) => item ?? null);
    }
    if (!isObject(current)) return current;
    const copy = {};
    for (const [name, member] of Object.entries(current)) {
      const kept = visit(
        nodes.flatMap((node) => propertySchemas(node, name)),
        member,
      );
      if (kept !== undefined) setOwn(copy, name, kept);
    }
    return copy;
  };
  return visit([schema], value);
}
