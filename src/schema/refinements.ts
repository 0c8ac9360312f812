/** Checks of our own in TypeBox's `~refine` slot, for what its generated code would round or choke on. */

import { divides, toRatio } from "./decimal.ts";
import { listChoices } from "./issues.ts";
import { canonicalJson, isNumeric, type Numeric } from "./json.ts";
import type { SchemaObject } from "./types.ts";

interface Refinement {
  check(value: unknown): boolean;
  error(): string;
}

/** TypeBox writes an enum as one nested expression, and thousands of values overflow the stack. */
const MAX_INLINE_VALUES = 200;

/** Past this, the rounding that is forgiven would soon be a whole step, and every number would pass. */
const MAX_FLOAT_QUOTIENT = 1e12;

const BOUNDS: [keyword: string, sign: string, holds: (value: Numeric, bound: Numeric) => boolean][] = [
  ["minimum", ">=", (value, bound) => value >= bound],
  ["maximum", "<=", (value, bound) => value <= bound],
  ["exclusiveMinimum", ">", (value, bound) => value > bound],
  ["exclusiveMaximum", "<", (value, bound) => value < bound],
];

/** Its error starts with the keyword that it stands in for. */
export function refinement(keyword: string, message: string, check: Refinement["check"]): Refinement {
  return { check, error: () => `${keyword} ${message}` };
}

export function holdsLargeNumber(value: unknown): boolean {
  if (isNumeric(value)) return Math.abs(Number(value)) > Number.MAX_SAFE_INTEGER;
  return typeof value === "object" && value !== null && Object.values(value).some(holdsLargeNumber);
}

/** With the rounding of binary fractions forgiven, so that 0.3 is a multiple of 0.1. */
function isMultiple(value: Numeric, divisor: Numeric): boolean {
  const isWhole = (number: Numeric): boolean => typeof number === "bigint" || Number.isInteger(number);
  if (isWhole(divisor)) return isWhole(value) && BigInt(value) % BigInt(divisor) === 0n;
  const quotient = Number(value) / Number(divisor);
  if (Math.abs(quotient) > MAX_FLOAT_QUOTIENT) return divides(toRatio(divisor), toRatio(value));
  return Math.abs(quotient - Math.round(quotient)) <= 4 * Number.EPSILON * Math.abs(quotient);
}

/** Replaces, in place, the keywords of one node that need exact arithmetic. */
export function makeNumbersExact(node: SchemaObject): void {
  const refinements: Refinement[] = [];
  const replace = (keyword: string, expected: string, check: Refinement["check"]): void => {
    delete node[keyword];
    refinements.push(refinement(keyword, `must be ${expected}`, check));
  };
  const { multipleOf } = node;
  if (isNumeric(multipleOf)) {
    replace("multipleOf", `a multiple of ${multipleOf}`, (value) => !isNumeric(value) || isMultiple(value, multipleOf));
  }
  for (const [keyword, sign, holds] of BOUNDS) {
    const bound = node[keyword];
    if (typeof bound === "bigint")
      replace(keyword, `${sign} ${bound}`, (value) => !isNumeric(value) || holds(value, bound));
  }
  for (const keyword of ["const", "enum"]) {
    const values = (keyword === "enum" ? node.enum : [node.const]) as unknown[] | undefined;
    if (!values || (values.length <= MAX_INLINE_VALUES && !holdsLargeNumber(values))) continue;
    const allowed = new Set(values.map(canonicalJson));
    replace(keyword, listChoices([...allowed]), (value) => allowed.has(canonicalJson(value)));
  }
  if (node.uniqueItems === true) {
    // TypeBox compares 64-bit hashes.
    const isUnique = (value: unknown): boolean =>
      !Array.isArray(value) || new Set(value.map(canonicalJson)).size === value.length;
    replace("uniqueItems", "free of duplicate items", isUnique);
  }
  if (refinements.length > 0) node["~refine"] = refinements;
}
