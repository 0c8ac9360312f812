import { canonicalJson, getOwn, isNumeric, isObject, type JsonObject, objectOr, setOwn } from "./json.ts";
import { type Document, listOf, partsOf } from "./read.ts";
import { isSchema, type Schema, type SchemaObject } from "./types.ts";

/** Far more alternatives than a person could choose from. Unions of unions multiply, so the search must end. */
const MAX_STEPS = 20_000;

const COMBINATORS = new Set(["$ref", "allOf", "anyOf", "oneOf"]);
const CHILDREN = new Set(["items", "additionalProperties"]);

function commonTypes(a: unknown[], b: unknown[]): unknown[] {
  const allows = (types: unknown[], type: unknown): boolean =>
    types.includes(type) || (type === "integer" && types.includes("number"));
  return [...new Set([...a, ...b])].filter((type) => allows(a, type) && allows(b, type));
}

function both(a: unknown, b: unknown): unknown {
  return a === undefined || a === b ? b : a === false || b === false ? false : { allOf: [a, b] };
}

/** One keyword of two schemas that both apply. Where they cannot be combined, the outer one, `a`, wins. */
function combine(keyword: string, a: unknown, b: unknown): unknown {
  if (keyword === "type") return commonTypes([a].flat(), [b].flat());
  if (keyword === "required") return [...listOf(a), ...listOf(b)];
  if (keyword === "enum") {
    const allowed = new Set(listOf(b).map(canonicalJson));
    return listOf(a).filter((value) => allowed.has(canonicalJson(value)));
  }
  if (keyword === "properties" && isObject(a) && isObject(b)) {
    const properties = { ...a };
    for (const name of Object.keys(b)) setOwn(properties, name, both(getOwn(a, name), b[name]));
    return properties;
  }
  if (CHILDREN.has(keyword) && isSchema(a) && isSchema(b)) return both(a, b);
  if (isNumeric(a) && isNumeric(b)) {
    if (/^(exclusiveM|m)in/.test(keyword)) return a > b ? a : b;
    if (/^(exclusiveM|m)ax/.test(keyword)) return a < b ? a : b;
  }
  return a;
}

/** The keywords of these parts as one schema without combinators, in which `const` is an `enum` of one. */
export function mergeParts(parts: Schema[]): SchemaObject {
  const merged: JsonObject = {};
  for (const part of parts) {
    for (const [written, given] of Object.entries(part)) {
      if (COMBINATORS.has(written) || given === undefined) continue;
      // An inner part cannot let in the null that an outer one has ruled out.
      if (written === "nullable" && ![merged.type ?? "null"].flat().includes("null")) continue;
      const [keyword, value] = written === "const" ? ["enum", [given]] : [written, given];
      const earlier = getOwn(merged, keyword);
      setOwn(merged, keyword, earlier === undefined ? value : combine(keyword, earlier, value));
    }
  }
  return merged;
}

function allowsNothing(part: Schema): boolean {
  if (!isObject(part)) return !part;
  return part.not === true || (isObject(part.not) && Object.keys(part.not).length === 0);
}

/** OpenAPI's `discriminator` with the `value` for these branches: its key in `mapping`, else the definition's name. */
function withDiscriminatorValue(merged: SchemaObject, branches: Schema[]): SchemaObject {
  const { discriminator } = merged;
  if (!isObject(discriminator) || branches.length === 0) return merged;
  const names = branches.map((branch) => lastSegment(objectOr(branch).$ref)).filter(Boolean);
  const mapped = Object.entries(objectOr(discriminator.mapping)).find(([, to]) => names.includes(lastSegment(to)));
  return { ...merged, discriminator: { ...discriminator, value: mapped?.[0] ?? names[0] } };
}

function lastSegment(reference: unknown): string | undefined {
  return String(reference ?? "")
    .split("/")
    .pop();
}

/**
 * One merged schema for each way through the node's `anyOf` and `oneOf`, or `undefined` if there are too many.
 * A branch with no title takes the name of the definition that it refers to.
 */
export function alternativesOf(document: Document, node: Schema): SchemaObject[] | undefined {
  const found: SchemaObject[] = [];
  const pending = [{ branches: [] as Schema[], decided: [] as unknown[] }];
  let steps = 0;
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { branches, decided } = next;
    const parts = [...new Set([...partsOf(document, branches), ...partsOf(document, [node])])];
    steps += parts.length;
    if (branches.length > 0 && steps > MAX_STEPS) return undefined;
    if (parts.some(allowsNothing)) continue;
    const unions = parts.filter(isObject).flatMap((part) => [listOf(part.oneOf), listOf(part.anyOf)]);
    const union = unions.find((list) => list.length > 0 && !decided.includes(list));
    if (union) {
      for (const branch of union.filter(isSchema).reverse()) {
        pending.push({ branches: [branch, ...branches], decided: [...decided, union] });
      }
      continue;
    }
    const [branch] = branches;
    const name = isObject(branch) && /\/(?:\$defs|definitions)\/(\w+)$/.exec(String(branch.$ref))?.[1];
    found.push(withDiscriminatorValue(mergeParts(name ? [...parts, { title: name }] : parts), branches));
  }
  return found;
}
