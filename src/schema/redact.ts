import { getOwn, isObject, isTooDeep, MAX_NESTING, setOwn } from "./json.ts";
import { type Document, dependenciesOf, itemSchema, keywordsOf, modernize, toDocument } from "./read.ts";
import { resolveRef } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";
import { forEachChild } from "./walk.ts";

const SAME_VALUE_KEYWORDS = ["allOf", "anyOf", "oneOf", "then", "else"];
const REFERENCE_KEYWORDS = ["$ref", "$dynamicRef", "$recursiveRef"];

/** Whether this node marks its value as one to keep out of logs and history. */
export function isSecret(node: unknown): boolean {
  return isObject(node) && (node.writeOnly === true || node["x-sensitive"] === true || node.format === "password");
}

function hasSecretPrefix(name: string): boolean {
  return name.startsWith("_secret_");
}

function targetsOf(root: Schema, node: SchemaObject): unknown[] {
  const references = REFERENCE_KEYWORDS.map((keyword) => node[keyword]).filter((value) => typeof value === "string");
  return references.map((reference) => resolveRef(root, reference, node)?.schema);
}

function findMark(root: SchemaObject): boolean {
  const nodes = new Set<unknown>([root]);
  for (const node of nodes) {
    if (!isObject(node)) continue;
    if (isSecret(node) || (isObject(node.properties) && Object.keys(node.properties).some(hasSecretPrefix)))
      return true;
    forEachChild(node, (child) => nodes.add(child));
    // A target may stand under a keyword that no dialect knows, such as OpenAPI's `components`.
    for (const target of targetsOf(root, node)) nodes.add(target);
  }
  return false;
}

const marked = new WeakMap<SchemaObject, boolean>();

/** Whether the schema declares a secret anywhere. A value may still hold a `_secret_` key that it does not declare. */
export function marksSecrets(schema: SchemaObject): boolean {
  let found = marked.get(schema);
  if (found === undefined) {
    found = isTooDeep(schema) || findMark(schema);
    marked.set(schema, found);
  }
  return found;
}

/**
 * Every node that may describe the same value. Hiding too much is the safe mistake, so all branches count, and each
 * node counts twice: as its dialect reads it, and with the keywords that its dialect ignores.
 */
function expand(document: Document, candidates: unknown[]): SchemaObject[] {
  const nodes = new Set(candidates.filter(isObject));
  for (const node of nodes) {
    const dependents = dependenciesOf(node).map(({ needs }) => needs);
    const branches = SAME_VALUE_KEYWORDS.flatMap((keyword) => node[keyword]);
    for (const next of [...targetsOf(document.root, node), ...dependents, ...branches]) {
      if (isObject(next)) nodes.add(next);
    }
  }
  return [...nodes].flatMap((node) => {
    const keywords = keywordsOf(document, node);
    return keywords === node ? [node] : [keywords, modernize({ ...node })];
  });
}

function itemSchemas(node: SchemaObject, index: number): unknown[] {
  return [itemSchema(node, index) ?? node.unevaluatedItems, node.contains];
}

function propertySchemas(node: SchemaObject, name: string): unknown[] {
  const declared = isObject(node.properties) ? getOwn(node.properties, name) : undefined;
  const patterns = isObject(node.patternProperties) ? Object.values(node.patternProperties) : [];
  return declared ? [declared] : [node.additionalProperties, node.unevaluatedProperties, ...patterns];
}

/**
 * `value` with each secret as `replacement`, or as what that function makes of it. Without one, secrets are left out.
 * A secret is what the schema marks, a property whose name starts with `_secret_`, or a part too deep to look into.
 */
export function redact(schema: Schema, value: unknown, replacement?: string | ((secret: unknown) => unknown)): unknown {
  const document = toDocument(schema);
  const hide = (secret: unknown): unknown => (typeof replacement === "function" ? replacement(secret) : replacement);
  const visit = (candidates: unknown[], current: unknown, depth: number): unknown => {
    const nodes = candidates.length > 0 ? expand(document, candidates) : [];
    if (depth > MAX_NESTING || nodes.some(isSecret)) return hide(current);
    if (Array.isArray(current)) {
      const items = current.map((item, index) => {
        const schemas = nodes.flatMap((node) => itemSchemas(node, index));
        return visit(schemas, item, depth + 1);
      });
      if (items.every((item, index) => item === current[index])) return current;
      // A null keeps the indexes of the items after it.
      return items.slice(0, items.findLastIndex((item) => item !== undefined) + 1).map((item) => item ?? null);
    }
    if (!isObject(current)) return current;
    const copy = {};
    let isChanged = false;
    for (const [name, member] of Object.entries(current)) {
      const schemas = nodes.flatMap((node) => propertySchemas(node, name));
      const kept = hasSecretPrefix(name) ? hide(member) : visit(schemas, member, depth + 1);
      isChanged ||= kept !== member;
      if (kept !== undefined) setOwn(copy, name, kept);
    }
    return isChanged ? copy : current;
  };
  return visit([schema], value, 0);
}
