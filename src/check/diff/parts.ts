/** The parts of a value that have no name: the items of an array, and the properties of a map. */

import { childAt, itemAt, itemsAt, keysAt } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { all, any, entries, items, matching, NOTHING, not, oneOfScalars, type Rule } from "../../schema/solve/rule.ts";
import { quote } from "../quote.ts";
import type { Comparison, Spot } from "./comparison.ts";
import { type Match, onlyIn } from "./keywords.ts";
import { onBoth, onEither, type Pair, type Side } from "./pair.ts";
import { propertiesOf } from "./variants.ts";

interface Part {
  label: string;
  /** In the plural: "undeclared properties". */
  noun: string;
  places: Pair<Subschema[]>;
  /** The rule that every such part satisfies the given one. */
  each(rule: Rule): Rule;
}

function comparePart(comparison: Comparison, match: Match, { label, noun, places, each }: Part): Spot[] {
  const { spot, values } = match;
  const [first] = [...places.after, ...places.before];
  if (!first) return [];
  const rules = onBoth((side) => all(places[side].map(comparison.forms[side].ruleOf)));
  if (rules.before !== NOTHING && rules.after !== NOTHING) {
    const wrap = (rule: Rule): Rule => all([values[comparison.sender], not(each(not(rule)))]);
    return [{ label, places, pointer: first.pointer, parent: spot, wrap, skips: spot.skips }];
  }
  if (rules.before !== rules.after) {
    const text = `${rules.after === NOTHING ? "no longer" : "now"} allows ${noun}`;
    const only = onlyIn(match, { before: each(rules.before), after: each(rules.after) });
    comparison.judge(spot, { label: spot.label, pointer: first.pointer, text }, only);
  }
  return [];
}

export function compareItems(comparison: Comparison, match: Match): Spot[] {
  const { forms } = comparison;
  const { spot, variants } = match;
  const tail = Math.max(
    0,
    ...onEither((side) => variants[side].nodes.map((node) => itemsAt(forms[side], node).prefix.length)),
  );
  return Array.from({ length: tail + 1 }, (_, index) => index).flatMap((index) =>
    comparePart(comparison, match, {
      label: `${spot.label}[${index < tail ? index : ""}]`,
      noun: index < tail ? `an item at index ${index}` : tail > 0 ? `items past the first ${tail}` : "items",
      places: onBoth((side) => variants[side].nodes.flatMap((node) => itemAt(forms[side], node, index))),
      each: (rule) => items(index, index < tail ? index + 1 : Infinity, rule),
    }),
  );
}

export function compareOtherProperties(comparison: Comparison, match: Match): Spot[] {
  const { forms } = comparison;
  const { spot, variants } = match;
  const under = (side: Side, keyword: string, key?: string): Subschema[] =>
    variants[side].nodes.flatMap((node) => childAt(forms[side], node, keyword, key));
  const orElse = (places: Subschema[], fallback: Subschema[]): Subschema[] => (places.length > 0 ? places : fallback);
  const rest = onBoth((side) => orElse(under(side, "additionalProperties"), under(side, "unevaluatedProperties")));
  const sources = onEither((side) =>
    variants[side].nodes.flatMap((node) => keysAt(forms[side], node, "patternProperties")),
  );

  const compare = (noun: string, places: Pair<Subschema[]>, key: Rule): Spot[] => {
    const each = (rule: Rule): Rule => {
      const named = onEither((side) => propertiesOf(forms[side], variants[side]).declared.keys());
      return entries(all([not(oneOfScalars(named)), key]), rule);
    };
    return comparePart(comparison, match, { label: spot.label ? `${spot.label}.*` : "*", noun, places, each });
  };
  const patterned = sources.flatMap((source) => {
    const places = onBoth((side) => orElse(under(side, "patternProperties", source), rest[side]));
    return compare(`properties whose names match ${quote(source)}`, places, matching("pattern", source));
  });
  const unmatched = not(any(sources.map((source) => matching("pattern", source))));
  return [...patterned, ...compare("undeclared properties", rest, unmatched)];
}
