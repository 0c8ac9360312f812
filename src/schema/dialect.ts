import type { Schema } from "./types.ts";

export type Dialect = "2020-12" | "2019-09" | "draft-07" | "draft-06" | "draft-04";

const DIALECT_URI = /^https?:\/\/json-schema\.org\/(?:draft\/(2020-12|2019-09)|(draft-0[467]))\/schema#?$/;

/** The dialect that a metaschema's address names. */
export function dialectAt(uri: unknown): Dialect | undefined {
  const match = typeof uri === "string" ? DIALECT_URI.exec(uri) : null;
  return (match?.[1] ?? match?.[2]) as Dialect | undefined;
}

/** MCP reads a schema without `$schema` as 2020-12. */
export function dialectOf(schema: Schema): Dialect | undefined {
  return typeof schema === "boolean" || schema.$schema === undefined ? "2020-12" : dialectAt(schema.$schema);
}

/** In these dialects a `$ref` makes a validator ignore the keywords beside it. */
export function refStandsAlone(dialect: Dialect | undefined): boolean {
  return dialect?.startsWith("draft-") ?? false;
}

/** The keyword of a reference whose target depends on the path that validation took to it. */
export const DYNAMIC_REF: Partial<Record<Dialect, string>> = { "2020-12": "$dynamicRef", "2019-09": "$recursiveRef" };

const DRAFT_04 = [
  ...["type", "enum", "allOf", "anyOf", "oneOf", "not", "format", "pattern", "minLength", "maxLength"],
  ...["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"],
  ...["items", "minItems", "maxItems", "uniqueItems"],
  ...["properties", "patternProperties", "additionalProperties", "required", "minProperties", "maxProperties"],
  // Split in two by 2019-09, whose metaschema keeps it for schemas in transition.
  "dependencies",
];
const DRAFT_06 = [...DRAFT_04, "const", "contains", "propertyNames"];
const DRAFT_07 = [...DRAFT_06, "if", "then", "else"];
const MODERN = [
  ...DRAFT_07,
  ...["dependentRequired", "dependentSchemas", "minContains", "maxContains"],
  ...["unevaluatedItems", "unevaluatedProperties"],
];

/** The keywords that constrain a value in each dialect, references aside. */
export const CONSTRAINT_KEYWORDS: Record<Dialect, ReadonlySet<string>> = {
  "draft-04": new Set([...DRAFT_04, "additionalItems"]),
  "draft-06": new Set([...DRAFT_06, "additionalItems"]),
  "draft-07": new Set([...DRAFT_07, "additionalItems"]),
  "2019-09": new Set([...MODERN, "additionalItems"]),
  "2020-12": new Set([...MODERN, "prefixItems"]),
};
