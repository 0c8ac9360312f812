import { EVERY_KIND, FRACTION, INTEGER, KINDS_OF_TYPE, NUMBER, OBJECT } from "../../schema/solve/constraint.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";
import { quote } from "../quote.ts";
import type { Pair } from "./types.ts";
import { propertiesOf, tagsOf, type Variant } from "./variants.ts";

/** A message is one line of a report. */
const MAX_LISTED = 6;

const IDENTIFYING_KEYWORDS = ["format", "pattern", "minimum", "maximum", "minLength", "maxLength"];

export function quoteAll(values: readonly unknown[]): string {
  const listed = values
    .slice(0, MAX_LISTED)
    .map((value) => quote(value))
    .join(", ");
  return values.length > MAX_LISTED ? `${listed} and ${values.length - MAX_LISTED} more` : listed;
}

/** "was added", "was removed" or "changed". */
export function describeChange({ before, after }: Pair<unknown>): string {
  return before === undefined ? "was added" : after === undefined ? "was removed" : "changed";
}

/** "now has maximum 5 (was maximum 9)", from what each side has. */
export function nowHas({ before, after }: Pair<string | undefined>): string {
  if (!after) return `no longer has ${before}`;
  return before ? `now has ${after} (was ${before})` : `now has ${after}`;
}

export function describeKinds(kinds: number): string {
  if (kinds === EVERY_KIND) return "any type";
  const whole = kinds & FRACTION ? kinds | NUMBER : kinds;
  const types = [...KINDS_OF_TYPE].filter(
    ([, bits]) => (whole & bits) === bits && !(bits === INTEGER && whole & FRACTION),
  );
  return types.map(([name]) => name).join(" or ") || "no value";
}

/** Enough of a union's branch to find it by: `object with "by": "tag"`. */
export function describeVariant(form: NormalForm, variant: Variant, kinds: number): string {
  const type = describeKinds(variant.constraint.kinds & kinds);
  let details = variant.keywords
    .filter(({ keyword }) => IDENTIFYING_KEYWORDS.includes(keyword))
    .map(({ keyword, value }) => `${keyword} ${quote(value)}`)
    .join(", ");
  if (kinds === OBJECT) {
    const properties = propertiesOf(form, variant);
    const tags = [...tagsOf(form, properties)].map(([name, value]) => `${quote(name)}: ${quote(value)}`);
    details =
      tags.join(", ") ||
      quoteAll([...(properties.required.size > 0 ? properties.required : properties.declared.keys())]);
  }
  return details ? `${type} with ${details}` : type;
}

/** The `before` and `after` of a change to a text. */
export function textsOf(values: Pair<unknown>): Partial<Pair<string>> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => typeof value === "string"));
}
