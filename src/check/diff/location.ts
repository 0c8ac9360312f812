/** Finds what differs at one location in a value: its type, its listed values and its alternatives. */

import { canonicalJson } from "../../schema/json.ts";
import { read } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import {
  ARRAY,
  all,
  any,
  BOOLEAN,
  type Constraint,
  exactly,
  NOTHING,
  NULL,
  NUMBER,
  not,
  OBJECT,
  ofKind,
  STRING,
} from "../../schema/solve/constraint.ts";
import { NO, YES } from "../../schema/solve/holds.ts";
import { compareAnnotations } from "./annotations.ts";
import { COMPATIBLE, type Comparison, type ValueLocation } from "./comparison.ts";
import { compareKeywords, pointerTo, type VariantPair } from "./keywords.ts";
import { pairVariants } from "./pairing.ts";
import { compareItems, compareOtherProperties } from "./parts.ts";
import { compareProperties, reportFreeForm } from "./properties.ts";
import { compareGaps, findSplit } from "./split.ts";
import { OTHER, onBoth, type Pair, type Side } from "./types.ts";
import { asOneVariant, MAX_VARIANTS, type Variant, variantsOf } from "./variants.ts";
import { describeKinds, describeVariant, quoteAll } from "./wording.ts";

/** Integers and fractions share their keywords. */
const FAMILIES = [OBJECT, ARRAY, STRING, NUMBER, BOOLEAN, NULL];

/** What reading a variant costs, against comparing two. */
const EFFORT_PER_VARIANT = 10;

interface LocationSchemas {
  location: ValueLocation;
  constraints: Pair<Constraint>;
  variants: Pair<Variant[]>;
}

function kindsOf(variants: readonly Variant[]): number {
  return variants.reduce((sum, { constraint }) => sum | constraint.kinds, 0);
}

function readVariants(comparison: Comparison, { subschemas, pointer }: ValueLocation): Pair<Variant[]> {
  const { forms } = comparison;
  const pointers = onBoth((side) => subschemas[side][0]?.pointer ?? pointer);
  const { before, after } = onBoth((side) => variantsOf(forms[side], subschemas[side], pointers[side]));
  comparison.effort += EFFORT_PER_VARIANT * (before && after ? before.length + after.length : 2 * MAX_VARIANTS);
  return before && after
    ? { before, after }
    : onBoth((side) => [asOneVariant(forms[side], subschemas[side], pointers[side])]);
}

/** The keyword where there is just one of it, else the schema that holds the union. */
function locate({ location, variants }: LocationSchemas, keywords: readonly string[]): string {
  const holders = onBoth((side) =>
    variants[side].flatMap((variant) => variant.keywords).filter(({ keyword }) => keywords.includes(keyword)),
  );
  const [only, ...others] = holders.after.length > 0 ? holders.after : holders.before;
  return only && others.length === 0 ? pointerTo(only) : location.pointer;
}

function compareTypes(comparison: Comparison, schemas: LocationSchemas): void {
  const { location, constraints, variants } = schemas;
  const kinds = onBoth((side) => kindsOf(variants[side]));
  const unlisted = onBoth((side) => kindsOf(variants[side].filter(({ listed }) => !listed)));
  const only = onBoth((side) => all([constraints[side], ofKind(unlisted[side] & ~kinds[OTHER[side]])]));
  const text = `changed from ${describeKinds(kinds.before)} to ${describeKinds(kinds.after)}`;
  comparison.judge(location, { label: location.label, pointer: locate(schemas, ["type"]), text, aspect: "type" }, only);
}

/** By value, so that an `enum`, a `const` and a union of them are all the same thing. */
function compareListed(comparison: Comparison, schemas: LocationSchemas): void {
  const { location, constraints, variants } = schemas;
  const only = onBoth((side) => {
    const values = new Map(
      variants[side].flatMap(({ listed = [] }) => listed).map((value) => [canonicalJson(value), value]),
    );
    const other = any([constraints[OTHER[side]], location.elsewhere?.[OTHER[side]] ?? NOTHING]);
    const isOwn = (value: unknown): boolean =>
      comparison.holds(constraints[side], value) !== NO && comparison.holds(other, value) !== YES;
    return [...values.values()].filter(isOwn);
  });
  const verbs =
    comparison.role === "input"
      ? { before: "no longer accepts", after: "now accepts" }
      : { before: "can no longer be", after: "can now be" };
  const parts = Object.values(onBoth((side) => only[side].length > 0 && `${verbs[side]} ${quoteAll(only[side])}`));
  const difference = {
    label: location.label,
    pointer: locate(schemas, ["enum", "const"]),
    text: parts.filter(Boolean).join(", and "),
    aspect: "enum",
  };
  comparison.judge(
    location,
    difference,
    onBoth((side) => all([exactly(only[side]), constraints[side], not(constraints[OTHER[side]])])),
  );
}

/** A value that matches two branches of a `oneOf` is rejected, although no branch rejects it. */
function compareOverlap(
  comparison: Comparison,
  { location, constraints, variants }: LocationSchemas,
  nodes: Pair<Subschema[]>,
): void {
  const { sender, forms } = comparison;
  const acceptor = OTHER[sender];
  const holder = nodes[acceptor].find((node) => read(forms[acceptor], node, "oneOf") !== undefined);
  if (!holder) return;
  const twice = all([
    constraints[sender],
    any(variants[acceptor].map(({ constraint }) => constraint)),
    not(constraints[acceptor]),
  ]);
  const text = `${acceptor === "after" ? "no longer" : "now"} allows values that match several branches of the ${acceptor === "after" ? "new" : "old"} oneOf`;
  comparison.judge(
    location,
    { label: location.label, pointer: `${holder.pointer}/oneOf`, text },
    onBoth((side) => (side === sender ? twice : NOTHING)),
  );
}

