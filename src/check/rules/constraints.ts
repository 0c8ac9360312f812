import { nearest } from "../../core/text.ts";
import { isObject } from "../../schema/json.ts";
import { keywordsOf } from "../../schema/read.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { quote } from "../quote.ts";
import { nodesWith, propertiesOf, type SchemaNode, type SchemaView, type ToolView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

const BOUND_PAIRS = [
  ["minimum", "maximum"],
  ["minimum", "exclusiveMaximum"],
  ["exclusiveMinimum", "maximum"],
  ["exclusiveMinimum", "exclusiveMaximum"],
  ["minLength", "maxLength"],
  ["minItems", "maxItems"],
  ["minContains", "maxContains"],
  ["minProperties", "maxProperties"],
] as const;

const BOUNDED_BY = ["enum", ...new Set(BOUND_PAIRS.map(([low]) => low))];

type Bound = number | bigint;

function isBound(value: unknown): value is Bound {
  return typeof value === "bigint" || Number.isFinite(value);
}

function toInteger(bound: Bound, round: (value: number) => number): bigint {
  return typeof bound === "bigint" ? bound : BigInt(round(bound));
}

function isEmptyRange(schema: SchemaObject, lowName: string, highName: string): boolean {
  const [low, high] = [schema[lowName], schema[highName]];
  if (!isBound(low) || !isBound(high)) return false;
  const [lowIsOpen, highIsOpen] = [lowName.startsWith("exclusive"), highName.startsWith("exclusive")];
  if (schema.type !== "integer") return lowIsOpen || highIsOpen ? low >= high : low > high;
  const first = lowIsOpen ? toInteger(low, Math.floor) + 1n : toInteger(low, Math.ceil);
  const last = highIsOpen ? toInteger(high, Math.ceil) - 1n : toInteger(high, Math.floor);
  return first > last;
}

function findImpossibleBounds({ schema, path }: SchemaNode): RuleFinding[] {
  const rule = "bounds-impossible";
  if (Array.isArray(schema.enum) && schema.enum.length === 0) {
    return [{ rule, path: `${path}/enum`, message: "An empty enum allows no value.", fix: "List the values." }];
  }
  const pair = BOUND_PAIRS.find(([low, high]) => schema[low] !== undefined && isEmptyRange(schema, low, high));
  if (!pair) return [];
  const [low, high] = pair;
  const message = `No value meets both ${low} ${schema[low]} and ${high} ${schema[high]}.`;
  return [{ rule, path: `${path}/${low}`, message, fix: `Lower "${low}" or raise "${high}".` }];
}

/** A schema at such a place describes the same object as another one, which may hold the properties. */
const SHARES_ITS_OBJECT =
  /\/((allOf|anyOf|oneOf|dependentSchemas|dependencies|\$defs|definitions)\/[^/]*|not|if|then|else)$/;
const BRINGS_PROPERTIES = ["$ref", "allOf", "anyOf", "oneOf", "if"];

/** Each suggestion compares a name with every property. */
const MAX_SUGGESTIONS = 100;

function findUnknownRequired(
  { schema, path }: SchemaNode,
  view: SchemaView,
  allNames: () => Set<string>,
): RuleFinding[] {
  const { required } = schema;
  if (!Array.isArray(required) || schema.patternProperties || isObject(schema.additionalProperties)) return [];
  // Below the root, an object with no properties at all is free-form on purpose.
  if (schema.properties === undefined && schema.type === "object" && schema !== view.schema) return [];
  const properties = propertiesOf(schema);
  return required.flatMap((name, index): RuleFinding[] => {
    if (typeof name !== "string" || Object.hasOwn(properties, name)) return [];
    const isComposed = SHARES_ITS_OBJECT.test(path) || BRINGS_PROPERTIES.some((keyword) => keyword in schema);
    if (isComposed && allNames().has(name)) return [];
    const meant = required.length <= MAX_SUGGESTIONS ? nearest(name, Object.keys(properties)) : undefined;
    return [
      {
        rule: "required-unknown",
        path: `${path}/required/${index}`,
        message: `${quote(name)} is required, but no property has that name.`,
        fix: meant ? `Write ${quote(meant)}.` : 'Add it to "properties", or take it out of "required".',
      },
    ];
  });
}

export function findBadConstraints({ schemas }: ToolView): RuleFinding[] {
  return schemas.flatMap((view) => {
    let names: Set<string> | undefined;
    const allNames = (): Set<string> => {
      names ??= new Set(view.nodes.flatMap(({ schema }) => Object.keys(propertiesOf(schema))));
      return names;
    };
    const bounded = new Set(BOUNDED_BY.flatMap((keyword) => nodesWith(view, keyword)));
    return [
      ...[...bounded].flatMap(({ schema, path }) =>
        findImpossibleBounds({ schema: keywordsOf(view.document, schema), path }),
      ),
      ...nodesWith(view, "required").flatMap((node) => findUnknownRequired(node, view, allNames)),
    ];
  });
}
