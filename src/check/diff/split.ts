/**
 * One variant that became several alternatives of a union, or the reverse. Against just one of them, it would seem to
 * have lost all that the others take.
 */
import { intersection } from "../../schema/collections.ts";
import {
  ARRAY,
  all,
  any,
  bound,
  type Constraint,
  having,
  NOTHING,
  not,
  OBJECT,
  ofKind,
  property,
} from "../../schema/solve/constraint.ts";
import { isFound } from "../../schema/solve/search.ts";
import type { Comparison } from "./comparison.ts";
import type { Split, VariantPair } from "./keywords.ts";
import { OTHER, onBoth, type Pair, type Side } from "./types.ts";
import { type Properties, propertiesOf, type Variant } from "./variants.ts";
import { quoteAll } from "./wording.ts";

/** Each costs a question to the solver. */
const MAX_CANDIDATES = 64;

/** `pairs` are all that were made among the `variants`, which are of these kinds. */
export function findSplit(
  comparison: Comparison,
  pair: Pair<Variant>,
  pairs: readonly Pair<Variant>[],
  variants: Pair<Variant[]>,
  kinds: number,
): Split | undefined {
  if (pair.before.constraint === pair.after.constraint) return undefined;
  const namesOf = (side: Side, variant: Variant): Set<string> =>
    new Set(propertiesOf(comparison.forms[side], variant).declared.keys());
  const acceptor = OTHER[comparison.sender];
  for (const side of kinds === OBJECT ? [acceptor, comparison.sender] : [acceptor]) {
    const whole = pair[OTHER[side]];
    const taken = new Set(pairs.filter((other) => other[OTHER[side]] !== whole).map((other) => other[side]));
    const free = variants[side].filter((one) => one !== pair[side] && !one.listed && !taken.has(one));
    if (free.length * pairs.length > MAX_CANDIDATES) continue;
    // All arrays have the empty one in common.
    const telling = all([ofKind(kinds), whole.constraint, bound(ARRAY, true, 1)]);
    const others = free.filter(
      (one) =>
        (kinds !== OBJECT || intersection(namesOf(side, one), namesOf(OTHER[side], whole)).size > 0) &&
        isFound(comparison.solve(all([telling, one.constraint]))),
    );
    if (others.length > 0) return { side, pieces: [pair[side], ...others] };
  }
  return undefined;
}

function constraintFor({ forms }: Comparison, side: Side, properties: Properties, name: string): Constraint {
  return all(properties.subschemasOf(name).map(forms[side].constraintOf));
}

function propertiesOfPieces({ forms }: Comparison, { side, pieces }: Split): Properties[] {
  return pieces.map((piece) => propertiesOf(forms[side], piece));
}

/** The values that any of the pieces declares for a property. */
export function valuesAcross(comparison: Comparison, split: Split, name: string): Constraint {
  const declaring = propertiesOfPieces(comparison, split).filter(({ declared }) => declared.has(name));
  return any(declaring.map((properties) => constraintFor(comparison, split.side, properties, name)));
}

/** What each side says of its properties. Pieces together declare what any does, and require what all do. */
export function propertiesAcross(comparison: Comparison, { variants, split }: VariantPair): Pair<Properties> {
  const own = onBoth((side) => propertiesOf(comparison.forms[side], variants[side]));
  if (!split) return own;
  const pieces = propertiesOfPieces(comparison, split);
  const holderOf = (name: string): Properties => pieces.find(({ declared }) => declared.has(name)) ?? own[split.side];
  const declared = new Map(own[split.side].declared);
  for (const name of own[OTHER[split.side]].declared.keys()) {
    const subschema = holderOf(name).declared.get(name);
    if (subschema) declared.set(name, subschema);
  }
  const together: Properties = {
    declared,
    required: pieces.map(({ required }) => required).reduce((a, b) => intersection(a, b)),
    subschemasOf: (name) => holderOf(name).subschemasOf(name),
    conditionalSubschemasOf: (name) => holderOf(name).conditionalSubschemasOf(name),
  };
  return { ...own, [split.side]: together };
}

/** Reports the values, of those given, that only the side in one piece allows. True if there are any. */
function judgeSplit(comparison: Comparison, match: VariantPair, split: Split, text: string, of: Constraint[]): boolean {
  const { location, values } = match;
  const pointer = match.variants[split.side].pointer.replace(/(?<=\/(any|one)Of)\/\d+$/, "");
  const only = onBoth((side) => (side === split.side ? NOTHING : all([values[side], ...of])));
  const count = `${split.pieces.length} alternatives`;
  const edit = split.side === "after" ? `was split into ${count}` : `was merged from ${count}`;
  return comparison.judge(location, { label: location.label, pointer, text: `${edit}, ${text}` }, only) !== undefined;
}

function describeOutcome({ role }: Comparison, { side }: Split): string {
  if (role === "input") return side === "after" ? "are refused" : "are now accepted";
  return side === "after" ? "can no longer occur" : "can now occur";
}

/** For objects whose properties are each taken by some piece, but by no one piece together. */
export function compareCombinations(comparison: Comparison, match: VariantPair, properties: Pair<Properties>): void {
  const { split } = match;
  if (!split) return;
  const { declared, required } = properties[split.side];
  const names = [...properties[OTHER[split.side]].declared.keys()].filter((name) => declared.has(name));
  const refusals = propertiesOfPieces(comparison, split).map((piece) =>
    any([
      ...names.map((name) => having(name, not(constraintFor(comparison, split.side, piece, name)))),
      ...[...piece.required].map((name) => property(name, NOTHING)),
    ]),
  );
  const isEachTaken = [
    ...names.map((name) => property(name, valuesAcross(comparison, split, name))),
    ...[...required].map((name) => having(name)),
  ];
  const text = `so some combinations of ${quoteAll(names)} ${describeOutcome(comparison, split)}`;
  judgeSplit(comparison, match, split, text, [...isEachTaken, ...refusals]);
}

/** For strings, numbers and arrays. True if values fall between the pieces, which is then the one change to tell. */
export function compareGaps(comparison: Comparison, match: VariantPair): boolean {
  const { split } = match;
  if (!split) return false;
  return judgeSplit(comparison, match, split, `so some values ${describeOutcome(comparison, split)}`, []);
}
