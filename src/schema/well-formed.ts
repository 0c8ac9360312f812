/**
 * A fast metaschema check for the schemas that generators write. Compiling and running a metaschema would be most of the time of a
 * one-shot call and of `check`, so it is kept for the schemas that this does not recognise.
 */
import type { Dialect } from "./dialect.ts";
import { isNumeric, isObject } from "./json.ts";

type Test = (value: unknown) => boolean;

const TYPES = new Set<unknown>(["string", "number", "integer", "boolean", "object", "array", "null"]);

const isString: Test = (value) => typeof value === "string";
const isBoolean: Test = (value) => typeof value === "boolean";
const isCount: Test = (value) => Number.isInteger(value) && (value as number) >= 0;
const isScalar: Test = (value) => value === null || isString(value) || isBoolean(value) || Number.isFinite(value);
const isType: Test = (value) => TYPES.has(value);

function setOf(test: Test, minimum: number): Test {
  return (value) =>
    Array.isArray(value) && value.length >= minimum && value.every(test) && new Set(value).size === value.length;
}

const isTypeList = setOf(isType, 1);

/** What holds from draft 6 on. */
const KEYWORDS = new Map<string, Test>(
  (
    [
      ["$schema $ref $comment title description format pattern contentEncoding contentMediaType", isString],
      ["uniqueItems readOnly writeOnly deprecated", isBoolean],
      ["minLength maxLength minItems maxItems minProperties maxProperties", isCount],
      ["minimum maximum exclusiveMinimum exclusiveMaximum", isNumeric],
      ["default const nullable discriminator example", () => true],
      ["$id", (value) => typeof value === "string" && !value.includes("#")],
      ["examples", Array.isArray],
      ["type", (value) => isType(value) || isTypeList(value)],
      ["required", setOf(isString, 0)],
      ["enum", setOf(isScalar, 1)],
      ["items additionalProperties propertyNames not if then else contains", isPlain],
      ["allOf anyOf oneOf prefixItems", (value) => Array.isArray(value) && value.length > 0 && value.every(isPlain)],
      [
        "properties patternProperties $defs definitions",
        (value) => isObject(value) && Object.values(value).every(isPlain),
      ],
    ] satisfies [string, Test][]
  ).flatMap(([keywords, test]) => keywords.split(" ").map((keyword): [string, Test] => [keyword, test])),
);

function isPlain(schema: unknown): boolean {
  if (!isObject(schema)) return isBoolean(schema);
  for (const keyword in schema) {
    if (!(KEYWORDS.get(keyword)?.(schema[keyword]) ?? keyword.startsWith("x-"))) return false;
  }
  return true;
}

/** True only for a schema that fits its dialect's metaschema. False says nothing. */
export function isSurelyWellFormed(schema: unknown, dialect: Dialect): boolean {
  return dialect !== "draft-04" && isPlain(schema);
}
