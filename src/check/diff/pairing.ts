/** Guesses which branch of a union became which. A wrong guess costs a clear message, never a right verdict. */
import { intersection } from "../../schema/collections.ts";
import { equalJson } from "../../schema/json.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";
import { onBoth, type Pair } from "./types.ts";
import { propertiesOf, tagsOf, type Variant } from "./variants.ts";

interface Profile {
  variant: Variant;
  names: Set<string>;
  tags: Map<string, unknown>;
  traits: Set<string>;
}

function toProfile(form: NormalForm, variant: Variant): Profile {
  const properties = propertiesOf(form, variant);
  const traits = new Set([
    `at ${variant.nodes.at(-1)?.pointer}`,
    ...variant.keywords.flatMap(({ keyword, constraint }) => [keyword, `constraint ${constraint.id}`]),
    ...[...properties.declared].flatMap(([name, subschema]) => [
      `name ${name}`,
      `${form.constraintOf(subschema).id} ${name}`,
    ]),
  ]);
  return { variant, names: new Set(properties.declared.keys()), tags: tagsOf(form, properties), traits };
}

/** From 0, for two branches that cannot be versions of each other, upwards. */
function likeness(a: Profile, b: Profile): number {
  const sharedTags = [...a.tags.keys()].filter((name) => b.tags.has(name));
  if (sharedTags.some((name) => !equalJson(a.tags.get(name), b.tags.get(name)))) return 0;
  if (a.names.size + b.names.size > 0 && intersection(a.names, b.names).size === 0) return 0;
  const shared = intersection(a.traits, b.traits).size;
  return sharedTags.length + (1 + shared) / (a.traits.size + b.traits.size - shared);
}

/** Pairs each variant with at most one from the other side, the most alike first. */
export function pairVariants(forms: Pair<NormalForm>, variants: Pair<Variant[]>): Pair<Variant>[] {
  if (variants.before.length === 1 && variants.after.length === 1)
    return [onBoth((side) => variants[side][0] as Variant)];
  // Lists of values are compared value by value instead.
  const left = onBoth((side) => new Set(variants[side].filter(({ listed }) => !listed)));
  const pairs: Pair<Variant>[] = [];
  const take = (before: Variant, after: Variant): void => {
    if (!left.before.has(before) || !left.after.has(after)) return;
    left.before.delete(before);
    left.after.delete(after);
    pairs.push({ before, after });
  };
  const byRule = Map.groupBy(left.after, ({ constraint }) => constraint);
  for (const before of left.before) for (const after of byRule.get(before.constraint) ?? []) take(before, after);

  const profiles = onBoth((side) => [...left[side]].map((variant) => toProfile(forms[side], variant)));
  const scored = profiles.before.flatMap((a) => profiles.after.map((b) => ({ a, b, score: likeness(a, b) })));
  for (const { a, b } of scored.filter(({ score }) => score > 0).sort((x, y) => y.score - x.score))
    take(a.variant, b.variant);
  return pairs;
}
