/** Finds what differs at one part of a value: its type, its listed values and its alternatives. */

import { canonicalJson } from "../../schema/json.ts";
import { read } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { exactly } from "../../schema/solve/exactly.ts";
import { NO, YES } from "../../schema/solve/holds.ts";
import { ARRAY, BOOLEAN, NULL, NUMBER, OBJECT, STRING } from "../../schema/solve/kinds.ts";
import { all, any, NOTHING, not, ofKind, type Rule } from "../../schema/solve/rule.ts";
import type { Comparison, Spot } from "./comparison.ts";
import { compareKeywords, type Match, pointerTo } from "./keywords.ts";
import { compareNotes } from "./notes.ts";
import { OTHER, onBoth, type Pair, type Side } from "./pair.ts";
import { pairVariants } from "./pairing.ts";
import { compareItems, compareOtherProperties } from "./parts.ts";
import { compareProperties } from "./properties.ts";
import { asOneVariant, MAX_VARIANTS, type Variant, variantsOf } from "./variants.ts";
import { describeKinds, describeVariant, quoteAll } from "./wording.ts";

/** Integers and fractions share their keywords. */
const FAMILIES = [OBJECT, ARRAY, STRING, NUMBER, BOOLEAN, NULL];

/** What reading a variant costs, against comparing two. */
const EFFORT_PER_VARIANT = 10;

interface Site {
  spot: Spot;
  rules: Pair<Rule>;
  variants: Pair<Variant[]>;
}

function kindsOf(variants: readonly Variant[]): number {
  return variants.reduce((sum, { rule }) => sum | rule.kinds, 0);
}

function readVariants(comparison: Comparison, { places, pointer }: Spot): Pair<Variant[]> {
  const { forms } = comparison;
  const pointers = onBoth((side) => places[side][0]?.pointer ?? pointer);
  const { before, after } = onBoth((side) => variantsOf(forms[side], places[side], pointers[side]));
  comparison.effort += EFFORT_PER_VARIANT * (before && after ? before.length + after.length : 2 * MAX_VARIANTS);
  return before && after
    ? { before, after }
    : onBoth((side) => [asOneVariant(forms[side], places[side], pointers[side])]);
}

/** The keyword where there is just one of it, else the schema that holds the union. */
function locate({ spot, variants }: Site, keywords: readonly string[]): string {
  const holders = onBoth((side) =>
    variants[side].flatMap((variant) => variant.keywords).filter(({ keyword }) => keywords.includes(keyword)),
  );
  const [only, ...others] = holders.after.length > 0 ? holders.after : holders.before;
  return only && others.length === 0 ? pointerTo(only) : spot.pointer;
}

function compareTypes(comparison: Comparison, site: Site): void {
  const { spot, rules, variants } = site;
  const kinds = onBoth((side) => kindsOf(variants[side]));
  const unlisted = onBoth((side) => kindsOf(variants[side].filter(({ listed }) => !listed)));
  const only = onBoth((side) => all([rules[side], ofKind(unlisted[side] & ~kinds[OTHER[side]])]));
  const text = `changed from ${describeKinds(kinds.before)} to ${describeKinds(kinds.after)}`;
  comparison.judge(spot, { label: spot.label, pointer: locate(site, ["type"]), text }, only);
}

/** By value, so that an `enum`, a `const` and a union of them are all the same thing. */
function compareListed(comparison: Comparison, site: Site): void {
  const { spot, rules, variants } = site;
  const only = onBoth((side) => {
    const values = new Map(
      variants[side].flatMap(({ listed = [] }) => listed).map((value) => [canonicalJson(value), value]),
    );
    const isOwn = (value: unknown): boolean =>
      comparison.holds(rules[side], value) !== NO && comparison.holds(rules[OTHER[side]], value) !== YES;
    return [...values.values()].filter(isOwn);
  });
  const verbs =
    comparison.role === "input"
      ? { before: "no longer accepts", after: "now accepts" }
      : { before: "can no longer be", after: "can now be" };
  const parts = Object.values(onBoth((side) => only[side].length > 0 && `${verbs[side]} ${quoteAll(only[side])}`));
  const difference = {
    label: spot.label,
    pointer: locate(site, ["enum", "const"]),
    text: parts.filter(Boolean).join(", and "),
  };
  comparison.judge(
    spot,
    difference,
    onBoth((side) => all([exactly(only[side]), rules[side], not(rules[OTHER[side]])])),
  );
}

