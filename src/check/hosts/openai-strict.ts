import { isObject } from "../../schema/json.ts";
import type { Schema } from "../../schema/types.ts";
import { forEachChild } from "../../schema/walk.ts";
import { quote } from "../quote.ts";
import { propertiesOf } from "../view.ts";
import {
  anyOf,
  eachWith,
  type Finder,
  formatsOutside,
  type HostRule,
  isObjectSchema,
  keywords,
  openObjects,
  optionalNames,
  rootKeywords,
} from "./finders.ts";

const GUIDE = {
  source:
    "https://github.com/ai-native-engineer/openai-mirror/blob/864488857cd3fd7aa2e42129fa092abe7842d2e5/developers.openai.com/api/docs/guides/structured-outputs.md",
  date: "2026-06-26",
};

export const STRICT_FORMATS = ["date-time", "time", "date", "duration", "email", "hostname", "ipv4", "ipv6", "uuid"];

const ROOT_OR_DEFINITION = /^#(\/(\$defs|definitions)\/[^/]+)?$/;

/** An enum with more values than this has a limit of its own on their characters. */
const LARGE_ENUM = 250;

const MAX_LEVELS = 10;

function objectLevels(schema: Schema): number {
  if (typeof schema === "boolean") return 0;
  let below = 0;
  forEachChild(schema, (child, keyword) => {
    // A definition is written inside the root, but is not a level below it.
    const offset = keyword === "$defs" || keyword === "definitions" ? 1 : 0;
    below = Math.max(below, objectLevels(child) - offset);
  });
  return below + (isObjectSchema(schema) ? 1 : 0);
}

function lengthOf(values: readonly unknown[]): number {
  return values.reduce<number>((sum, value) => sum + (typeof value === "string" ? value.length : 0), 0);
}

const oversize: Finder = ({ input }) => {
  if (!input || input.nodes.length === 0) return [];
  const size = { properties: 0, values: 0, characters: 0, largeEnum: 0 };
  for (const { schema } of input.nodes) {
    if (!(schema.properties || schema.enum || schema.const || schema.$defs || schema.definitions)) continue;
    const names = Object.keys(propertiesOf(schema));
    const values = Array.isArray(schema.enum) ? schema.enum : [];
    const definitions = schema.$defs ?? schema.definitions;
    size.properties += names.length;
    size.values += values.length;
    size.characters += lengthOf(names) + lengthOf(values) + lengthOf([schema.const]);
    if (isObject(definitions)) size.characters += lengthOf(Object.keys(definitions));
    if (values.length > LARGE_ENUM) size.largeEnum = Math.max(size.largeEnum, lengthOf(values));
  }
  const limits = [
    [size.properties, 5_000, "properties"],
    [input.nodes.length > MAX_LEVELS ? objectLevels(input.schema) : 0, MAX_LEVELS, "levels"],
    [size.values, 1_000, "enum values"],
    [size.characters, 120_000, "characters of names and values"],
    [size.largeEnum, 15_000, "characters in one large enum"],
  ] as const;
  return limits
    .filter(([count, limit]) => count > limit)
    .map(([count, limit, what]) => ({ path: input.path, found: `${count} ${what}, where ${limit} are allowed` }));
};

export const OPENAI_STRICT_RULES: HostRule[] = [
  {
    id: "openai-strict/closed-objects",
    severity: "error",
    summary: "OpenAI's strict mode refuses an object that allows other properties.",
    fix: 'Set "additionalProperties": false.',
    ...GUIDE,
    find: openObjects,
  },
  {
    id: "openai-strict/all-required",
    severity: "error",
    summary: "OpenAI's strict mode refuses optional properties.",
    fix: 'List each property in "required", and let the optional ones be null.',
    ...GUIDE,
    find: eachWith("properties", (schema, path) => {
      const names = optionalNames(schema);
      return names.length > 0 ? [{ path: `${path}/required`, found: quote(names) }] : [];
    }),
  },
  {
    id: "openai-strict/composition",
    severity: "error",
    summary: 'OpenAI\'s strict mode refuses "allOf", "not", conditions and dependencies, and "anyOf" at the root.',
    fix: "Write the schema out flat, and check the condition in the tool.",
    ...GUIDE,
    find: anyOf(
      keywords("allOf", "not", "if", "then", "else", "dependentRequired", "dependentSchemas"),
      rootKeywords("anyOf"),
    ),
  },
  {
    id: "openai-strict/keyword",
    severity: "error",
    summary: 'OpenAI\'s strict mode refuses "oneOf", "prefixItems" and "propertyNames".',
    fix: 'Use "anyOf" for "oneOf" and "items" for "prefixItems"; drop "propertyNames".',
    source: "https://github.com/docker/docker-agent/issues/4106",
    date: "2026-09-01",
    find: keywords("oneOf", "prefixItems", "propertyNames"),
  },
  {
    id: "openai-strict/format",
    severity: "error",
    summary: `OpenAI's strict mode knows only these string formats: ${STRICT_FORMATS.join(", ")}.`,
    fix: "Drop the format, and name it in the description.",
    ...GUIDE,
    find: formatsOutside(STRICT_FORMATS),
  },
  {
    id: "openai-strict/ref",
    severity: "error",
    summary: 'In OpenAI\'s strict mode a "$ref" stands alone, and points to the root or to one of its definitions.',
    fix: 'Put the target in the root\'s "$defs", and move the keywords beside the "$ref" into it.',
    source: "https://github.com/camel-ai/camel/issues/3001",
    date: "2025-08-10",
    find: eachWith("$ref", (schema, path) => {
      if (typeof schema.$ref !== "string") return [];
      const isPlain = Object.keys(schema).length === 1 && ROOT_OR_DEFINITION.test(schema.$ref);
      return isPlain ? [] : [{ path: `${path}/$ref` }];
    }),
  },
  {
    id: "openai-strict/size",
    severity: "error",
    summary: "OpenAI's strict mode limits a schema's properties, depth, enum values and characters.",
    fix: "Split the tool, or replace a long enum with a string.",
    ...GUIDE,
    find: oversize,
  },
];
