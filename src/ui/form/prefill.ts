/** What the JSON tab holds before the user types. */
import { equalJson, isObject, type JsonObject, setOwn } from "../../schema/json.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { toField } from "./field.ts";
import { branchesOf, fits, rootBranches } from "./fit.ts";
import { EMPTY } from "./initial.ts";

/** The formats that validation knows and that "" is not in. */
const NEVER_EMPTY =
  /^(date(-time)?|time|duration|(idn-)?(email|hostname)|ipv[46]|[ui]ri|url|uuid|rel.*pointer|.*-fragment)$/;

/** Even on "", a pattern can take for ever: by repeating a group a set number of times, or through many alternatives. */
const MAX_ALTERNATIVES = 16;

function matchesEmpty(pattern = ""): boolean {
  try {
    return !/\)\{/.test(pattern) && pattern.split("|").length < MAX_ALTERNATIVES && new RegExp(pattern).test("");
  } catch {
    return false;
  }
}

/** The page has no validator. This judges empty values, and the type, size and required keys of a default. */
function allows(shape: Shape, value: unknown): boolean {
  const { kind, bounds, keywords, properties } = shape;
  const within = (size: number, low: number | bigint = size, high: number | bigint = size): boolean =>
    low <= size && size <= high;
  if (kind === "any") return true;
  if (!fits(shape, toField(typeof value === "string" && kind === "string" ? "" : value))) return false;
  if (typeof value === "number") {
    const { minimum, maximum, exclusiveMinimum = -Infinity, exclusiveMaximum = Infinity } = bounds;
    if (kind === "integer" && value % 1 !== 0) return false;
    return within(value, minimum, maximum) && exclusiveMinimum < value && value < exclusiveMaximum;
  }
  if (value === "" && (NEVER_EMPTY.test(`${keywords.format}`) || !matchesEmpty(keywords.pattern as string)))
    return false;
  if (typeof value === "string") return within([...value].length, bounds.minLength, bounds.maxLength);
  if (Array.isArray(value))
    return within(value.length, bounds.minItems ?? (keywords.contains ? 1 : 0), bounds.maxItems);
  if (!isObject(value)) return true;
  const hasRequired = properties.every(({ name, required }) => !required || Object.hasOwn(value, name));
  return hasRequired && within(Object.keys(value).length, bounds.minProperties);
}

/** Every property, with its default or the empty value of its type, less the optional ones that this would make wrong. */
export function skeletonOf(root: Schema): JsonObject {
  const skeleton: JsonObject = {};
  for (const { name, required, node } of rootBranches(root)[0]?.properties ?? []) {
    const shape = shapeOf(root, node);
    const type = shape.kind === "enum" ? shape.keywords.type : shape.kind;
    const empty = Object.entries(EMPTY).find(([kind]) => kind === type)?.[1] ?? null;
    const value = shape.default !== undefined ? shape.default : shape.nullable ? null : empty;
    const isForbidden = !node || equalJson(shape.keywords.not, {});
    const isValid = value === null ? shape.nullable : branchesOf(root, shape).some((branch) => allows(branch, value));
    if (required || (isValid && !isForbidden)) setOwn(skeleton, name, value);
  }
  return skeleton;
}
