/** The parts of a value that have no name: the items of an array, and the properties of a map. */

import { childAt, itemAt, itemsAt, keysAt } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import {
  all,
  any,
  type Constraint,
  entries,
  items,
  matching,
  NOTHING,
  not,
  oneOfScalars,
} from "../../schema/solve/constraint.ts";
import { quote } from "../quote.ts";
import type { Comparison, ValueLocation } from "./comparison.ts";
import { onlyIn, type VariantPair } from "./keywords.ts";
import { onBoth, onEither, type Pair, type Side } from "./types.ts";
import { propertiesOf } from "./variants.ts";

interface Part {
  label: string;
  /** In the plural: "undeclared properties". */
  noun: string;
  subschemas: Pair<Subschema[]>;
  /** The constraint that every such part satisfies the given one. */
  each(constraint: Constraint): Constraint;
}

function comparePart(
  comparison: Comparison,
  match: VariantPair,
  { label, noun, subschemas, each }: Part,
): ValueLocation[] {
  const { location, values } = match;
  const [first] = [...subschemas.after, ...subschemas.before];
  if (!first) return [];
  const constraints = onBoth((side) => all(subschemas[side].map(comparison.forms[side].constraintOf)));
  if (constraints.before !== NOTHING && constraints.after !== NOTHING) {
    const wrap = (constraint: Constraint): Constraint => all([values[comparison.sender], not(each(not(constraint)))]);
    return [{ label, subschemas, pointer: first.pointer, parent: location, wrap, skips: location.skips }];
  }
  if (constraints.before !== constraints.after) {
    const text = `${constraints.after === NOTHING ? "no longer" : "now"} allows ${noun}`;
    const only = onlyIn(match, { before: each(constraints.before), after: each(constraints.after) });
    comparison.judge(location, { label: location.label, pointer: first.pointer, text, aspect: noun }, only);
  }
  return [];
}

export function compareItems(comparison: Comparison, match: VariantPair): ValueLocation[] {
  const { forms } = comparison;
  const { location, variants } = match;
  const tail = Math.max(
    0,
    ...onEither((side) => variants[side].nodes.map((node) => itemsAt(forms[side], node).prefix.length)),
  );
  return Array.from({ length: tail + 1 }, (_, index) => index).flatMap((index) =>
    comparePart(comparison, match, {
      label: `${location.label}[${index < tail ? index : ""}]`,
      noun: index < tail ? `an item at index ${index}` : tail > 0 ? `items past the first ${tail}` : "items",
      subschemas: onBoth((side) => variants[side].nodes.flatMap((node) => itemAt(forms[side], node, index))),
      each: (constraint) => items(index, index < tail ? index + 1 : Infinity, constraint),
    }),
  );
}

export function compareOtherProperties(comparison: Comparison, match: VariantPair): ValueLocation[] {
  const { forms } = comparison;
  const { location, variants } = match;
  const under = (side: Side, keyword: string, key?: string): Subschema[] =>
    variants[side].nodes.flatMap((node) => childAt(forms[side], node, keyword, key));
  const orElse = (subschemas: Subschema[], fallback: Subschema[]): Subschema[] =>
    subschemas.length > 0 ? subschemas : fallback;
  const rest = onBoth((side) => orElse(under(side, "additionalProperties"), under(side, "unevaluatedProperties")));
  const sources = onEither((side) =>
    variants[side].nodes.flatMap((node) => keysAt(forms[side], node, "patternProperties")),
  );

  const compare = (noun: string, subschemas: Pair<Subschema[]>, key: Constraint): ValueLocation[] => {
    const each = (constraint: Constraint): Constraint => {
      const named = onEither((side) => propertiesOf(forms[side], variants[side]).declared.keys());
      return entries(all([not(oneOfScalars(named)), key]), constraint);
    };
    return comparePart(comparison, match, {
      label: location.label ? `${location.label}.*` : "*",
      noun,
      subschemas,
      each,
    });
  };
  const patterned = sources.flatMap((source) => {
    const subschemas = onBoth((side) => orElse(under(side, "patternProperties", source), rest[side]));
    return compare(`properties whose names match ${quote(source)}`, subschemas, matching("pattern", source));
  });
  const unmatched = not(any(sources.map((source) => matching("pattern", source))));
  return [...patterned, ...compare("undeclared properties", rest, unmatched)];
}
