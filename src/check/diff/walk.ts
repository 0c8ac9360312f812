import { getPointer } from "../../schema/pointer.ts";
import { any, lazy, NOTHING, type Rule } from "../../schema/solve/rule.ts";
import { isSchema, type Schema } from "../../schema/types.ts";
import { walkSchema } from "../../schema/walk.ts";
import { COMPATIBLE, type Comparison, type Spot, UNKNOWN, WHOLE } from "./comparison.ts";
import { compareNotes } from "./notes.ts";
import { onBoth, type Pair } from "./pair.ts";
import { compareSpot } from "./spot.ts";

/** Unions and recursive schemas can be combined in exponentially many ways. */
const MAX_EFFORT = 1_000_000;

/** For each spot that was compared, every way into it. */
type Entrances = Map<Spot, Spot[]>;

/** The rule that some part of a value satisfies `rule` at the target, by any way there. Undefined if there is one way. */
function byAnyWay(target: Spot, rule: Rule, entrances: Entrances, name: string): Rule | undefined {
  const exits = new Map<Spot, { wrap: Spot["wrap"]; to: Spot }[]>([[target, []]]);
  for (const to of exits.keys()) {
    for (const { parent, wrap } of entrances.get(to) ?? [])
      if (parent) exits.getOrInsert(parent, []).push({ wrap, to });
  }
  const spots = [...exits.keys()];
  if (spots.every((spot) => entrances.get(spot)?.length === 1)) return undefined;
  const from = (spot: Spot): Rule =>
    lazy(`${name} ${spots.indexOf(spot)}`, () => {
      const onward = (exits.get(spot) ?? []).map(({ wrap, to }) => wrap(from(to)));
      return any([spot === target ? rule : NOTHING, ...onward]);
    });
  return from(spots.find(({ parent }) => !parent) as Spot);
}

/** A shared definition is compared at its first use. A change that does no harm there may do some at another. */
function judgeOtherUses(comparison: Comparison, entrances: Entrances): void {
  for (const [index, { spot, difference, risk }] of comparison.harmless.entries()) {
    const rejected = byAnyWay(spot, risk, entrances, `use ${index}`);
    if (rejected) comparison.report(difference, comparison.rule(rejected));
  }
}

/** Reports the differences part by part. Breadth first, so that a shared definition is named by its nearest use. */
export function walk(comparison: Comparison, schemas: Pair<Schema>): void {
  const root: Spot = {
    ...WHOLE,
    places: onBoth((side) => [{ schema: schemas[side], pointer: "" }]),
    wrap: (rule) => rule,
  };
  const seen = onBoth(() => new Set<string>());
  const spots = new Map([["", root]]);
  const entrances: Entrances = new Map([[root, [root]]]);
  for (const spot of spots.values()) {
    if (comparison.effort > MAX_EFFORT) {
      comparison.report(
        { ...WHOLE, text: "schema has too many combinations of branches to compare them all" },
        UNKNOWN,
      );
      return;
    }
    for (const part of compareSpot(comparison, spot, seen)) {
      const key = JSON.stringify([part.skips, onBoth((side) => part.places[side].map(({ pointer }) => pointer))]);
      entrances.getOrInsert(spots.getOrInsert(key, part), []).push(part);
    }
  }
  if (comparison.overall !== COMPATIBLE) judgeOtherUses(comparison, entrances);
  // Models also read the text in places that describe no part of a value: under `not`, or in an unused definition.
  walkSchema(schemas.after, (schema, pointer) => {
    const old = seen.after.has(pointer) || seen.before.has(pointer) ? undefined : getPointer(schemas.before, pointer);
    if (!isSchema(old)) return;
    const places = { before: [{ schema: old, pointer }], after: [{ schema, pointer }] };
    compareNotes(comparison, { ...root, places }, places);
  });
}