/** A value that matches two branches of a `oneOf` is rejected, although no branch rejects it. */
function compareOverlap(comparison: Comparison, { spot, rules, variants }: Site, nodes: Pair<Subschema[]>): void {
  const { sender, forms } = comparison;
  const acceptor = OTHER[sender];
  const holder = nodes[acceptor].find((node) => read(forms[acceptor], node, "oneOf") !== undefined);
  if (!holder) return;
  const twice = all([rules[sender], any(variants[acceptor].map(({ rule }) => rule)), not(rules[acceptor])]);
  const text = `${acceptor === "after" ? "no longer" : "now"} allows values that match several branches of the ${acceptor === "after" ? "new" : "old"} oneOf`;
  comparison.judge(
    spot,
    { label: spot.label, pointer: `${holder.pointer}/oneOf`, text },
    onBoth((side) => (side === sender ? twice : NOTHING)),
  );
}

/** Pairs the variants of one family of types, and reports those that only one side has. */
function matchVariants(comparison: Comparison, { spot, rules, variants: every }: Site, family: number): Match[] {
  const kinds = family & kindsOf(every.before) & kindsOf(every.after);
  if (!kinds) return [];
  const variants = onBoth((side) => every[side].filter(({ rule }) => rule.kinds & kinds));
  const valuesOf = (side: Side, variant: Variant, partner?: Variant): Rule => {
    if (variant.listed || rules.before === rules.after) return NOTHING;
    const rivals = variants[OTHER[side]].filter((other) => other !== partner).map(({ rule }) => not(rule));
    return all([rules[side], variant.rule, ofKind(kinds), ...rivals]);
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
      const verdict = comparison.judge(spot, { label: spot.label, pointer: variant.pointer, text }, only);
      if (side === "after" || (verdict ?? "compatible") !== "compatible" || comparison.role === "output") continue;
      // Its values are all still accepted, but the branch that takes them may not declare all its properties.
      const heir = variants.after.find(({ rule }) => comparison.solve(all([variant.rule, rule])) !== "none");
      if (heir) pairs.push({ before: variant, after: heir });
    }
  }
  return pairs.map((pair) => ({
    spot,
    variants: pair,
    rivals: variants.after.filter((variant) => variant !== pair.after),
    values: onBoth((side) => valuesOf(side, pair[side], pair[OTHER[side]])),
  }));
}

/** Reports what differs at the spot itself, and returns the parts inside it. `seen` collects the nodes read. */
export function compareSpot(comparison: Comparison, spot: Spot, seen: Pair<Set<string>>): Spot[] {
  const { forms } = comparison;
  const rules = onBoth((side) => all(spot.places[side].map(forms[side].ruleOf)));
  const variants = readVariants(comparison, spot);
  const nodes = onBoth((side) => [
    ...new Map(variants[side].flatMap((variant) => variant.nodes).map((node) => [node.pointer, node])).values(),
  ]);
  onBoth((side) => nodes[side].map(({ pointer }) => seen[side].add(pointer)));
  compareNotes(comparison, spot, nodes);

  const site = { spot, rules, variants };
  if (rules.before !== rules.after) {
    compareTypes(comparison, site);
    compareListed(comparison, site);
    compareOverlap(comparison, site, nodes);
  }
  return FAMILIES.flatMap((family) =>
    matchVariants(comparison, site, family).flatMap((match) => {
      if (rules.before !== rules.after) compareKeywords(comparison, match);
      if (family === ARRAY) return compareItems(comparison, match);
      return family === OBJECT
        ? [...compareProperties(comparison, match), ...compareOtherProperties(comparison, match)]
        : [];
    }),
  );
}
