import { isObject } from "../../schema/json.ts";
import { pointerAt } from "../../schema/read.ts";
import { ANYTHING, all, type Constraint, isScalar, not } from "../../schema/solve/constraint.ts";
import { quote } from "../quote.ts";
import type { Comparison, ValueLocation } from "./comparison.ts";
import { OTHER, onBoth, onEither, type Pair, type Side } from "./types.ts";
import type { Variant } from "./variants.ts";
import { nowHas } from "./wording.ts";

/** The alternatives on one side that together stand for one variant on the other. The paired one is the first. */
export interface Split {
  side: Side;
  pieces: Variant[];
}

/** An old variant and the new one that it became. */
export interface VariantPair {
  location: ValueLocation;
  variants: Pair<Variant>;
  /** The other new variants of the same type. */
  otherVariants: Variant[];
  /** The values of each variant that no other variant on the other side takes. */
  values: Pair<Constraint>;
  split?: Split;
}

type Keyword = Variant["keywords"][number];

/** These are followed into the parts of the value, where the change can be named exactly. */
const COMPARED_ELSEWHERE = new Set([
  ...["type", "items", "prefixItems", "properties", "required"],
  ...["patternProperties", "additionalProperties", "unevaluatedProperties"],
]);

/** Other ways to write the same thing. */
const SAME_AS: ReadonlyMap<string, string> = new Map([
  ["exclusiveMinimum", "minimum"],
  ["exclusiveMaximum", "maximum"],
  ["const", "enum"],
  ["dependentRequired", "dependencies"],
  ["dependentSchemas", "dependencies"],
]);

export function pointerTo({ keyword, subschema }: Keyword): string {
  return isObject(subschema.schema) ? pointerAt(subschema, keyword) : subschema.pointer;
}

/** The values at a match that satisfy one side's constraint and not the other's. */
export function onlyIn({ values }: VariantPair, constraints: Pair<Constraint>): Pair<Constraint> {
  return onBoth((side) => all([values[side], not(constraints[OTHER[side]])]));
}

function describe(keywords: Pair<Keyword[]>): string {
  const texts = onBoth((side) =>
    keywords[side].map(({ keyword, value }) => {
      if (keyword === "enum" || keyword === "const" || isScalar(value)) return `${keyword} ${quote(value)}`;
      return keyword === "if" ? "an if/then/else condition" : `a rule under "${keyword}"`;
    }),
  );
  const { before, after } = onBoth((side) => [...new Set(texts[side])].join(" and "));
  return before === after ? `has ${after} that changed` : nowHas({ before, after });
}

export function compareKeywords(comparison: Comparison, match: VariantPair): void {
  const groups = onBoth((side) => {
    const own = match.variants[side].keywords.filter(
      ({ keyword, constraint }) => constraint !== ANYTHING && !COMPARED_ELSEWHERE.has(keyword),
    );
    return Map.groupBy(own, ({ keyword }) => SAME_AS.get(keyword) ?? keyword);
  });
  for (const name of onEither((side) => groups[side].keys())) {
    const isShared = (keyword: Keyword, others: Keyword[] = []): boolean =>
      others.some(({ constraint }) => constraint === keyword.constraint);
    const changed = onBoth((side) =>
      (groups[side].get(name) ?? []).filter((one) => !isShared(one, groups[OTHER[side]].get(name))),
    );
    const [first] = [...changed.after, ...changed.before];
    if (!first) continue;
    const difference = {
      label: match.location.label,
      pointer: pointerTo(first),
      text: describe(changed),
      aspect: name,
    };
    comparison.judge(
      match.location,
      difference,
      onlyIn(
        match,
        onBoth((side) => all(changed[side].map(({ constraint }) => constraint))),
      ),
    );
  }
}
