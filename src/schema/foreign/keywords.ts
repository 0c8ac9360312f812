/**
 * What other languages and OpenAPI write in place of a keyword, where only one thing can be meant: `[]` for `{}` from
 * PHP, `null` for a keyword that Go left unset, a language's own type names, `nullable`. `read.ts` reads each node
 * through this.
 */
import { CONSTRAINT_KEYWORDS } from "../dialect.ts";
import { isObject, parseJson } from "../json.ts";
import type { Schema, SchemaObject } from "../types.ts";
import { mapChildren } from "../walk.ts";

/** Gives the value itself if it needs no change, and undefined to leave the keyword out. */
type Respelling = (value: unknown) => unknown;

const TYPE_NAMES = Object.entries({
  string: /^str(ing)?$/i,
  integer: /^(integer|long|u?int(8|16|32|64)?)$/i,
  number: /^(number|double|float(32|64)?)$/i,
  boolean: /^bool(ean)?$/i,
  object: /^(object|dict|map|hash)$/i,
  array: /^(array|list)$/i,
  null: /^(null|none|nil)$/i,
});

const APPLY_OTHERS = ["$ref", "$dynamicRef", "allOf", "anyOf", "oneOf", "not", "if"];

const isEmptyList = (value: unknown): boolean => Array.isArray(value) && value.length === 0;

const toSchema: Respelling = (value) => (value === null || isEmptyList(value) ? {} : value);

const toBoolean: Respelling = (value) => (value === "true" || value === "false" ? value === "true" : value);

/** A PHP list with a gap in its indexes is written as an object. */
const toList: Respelling = (value) =>
  isObject(value) && Object.keys(value).every((key) => /^\d+$/.test(key)) ? Object.values(value) : value;

function respellItems(list: unknown[], respell: Respelling): unknown[] {
  return list.some((item) => respell(item) !== item) ? list.map(respell) : list;
}

function withoutRepeats(list: unknown): unknown {
  return Array.isArray(list) && new Set(list).size < list.length ? [...new Set(list)] : list;
}

const toTypeName: Respelling = (name) =>
  typeof name === "string" || name === null
    ? (TYPE_NAMES.find(([, names]) => names.test(`${name}`))?.[0] ?? name)
    : name;

const toType: Respelling = (type) => {
  if (Array.isArray(type)) return withoutRepeats(respellItems(type, toTypeName));
  return type === "any" || type === "mixed" ? undefined : toTypeName(type);
};

const toSchemas: Respelling = (value) => {
  const list = toList(value);
  return isEmptyList(list) ? undefined : Array.isArray(list) ? respellItems(list, toSchema) : list;
};

const toSchemaMap: Respelling = (map) =>
  isObject(map) && Object.values(map).some((member) => toSchema(member) !== member)
    ? Object.fromEntries(Object.entries(map).map(([name, member]) => [name, toSchema(member)]))
    : toSchema(map);

const toNumber: Respelling = (value) =>
  typeof value === "string" && /^-?(0|[1-9]\d{0,30})(\.\d+)?$/.test(value) ? parseJson(value) : value;

const RESPELLINGS: [keywords: RegExp, Respelling][] = [
  [/^type$/, toType],
  [/^(properties|patternProperties|dependentSchemas|\$defs|definitions)$/, toSchemaMap],
  [/^(allOf|anyOf|oneOf|prefixItems)$/, toSchemas],
  [/^required$/, (value) => (typeof value === "boolean" ? undefined : withoutRepeats(toList(value)))],
  [/^(enum|examples)$/, toList],
  [/^(min|max|exclusive|multipleOf)/, toNumber],
  [/^uniqueItems$/, toBoolean],
  [
    /^(additional|unevaluated|depend|not$|if$|then$|else$|contains$|propertyNames$)/,
    (value) => toSchema(toBoolean(value)),
  ],
];

/** Every keyword for which `null` can only mean that it is not set. */
const KEYWORDS = new Map(
  [...CONSTRAINT_KEYWORDS["2019-09"], ..."prefixItems $ref $schema $id $defs definitions examples".split(" ")]
    .filter((keyword) => keyword !== "const")
    .map((keyword) => [keyword, RESPELLINGS.find(([keywords]) => keywords.test(keyword))?.[1]]),
);

/** OpenAPI 3.0 ignores what stands beside a `$ref`, so generators also put `nullable` in an `allOf` with it. */
export function saysNullable({ nullable, allOf }: SchemaObject): boolean {
  const isOnlyMark = (part: unknown): boolean =>
    isObject(part) && part.nullable === true && !["type", "enum", ...APPLY_OTHERS].some((keyword) => keyword in part);
  return nullable === true || (Array.isArray(allOf) && allOf.some(isOnlyMark));
}

/** The keywords of a node that JSON Schema writes differently, each with its proper value, or undefined for none. */
export function findRespellings(node: SchemaObject): SchemaObject {
  const changes: SchemaObject = {};
  for (const keyword in node) {
    const [value, respell] = [node[keyword], KEYWORDS.get(keyword)];
    const meant = value === null && KEYWORDS.has(keyword) ? undefined : respell ? respell(value) : value;
    if (!Object.is(meant, value)) changes[keyword] = meant;
  }
  const current = (keyword: string): unknown => (keyword in changes ? changes : node)[keyword];
  const add = (keyword: string, values: unknown[]): void => {
    const written: unknown[] = [current(keyword) ?? []].flat();
    if (values.some((value) => !written.includes(value))) changes[keyword] = [...new Set([...written, ...values])];
  };
  // Draft 3 has `required: true` on the property itself.
  const { properties } = node;
  if (isObject(properties))
    add(
      "required",
      Object.keys(properties).filter((name) => (properties[name] as SchemaObject | null)?.required === true),
    );
  if (!saysNullable(node)) return changes;
  if (current("type")) add("type", ["null"]);
  if (Array.isArray(current("enum"))) add("enum", [null]);
  // Where other schemas apply too, no change to this node's own keywords lets null through, so the mark stays.
  const staysMarked = "const" in node || APPLY_OTHERS.some((keyword) => current(keyword) !== undefined);
  if (staysMarked !== (node.nullable === true)) changes.nullable = staysMarked || undefined;
  return changes;
}

/**
 * The node as JSON Schema writes it, or itself if it is so written. `nullable: true` is left on a node that takes null
 * whatever its other keywords say.
 */
export function standardize(node: SchemaObject): SchemaObject {
  const changes = findRespellings(node);
  if (Object.keys(changes).length === 0) return node;
  return Object.fromEntries(Object.entries({ ...node, ...changes }).filter(([, value]) => value !== undefined));
}

/** A copy with every node standardized. */
export function standardizeAll(schema: Schema): Schema {
  return isObject(schema) ? mapChildren(standardize(schema), standardizeAll) : schema;
}
