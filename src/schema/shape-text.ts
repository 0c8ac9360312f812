/** Shapes in words, for labels, hints and tables. */
import { stringifyJson } from "./json.ts";
import { type Shape, shapeOf } from "./shape.ts";
import { tagsOf } from "./shape-tags.ts";
import type { Schema } from "./types.ts";

/** Enough property names to tell two branches apart. */
const NAMES_IN_LABEL = 3;

type Bound = number | bigint | undefined;

/** `string`, `integer[]`, `string | object | null`. It looks one level into an array, so recursion ends. */
export function typeName(root: Schema, shape: Shape): string {
  const names = (shape.kind === "union" ? shape.branches.map((node) => shapeOf(root, node)) : [shape]).map((member) => {
    const item = member.kind === "array" ? shapeOf(root, member.items).kind : "any";
    return item === "any" || item === "union" ? member.kind : `${item}[]`;
  });
  if (shape.nullable && shape.kind !== "any") names.push("null");
  return [...new Set(names)].join(" | ");
}

function range(low: Bound, high: Bound, unit = ""): string | false {
  const units = unit && ` ${unit}${(high ?? low) === 1 ? "" : "s"}`;
  if (low === undefined) return high !== undefined && `at most ${high}${units}`;
  if (high === undefined) return low === 1 && unit ? "not empty" : `at least ${low}${units}`;
  return low === high ? `exactly ${low}${units}` : `${low} to ${high}${units}`;
}

/** Each limit on a value as a short phrase: `1 to 100`, `at most 5 items`, `uuid`. */
export function describeBounds({ bounds, keywords }: Shape): string[] {
  // Zod gives every integer the safe range, which tells a reader nothing.
  const unlessSafeRange = (bound: Bound): Bound =>
    Math.abs(Number(bound)) === Number.MAX_SAFE_INTEGER ? undefined : bound;
  return [
    typeof keywords.format === "string" && keywords.format,
    range(unlessSafeRange(bounds.minimum), unlessSafeRange(bounds.maximum)),
    bounds.exclusiveMinimum !== undefined && `above ${bounds.exclusiveMinimum}`,
    bounds.exclusiveMaximum !== undefined && `below ${bounds.exclusiveMaximum}`,
    bounds.multipleOf !== undefined && `multiple of ${bounds.multipleOf}`,
    range(bounds.minLength, bounds.maxLength, "character"),
    range(bounds.minItems, bounds.maxItems, "item"),
    range(bounds.minProperties, bounds.maxProperties, "key"),
    keywords.uniqueItems === true && "no repeats",
    typeof keywords.pattern === "string" && `matches ${keywords.pattern}`,
    keywords.deprecated === true && "deprecated",
  ].filter((phrase) => typeof phrase === "string");
}

function branchLabel(root: Schema, branch: Shape, siblings: Shape[]): string {
  const type = typeName(root, { ...branch, nullable: false });
  if (siblings.length === 1) return type;
  const [tag] = tagsOf(root, branch);
  if (tag) return `${tag[0]}: ${typeof tag[1] === "string" ? tag[1] : stringifyJson(tag[1])}`;
  if (branch.title) return branch.title;
  if (!siblings.some((sibling) => sibling !== branch && sibling.kind === branch.kind)) return type;
  const required = branch.properties.filter((property) => property.required);
  const names = (required.length > 0 ? required : branch.properties).map(({ name }) => name);
  const details = (branch.kind === "object" ? names : describeBounds(branch)).slice(0, NAMES_IN_LABEL);
  return details.length > 0 ? `${type} (${details.join(", ")})` : type;
}

/** A different name for each branch of a union: its discriminator, else its title, else its type. */
export function branchLabels(root: Schema, branches: Shape[]): string[] {
  const counts = new Map<string, number>();
  return branches.map((branch) => {
    const label = branchLabel(root, branch, branches);
    const count = (counts.get(label) ?? 0) + 1;
    counts.set(label, count);
    return count > 1 ? `${label} ${count}` : label;
  });
}
