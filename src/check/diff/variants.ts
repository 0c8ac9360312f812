import {
  appliedWith,
  childAt,
  childrenAt,
  DEPENDENCY_KEYWORDS,
  keysAt,
  namesIn,
  read,
  targetOf,
} from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";
import { membersOf, propertyAt } from "../../schema/solve/members.ts";
import { all, type Rule } from "../../schema/solve/rule.ts";

/** One way to satisfy a schema: a branch picked in each union, with references and `allOf` laid flat. */
export interface Variant {
  /** Outermost first. */
  nodes: Subschema[];
  /** Where its innermost branch is written, or the schema itself. */
  pointer: string;
  /** The keywords of all its nodes, but for those that were laid flat. */
  keywords: { keyword: string; value: unknown; place: Subschema; rule: Rule }[];
  rule: Rule;
  /** The values that `enum` or `const` limit it to. */
  listed: unknown[] | undefined;
}

/** Unions side by side multiply. Past this many, each is compared as a whole. */
export const MAX_VARIANTS = 1_000;

const UNIONS = ["anyOf", "oneOf"];

/** The places and all that always apply with them, leaving out those already known. */
function conjuncts(form: NormalForm, places: readonly Subschema[], known: readonly Subschema[] = []): Subschema[] {
  const found = new Map([...known, ...places].map((place) => [place.pointer, place]));
  for (const place of found.values()) {
    for (const next of appliedWith(form, place)) found.getOrInsert(next.pointer, next);
  }
  return [...found.values()].slice(known.length);
}

function toVariant(form: NormalForm, nodes: Subschema[], pointer: string, flattened: readonly string[]): Variant {
  const keywords = nodes.flatMap((place) =>
    [...form.rulesOf(place)]
      .filter(([keyword]) => (keyword === "$ref" ? targetOf(form, place).length === 0 : !flattened.includes(keyword)))
      .map(([keyword, rule]) => ({ keyword, value: read(form, place, keyword), place, rule })),
  );
  const lists = nodes.map((place) =>
    read(form, place, "const") === undefined ? read(form, place, "enum") : [read(form, place, "const")],
  );
  return { nodes, pointer, keywords, rule: all(keywords.map(({ rule }) => rule)), listed: lists.find(Array.isArray) };
}

/** Undefined when there are too many. */
export function variantsOf(form: NormalForm, places: readonly Subschema[], pointer: string): Variant[] | undefined {
  const unionsIn = (nodes: Subschema[]): Subschema[][] =>
    nodes
      .flatMap((node) => UNIONS.map((keyword) => childrenAt(form, node, keyword)))
      .filter((branches) => branches.length > 0);
  const base = conjuncts(form, places);
  const variants: Variant[] = [];
  const expand = (nodes: Subschema[], [union, ...later]: Subschema[][], at: string): boolean => {
    if (!union) return variants.push(toVariant(form, nodes, at, ["allOf", ...UNIONS])) <= MAX_VARIANTS;
    return union.every((branch) => {
      const added = conjuncts(form, [branch], nodes);
      return expand([...nodes, ...added], [...later, ...unionsIn(added)], branch.pointer);
    });
  };
  return expand(base, unionsIn(base), pointer) ? variants : undefined;
}

/** The places as one variant, with their unions left whole. */
export function asOneVariant(form: NormalForm, places: readonly Subschema[], pointer: string): Variant {
  return toVariant(form, conjuncts(form, places), pointer, ["allOf"]);
}

/** What an object variant says of its properties. */
export interface Properties {
  /** Where each is declared, if only under a condition. */
  declared: Map<string, Subschema>;
  required: Set<string>;
  /** The schemas that always apply to a property, declared or not. */
  placesOf(name: string): Subschema[];
  /** Those that apply to it under a condition. */
  conditionalPlacesOf(name: string): Subschema[];
}

export function propertiesOf(form: NormalForm, { nodes, keywords }: Variant): Properties {
  const conditional = keywords
    .flatMap(({ keyword, place }) => {
      if (keyword === "if") return ["if", "then", "else"].flatMap((part) => childAt(form, place, part));
      return DEPENDENCY_KEYWORDS.includes(keyword) || UNIONS.includes(keyword) ? childrenAt(form, place, keyword) : [];
    })
    .flatMap((place) => membersOf(form, place) ?? []);
  const declared = new Map<string, Subschema>();
  for (const node of [...nodes, ...conditional]) {
    for (const name of keysAt(form, node, "properties")) {
      for (const place of childAt(form, node, "properties", name)) declared.getOrInsert(name, place);
    }
  }
  return {
    declared,
    required: new Set(nodes.flatMap((node) => namesIn(read(form, node, "required")))),
    placesOf(name: string): Subschema[] {
      const isLeftOver = (node: Subschema): boolean =>
        membersOf(form, node)?.every((member) => propertyAt(form, member, name).length === 0) ?? false;
      return nodes.flatMap((node) => [
        ...propertyAt(form, node, name),
        ...childAt(form, node, "unevaluatedProperties").filter(() => isLeftOver(node)),
      ]);
    },
    conditionalPlacesOf: (name) => conditional.flatMap((node) => childAt(form, node, "properties", name)),
  };
}

/** The properties that have just one possible value, which is how the branches of a union are told apart. */
export function tagsOf(form: NormalForm, { declared }: Properties): Map<string, unknown> {
  const tags = new Map<string, unknown>();
  for (const [name, place] of declared) {
    const { listed } = asOneVariant(form, [place], place.pointer);
    if (listed?.length === 1) tags.set(name, listed[0]);
  }
  return tags;
}
