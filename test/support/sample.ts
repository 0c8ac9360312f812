/** Valid values for any schema, from the solver that finds the witnesses of a diff. */
import { isTooDeep, parseJson, stringifyJson } from "../../src/schema/json.ts";
import { withConstraints } from "../../src/schema/solve/constraint.ts";
import { toNormalForm } from "../../src/schema/solve/normal-form.ts";
import { isFound } from "../../src/schema/solve/search.ts";
import { createSolver, type Style } from "../../src/schema/solve/solver.ts";
import type { Schema } from "../../src/schema/types.ts";
import { createValidator } from "../../src/schema/validate.ts";

export interface SampleOptions {
  /** Each seed gives its own choice of branches and values. Without one, defaults and examples come first. */
  seed?: number;
  /** Which optional properties to fill in, and whether arrays get items they could do without. Default: none. */
  optional?: "none" | "all" | "random";
}

/** Below this many levels a sample holds only what is required, however far the schema recurses. */
const MAX_OPTIONAL_DEPTH = 8;

/** Choices to try after the one asked for, for the keywords that the solver can check but not aim at. */
const RETRIES = 8;

function toStyle({ seed, optional = "none" }: SampleOptions): Style {
  let state = seed ?? 0;
  const roll = (count: number): number => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return Math.floor(((Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) / 2 ** 32) * count);
  };
  return {
    roll: seed === undefined ? () => 0 : roll,
    wantsOptional: (depth) =>
      depth <= MAX_OPTIONAL_DEPTH && (optional === "random" ? roll(2) === 0 : optional === "all"),
  };
}

/** A value that the validator accepts, or undefined when there is none or none is found. */
export function sampleValue(schema: Schema, options: SampleOptions = {}): unknown {
  if (isTooDeep(schema)) return undefined;
  const validate = createValidator(schema);
  if (validate(null)[0]?.keyword === "schema") return undefined;
  const retries = Array.from(
    { length: RETRIES },
    (_, n): SampleOptions => ({ seed: n, optional: n % 2 ? "random" : "none" }),
  );
  return withConstraints(() => {
    const rule = toNormalForm(schema, { hints: true }).constraintOf({ schema, pointer: "" });
    for (const attempt of [options, ...retries]) {
      const outcome = createSolver(toStyle(attempt)).solve(rule);
      if (outcome === "none") return undefined;
      // The solver shares equal parts, and a caller may change what it gets.
      if (isFound(outcome) && validate(outcome.value).length === 0) return parseJson(stringifyJson(outcome.value));
    }
    return undefined;
  });
}
