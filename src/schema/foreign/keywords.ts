/**
 * What other languages and OpenAPI write in place of a keyword, where only one thing can be meant: `[]` for `{}` from
 * PHP, `null` for a keyword that Go left unset, a language's own type names, `nullable`. `read.ts` reads each node
 * through this.
 */
import { CONSTRAINT_KEYWORDS } from "../dialect.ts";
import { isObject, objectOr, parseJson } from "../json.ts";
import type { SchemaObject } from "../types.ts";

/** Gives the value itself if it needs no change, and undefined to leave the keyword out. */
type Respelling = (value: unknown) => unknown;

/** Each JSON type, and all its names. */
const TYPES: [type: string, names: RegExp][] = [
  ["string", /^str(ing)?$/i],
  ["integer", /^(integer|long|u?int\d*)$/i],
  ["number", /^(number|double|float\d*)$/i],
  ["boolean", /^bool(ean)?$/i],
  ["object", /^(object|dict|map|hash)$/i],
  ["array", /^(array|list)$/i],
  ["null", /^(null|none|nil)$/i],
];

/** With one of these, no change to a node's `type` or `enum` lets null through. */
const MAY_REFUSE_NULL = /^(\$ref|\$dynamicRef|(all|any|one)Of|not|if|const)$/;

const isEmptyList = (value: unknown): boolean => Array.isArray(value) && value.length === 0;

const toSchema: Respelling = (value) => (value === null || isEmptyList(value) ? {} : value);

const toBoolean: Respelling = (value) => (value === "true" ? true : value !== "false" && value);

const toNumber: Respelling = (value) =>
  typeof value === "string" && /^-?(0|[1-9]\d{0,30})(\.\d+)?$/.test(value) ? parseJson(value) : value;

/** A PHP list with a gap in its indexes is written as an object. */
const toList: Respelling = (value) =>
  isObject(value) && Object.keys(value).every((key) => /^\d+$/.test(key)) ? Object.values(value) : value;

const withoutRepeats: Respelling = (list) =>
  Array.isArray(list) && new Set(list).size < list.length ? [...new Set(list)] : list;

/** Of a list or a map. */
function respellMembers(holder: unknown, respell: Respelling): unknown {
  if (typeof holder !== "object" || Object.values(holder as object).every((one) => respell(one) === one)) return holder;
  if (Array.isArray(holder)) return holder.map(respell);
  return Object.fromEntries(Object.entries(holder as object).map(([name, member]) => [name, respell(member)]));
}

const toTypeName: Respelling = (name) => {
  const mayBeForeign = typeof name === "string" ? !TYPES.some(([type]) => type === name) : name === null;
  return mayBeForeign ? (TYPES.find(([, names]) => names.test(`${name}`))?.[0] ?? name) : name;
};

/** A keyword takes the first whose expression it matches. */
const RESPELLINGS: [keywords: RegExp, Respelling][] = [
  [
    /^type/,
    (type) =>
      type === "any" || type === "mixed" ? undefined : withoutRepeats(respellMembers(toTypeName(type), toTypeName)),
  ],
  [/^properties|^patternP|Schemas|def/, (map) => respellMembers(toSchema(map), toSchema)],
  [/^...Of|^prefix/, (list) => (isEmptyList(toList(list)) ? undefined : respellMembers(toList(list), toSchema))],
  [/^required/, (value) => (typeof value === "boolean" ? undefined : withoutRepeats(toList(value)))],
  [/^enum|^examples/, toList],
  [/^(min|max|exclusive|multiple)/, toNumber],
  [/^unique/, toBoolean],
  [/^(additional|uneval|depend|not|if|then|else|contains|propertyN)/, (value) => toSchema(toBoolean(value))],
];

/** Every keyword for which `null` can only mean that it is not set. */
const KEYWORDS = new Set([
  ...CONSTRAINT_KEYWORDS["2019-09"],
  ..."prefixItems $ref $schema $id $defs definitions examples".split(" "),
]);
KEYWORDS.delete("const");

/** Filled as keywords are met, since every command loads this file and most read no schema. */
const respellings = new Map<string, Respelling | undefined>();

function respellingOf(keyword: string): Respelling | undefined {
  if (!respellings.has(keyword))
    respellings.set(keyword, RESPELLINGS.find(([keywords]) => keywords.test(keyword))?.[1]);
  return respellings.get(keyword);
}

function mayRefuseNull(node: SchemaObject): boolean {
  return Object.keys(node).some((keyword) => MAY_REFUSE_NULL.test(keyword));
}

/** OpenAPI 3.0 ignores what stands beside a `$ref`, so generators also put `nullable` in an `allOf` with it. */
export function saysNullable({ nullable, allOf }: SchemaObject): boolean {
  const isOnlyMark = (part: unknown): boolean =>
    isObject(part) && part.nullable === true && !(part.type || part.enum || mayRefuseNull(part));
  return nullable === true || (Array.isArray(allOf) && allOf.some(isOnlyMark));
}

/**
 * The node as JSON Schema writes it, or itself if it is so written. `nullable: true` is left on a node that takes null
 * whatever its other keywords say.
 */
export function standardize(written: SchemaObject): SchemaObject {
  let node = written;
  const set = (keyword: string, value: unknown): void => {
    if (Object.is(value, node[keyword])) return;
    node = { ...node, [keyword]: value };
    if (value === undefined) delete node[keyword];
  };
  const add = (keyword: string, values: unknown[]): void => {
    const list: unknown[] = [node[keyword] ?? []].flat();
    if (values.some((value) => !list.includes(value))) set(keyword, [...new Set([...list, ...values])]);
  };
  for (const keyword in written) {
    if (!KEYWORDS.has(keyword)) continue;
    const [value, respell] = [written[keyword], respellingOf(keyword)];
    if (value === null) set(keyword, undefined);
    else if (respell) set(keyword, respell(value));
  }
  // Draft 3 has `required: true` on the property itself.
  const properties = objectOr(node.properties);
  const required = Object.keys(properties).filter((name) => objectOr(properties[name]).required === true);
  if (required.length > 0) add("required", required);
  if (saysNullable(node)) {
    if (node.type) add("type", ["null"]);
    if (Array.isArray(node.enum)) add("enum", [null]);
    set("nullable", mayRefuseNull(node) || undefined);
  }
  return node;
}

/** The keywords that `standardize` changes, each with its new value, or undefined for none. */
export function findRespellings(written: SchemaObject): SchemaObject {
  const node = standardize(written);
  const changed = Object.keys({ ...written, ...node }).filter((keyword) => !Object.is(node[keyword], written[keyword]));
  return Object.fromEntries(changed.map((keyword) => [keyword, node[keyword]]));
}