/** They are no part of the constraints, and worth a word only where nothing else changed. */
function compareSafeBounds(comparison: Comparison, { label, skips }: ValueLocation, nodes: Pair<Subschema[]>): void {
  const { before, after } = onBoth((side) =>
    nodes[side].map(({ pointer }) => comparison.safeBounds[side].get(pointer)).find(Boolean),
  );
  const pointer = before ?? after;
  if (!pointer || (before && after) || skips === "values") return;
  const text = `${after ? "now" : "no longer"} has bounds that every safe integer meets`;
  comparison.report({ label, pointer, text }, COMPATIBLE);
}

/** Pairs the variants of one family of types, and reports those that only one side has. */
function matchVariants(
  comparison: Comparison,
  { location, constraints, variants: every }: LocationSchemas,
  family: number,
): VariantPair[] {
  const kinds = family & kindsOf(every.before) & kindsOf(every.after);
  if (!kinds) return [];
  const variants = onBoth((side) => every[side].filter(({ constraint }) => constraint.kinds & kinds));
  const valuesOf = (side: Side, variant: Variant, partner?: Variant): Constraint => {
    if (variant.listed || constraints.before === constraints.after) return NOTHING;
    const otherVariants = variants[OTHER[side]]
      .filter((other) => other !== partner)
      .map(({ constraint }) => not(constraint));
    return all([constraints[side], variant.constraint, ofKind(kinds), ...otherVariants]);
  };
  const pairs = pairVariants(comparison.forms, variants);
  const unlisted = onBoth((side) => variants[side].filter(({ listed }) => !listed));
  comparison.effort += unlisted.before.length * unlisted.after.length;
  for (const side of ["before", "after"] as const) {
    const paired = new Set(pairs.map((pair) => pair[side]));
    for (const variant of unlisted[side].filter((one) => !paired.has(one))) {
      const described = describeVariant(comparison.forms[side], variant, kinds);
      const text =
        variants[side].length === 1 && pairs.length === 0 && !described.includes(" with ")
          ? `${side === "before" ? "no longer" : "now"} allows every ${described}`
          : `${side === "before" ? "lost an" : "has a new"} alternative: ${described}`;
      const only = onBoth((one) => (one === side ? valuesOf(side, variant) : NOTHING));
      const difference = { label: location.label, pointer: variant.pointer, text, aspect: "alternative" };
      const verdict = comparison.judge(location, difference, only);
      if (side === "after" || (verdict ?? "compatible") !== "compatible" || comparison.role === "output") continue;
      // Its values are all still accepted, but the branch that takes them may not declare all its properties.
      const successor = variants.after.find(
        ({ constraint }) => comparison.solve(all([variant.constraint, constraint])) !== "none",
      );
      if (successor) pairs.push({ before: variant, after: successor });
    }
  }
  return pairs.map((pair) => {
    const split = findSplit(comparison, pair, pairs, variants, kinds);
    const values = onBoth((side) => {
      if (!split) return valuesOf(side, pair[side], pair[OTHER[side]]);
      return any((side === split.side ? split.pieces : [pair[side]]).map((variant) => valuesOf(side, variant)));
    });
    const otherVariants = variants.after.filter((variant) => variant !== pair.after);
    return { location, variants: pair, otherVariants, values, split };
  });
}

function compareMatch(comparison: Comparison, match: VariantPair, family: number, differs: boolean): ValueLocation[] {
  if (family === OBJECT && reportFreeForm(comparison, match)) return [];
  if (family !== OBJECT && compareGaps(comparison, match)) {
    const forNames = { ...match, location: { ...match.location, skips: "values" as const } };
    const parts = family === ARRAY ? compareItems(comparison, forNames) : [];
    return parts.map((part) => ({ ...part, parent: match.location }));
  }
  if (differs) compareKeywords(comparison, match);
  if (family === ARRAY) return compareItems(comparison, match);
  return family === OBJECT
    ? [...compareProperties(comparison, match), ...compareOtherProperties(comparison, match)]
    : [];
}

/** Reports what differs at the location itself, and returns the parts inside it. `seen` collects the nodes read. */
export function compareLocation(
  comparison: Comparison,
  location: ValueLocation,
  seen: Pair<Set<string>>,
): ValueLocation[] {
  const { forms } = comparison;
  const constraints = onBoth((side) => all(location.subschemas[side].map(forms[side].constraintOf)));
  const variants = readVariants(comparison, location);
  const nodes = onBoth((side) => [
    ...new Map(variants[side].flatMap((variant) => variant.nodes).map((node) => [node.pointer, node])).values(),
  ]);
  onBoth((side) => nodes[side].map(({ pointer }) => seen[side].add(pointer)));
  compareAnnotations(comparison, location, nodes);

  const schemas = { location, constraints, variants };
  if (constraints.before !== constraints.after) {
    compareTypes(comparison, schemas);
    compareListed(comparison, schemas);
    compareOverlap(comparison, schemas, nodes);
  } else compareSafeBounds(comparison, location, nodes);
  return FAMILIES.flatMap((family) =>
    matchVariants(comparison, schemas, family).flatMap((match) =>
      compareMatch(comparison, match, family, constraints.before !== constraints.after),
    ),
  );
}
