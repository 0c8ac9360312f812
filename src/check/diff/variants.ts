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
import { applicablesOf, propertyAt } from "../../schema/solve/applicable.ts";
import { all, type Constraint } from "../../schema/solve/constraint.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";

/** One way to satisfy a schema: a branch picked in each union, with references and `allOf` laid flat. */
export interface Variant {
  /** Outermost first. */
  nodes: Subschema[];
  /** Where its innermost branch is written, or the schema itself. */
  pointer: string;
  /** The keywords of all its nodes, but for those that were laid flat. */
  keywords: { keyword: string; value: unknown; subschema: Subschema; constraint: Constraint }[];
  constraint: Constraint;
  /** The values that `enum` or `const` limit it to. */
  listed: unknown[] | undefined;
}

/** Unions side by side multiply. Past this many, each is compared as a whole. */
export const MAX_VARIANTS = 1_000;

const UNIONS = ["anyOf", "oneOf"];

/** The subschemas and all that always apply with them, leaving out those already known. */
function withApplied(
  form: NormalForm,
  subschemas: readonly Subschema[],
  known: readonly Subschema[] = [],
): Subschema[] {
  const found = new Map([...known, ...subschemas].map((subschema) => [subschema.pointer, subschema]));
  for (const subschema of found.values()) {
    for (const next of appliedWith(form, subschema)) found.getOrInsert(next.pointer, next);
  }
  return [...found.values()].slice(known.length);
}

function toVariant(form: NormalForm, nodes: Subschema[], pointer: string, flattened: readonly string[]): Variant {
  const keywords = nodes.flatMap((subschema) =>
    [...form.constraintsOf(subschema)]
      .filter(([keyword]) =>
        keyword === "$ref" ? targetOf(form, subschema).length === 0 : !flattened.includes(keyword),
      )
      .map(([keyword, constraint]) => ({ keyword, value: read(form, subschema, keyword), subschema, constraint })),
  );
  const lists = nodes.map((subschema) =>
    read(form, subschema, "const") === undefined ? read(form, subschema, "enum") : [read(form, subschema, "const")],
  );
  return {
    nodes,
    pointer,
    keywords,
    constraint: all(keywords.map(({ constraint }) => constraint)),
    listed: lists.find(Array.isArray),
  };
}

/** Undefined when there are too many. */
export function variantsOf(form: NormalForm, subschemas: readonly Subschema[], pointer: string): Variant[] | undefined {
  const unionsIn = (nodes: Subschema[]): Subschema[][] =>
    nodes
      .flatMap((node) => UNIONS.map((keyword) => childrenAt(form, node, keyword)))
      .filter((branches) => branches.length > 0);
  const base = withApplied(form, subschemas);
  const variants: Variant[] = [];
  const expand = (nodes: Subschema[], [union, ...later]: Subschema[][], at: string): boolean => {
    if (!union) return variants.push(toVariant(form, nodes, at, ["allOf", ...UNIONS])) <= MAX_VARIANTS;
    return union.every((branch) => {
      const added = withApplied(form, [branch], nodes);
      return expand([...nodes, ...added], [...later, ...unionsIn(added)], branch.pointer);
    });
  };
  return expand(base, unionsIn(base), pointer) ? variants : undefined;
}

/** The subschemas as one variant, with their unions left whole. */
export function asOneVariant(form: NormalForm, subschemas: readonly Subschema[], pointer: string): Variant {
  return toVariant(form, withApplied(form, subschemas), pointer, ["allOf"]);
}

/** What an object variant says of its properties. */
export interface Properties {
  /** Where each is declared, if only under a condition. */
  declared: Map<string, Subschema>;
  required: Set<string>;
  /** The schemas that always apply to a property, declared or not. */
  subschemasOf(name: string): Subschema[];
  /** Those that apply to it under a condition. */
  conditionalSubschemasOf(name: string): Subschema[];
}

export function propertiesOf(form: NormalForm, { nodes, keywords }: Variant): Properties {
  const conditional = keywords
    .flatMap(({ keyword, subschema }) => {
      if (keyword === "if") return ["if", "then", "else"].flatMap((part) => childAt(form, subschema, part));
      return DEPENDENCY_KEYWORDS.includes(keyword) || UNIONS.includes(keyword)
        ? childrenAt(form, subschema, keyword)
        : [];
    })
    .flatMap((subschema) => applicablesOf(form, subschema) ?? []);
  const declared = new Map<string, Subschema>();
  for (const node of [...nodes, ...conditional]) {
    for (const name of keysAt(form, node, "properties")) {
      for (const subschema of childAt(form, node, "properties", name)) declared.getOrInsert(name, subschema);
    }
  }
  return {
    declared,
    required: new Set(nodes.flatMap((node) => namesIn(read(form, node, "required")))),
    subschemasOf(name: string): Subschema[] {
      const isLeftOver = (node: Subschema): boolean =>
        applicablesOf(form, node)?.every((applicable) => propertyAt(form, applicable, name).length === 0) ?? false;
      return nodes.flatMap((node) => [
        ...propertyAt(form, node, name),
        ...childAt(form, node, "unevaluatedProperties").filter(() => isLeftOver(node)),
      ]);
    },
    conditionalSubschemasOf: (name) => conditional.flatMap((node) => childAt(form, node, "properties", name)),
  };
}

/** The properties that have just one possible value, which is how the branches of a union are told apart. */
export function tagsOf(form: NormalForm, { declared }: Properties): Map<string, unknown> {
  const tags = new Map<string, unknown>();
  for (const [name, subschema] of declared) {
    const { listed } = asOneVariant(form, [subschema], subschema.pointer);
    if (listed?.length === 1) tags.set(name, listed[0]);
  }
  return tags;
}
