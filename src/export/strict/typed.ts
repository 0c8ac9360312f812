/** The strict form of one merged schema, which has no reference, `allOf` or union left. */

import { isNumeric } from "../../schema/json.ts";
import { listOf } from "../../schema/read.ts";
import { shapeOf } from "../../schema/shape.ts";
import { typeName } from "../../schema/shape-text.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { either, pick } from "../merge.ts";
import { refusesKeyword } from "../providers.ts";
import { addSentence, describeLimits } from "../working-copy.ts";
import { addObstacle, noteKeyword, type StrictContext, unsupportedReason } from "./context.ts";
import { toClosedObject } from "./objects.ts";

const NUMBER_LIMITS = ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "format"];

const LIMITS: Record<string, readonly string[]> = {
  string: ["minLength", "maxLength", "pattern", "format"],
  number: NUMBER_LIMITS,
  integer: NUMBER_LIMITS,
  array: ["minItems", "maxItems", "uniqueItems"],
  object: ["minProperties", "maxProperties"],
};

/** Neither provider lists these among what strict mode takes. For the other limits, the profile knows. */
const NEVER_TAKEN = new Set(["uniqueItems", "minProperties", "maxProperties"]);

function typeOfValue(value: unknown): string {
  if (isNumeric(value)) return typeof value === "bigint" || Number.isInteger(value) ? "integer" : "number";
  return value === null ? "null" : typeof value;
}

/** Strict mode wants a type everywhere. Where none is written, the other keywords tell what was meant. */
function typesOf(merged: SchemaObject): string[] | undefined {
  if (merged.type !== undefined) return [merged.type].flat() as string[];
  if (merged.enum) return [...new Set(listOf(merged.enum).map(typeOfValue))];
  if (merged.properties) return ["object"];
  return merged.items || merged.prefixItems ? ["array"] : undefined;
}

function toItems(context: StrictContext, merged: SchemaObject, target: SchemaObject): SchemaObject | undefined {
  const positions = listOf(merged.prefixItems) as Schema[];
  if (positions.length === 0) return context.convert((merged.items ?? true) as Schema, "items");
  const order = positions.map((node) => typeName(context.document.root, shapeOf(context.document.root, node)));
  addSentence(target, `Items in order: ${order.join(", ")}.`);
  noteKeyword(context, "prefixItems", positions, `Moved to the description: ${unsupportedReason(context)}.`);
  const rest = Number(merged.maxItems) <= positions.length ? false : (merged.items ?? true);
  return context.convert(either([...positions, rest]), "items");
}

function addLimits(context: StrictContext, merged: SchemaObject, types: readonly string[], target: SchemaObject): void {
  const keywords = types.flatMap((type) => LIMITS[type] ?? []);
  const described: SchemaObject = {};
  for (const [keyword, value] of Object.entries(pick(merged, keywords))) {
    if (value === false) continue;
    if (NEVER_TAKEN.has(keyword) || refusesKeyword(context.provider.strictHost, keyword, value)) {
      described[keyword] = value;
      noteKeyword(context, keyword, value, `Moved to the description: ${unsupportedReason(context)}.`);
    } else target[keyword] = value;
  }
  describeLimits(target, described);
}

/** Nothing if it allows no value. `annotations` are in their strict form already. */
export function toTyped(
  context: StrictContext,
  merged: SchemaObject,
  annotations: SchemaObject,
): SchemaObject | undefined {
  const types = typesOf(merged);
  if (!types) {
    addObstacle(context, "this allows a value of any type");
    return undefined;
  }
  const values = merged.enum as unknown[] | undefined;
  if (types.length === 0 || values?.length === 0) return undefined;
  if (values?.some((value) => typeOfValue(value) === "object"))
    addObstacle(context, "this lists an object or an array");
  const target: SchemaObject = { type: types.length === 1 ? types[0] : types, ...annotations };
  if (values) target.enum = values;
  if (types.includes("object")) Object.assign(target, toClosedObject(context, merged));
  if (types.includes("array")) {
    target.items = toItems(context, merged, target);
    if (!target.items) addObstacle(context, "this array allows no items");
  }
  addLimits(context, merged, types, target);
  return target;
}
