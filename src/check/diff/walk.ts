import { getPointer } from "../../schema/pointer.ts";
import { any, type Constraint, lazy, NOTHING } from "../../schema/solve/constraint.ts";
import { isSchema } from "../../schema/types.ts";
import { walkSchema } from "../../schema/walk.ts";
import { compareAnnotations } from "./annotations.ts";
import { COMPATIBLE, type Comparison, UNKNOWN, type ValueLocation, WHOLE } from "./comparison.ts";
import { compareLocation } from "./location.ts";
import { onBoth } from "./types.ts";

/** Unions and recursive schemas can be combined in exponentially many ways. */
const MAX_EFFORT = 1_000_000;

/** For each location that was compared, every use of its schemas. */
type Uses = Map<ValueLocation, ValueLocation[]>;

/** A whole value satisfies `constraint` at some use of the target. Undefined if the target has only one use. */
function throughAnyUse(
  target: ValueLocation,
  constraint: Constraint,
  uses: Uses,
  name: string,
): Constraint | undefined {
  const exits = new Map<ValueLocation, { wrap: ValueLocation["wrap"]; to: ValueLocation }[]>([[target, []]]);
  for (const to of exits.keys()) {
    for (const { parent, wrap } of uses.get(to) ?? []) if (parent) exits.getOrInsert(parent, []).push({ wrap, to });
  }
  const locations = [...exits.keys()];
  if (locations.every((location) => uses.get(location)?.length === 1)) return undefined;
  const from = (location: ValueLocation): Constraint =>
    lazy(`${name} ${locations.indexOf(location)}`, () => {
      const onward = (exits.get(location) ?? []).map(({ wrap, to }) => wrap(from(to)));
      return any([location === target ? constraint : NOTHING, ...onward]);
    });
  return from(locations.find(({ parent }) => !parent) as ValueLocation);
}

/** A shared definition is compared at its first use. A change that does no harm there may do some at another. */
function judgeOtherUses(comparison: Comparison, uses: Uses): void {
  for (const [index, { location, difference, risk }] of comparison.harmless.entries()) {
    const rejected = throughAnyUse(location, risk, uses, `use ${index}`);
    if (rejected) comparison.report(difference, comparison.verdictFor(rejected));
  }
}

/** Reports the differences part by part. Breadth first, so that a shared definition is named by its nearest use. */
export function walk(comparison: Comparison): void {
  const schemas = onBoth((side) => comparison.forms[side].root);
  const root: ValueLocation = {
    ...WHOLE,
    subschemas: onBoth((side) => [{ schema: schemas[side], pointer: "" }]),
    wrap: (constraint) => constraint,
  };
  const seen = onBoth(() => new Set<string>());
  const locations = new Map([["", root]]);
  const uses: Uses = new Map([[root, [root]]]);
  for (const location of locations.values()) {
    if (comparison.effort > MAX_EFFORT) {
      comparison.report(
        { ...WHOLE, text: "schema has too many combinations of branches to compare them all" },
        UNKNOWN,
      );
      return;
    }
    for (const part of compareLocation(comparison, location, seen)) {
      const key = JSON.stringify([part.skips, onBoth((side) => part.subschemas[side].map(({ pointer }) => pointer))]);
      uses.getOrInsert(locations.getOrInsert(key, part), []).push(part);
    }
  }
  if (comparison.overall !== COMPATIBLE) judgeOtherUses(comparison, uses);
  // Models also read the text in places that describe no part of a value: under `not`, or in an unused definition.
  walkSchema(schemas.after, (schema, pointer) => {
    const old = seen.after.has(pointer) || seen.before.has(pointer) ? undefined : getPointer(schemas.before, pointer);
    if (!isSchema(old)) return;
    const subschemas = { before: [{ schema: old, pointer }], after: [{ schema, pointer }] };
    compareAnnotations(comparison, { ...root, subschemas }, subschemas);
  });
}
