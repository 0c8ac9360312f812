/** Tells which tool or property that is gone became which that is new. A wrong pair misleads, so doubt means none. */

import type { ToolDefinition } from "../../core/tool.ts";
import { intersection } from "../../schema/collections.ts";
import { objectOr } from "../../schema/json.ts";
import { OTHER, onBoth, type Pair } from "./types.ts";

export interface Described {
  name: string;
  /** Empty when it has none. */
  description: string;
}

export interface DescribedProperty extends Described {
  kinds: number;
  /** The same for two properties that take the same values. */
  values: number;
  isRequired: boolean;
}

/** One kind of evidence. Two things can be a pair only if they have the same key, and it is not empty. */
interface Clue<T> {
  keyOf(item: T): string;
  confirms(before: T, after: T): boolean;
}

/** Every pair under one key is looked at. */
const MAX_PAIRS_PER_KEY = 100_000;

/** The share of their words that two descriptions have in common when one is the other, edited. */
const SIMILAR_TEXT = 0.75;

function wordsOf(text: string): string[] {
  const parted = text.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})/gu, " ");
  return parted.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** From 0 to 1. Two empty lists are alike. */
function shareInCommon(a: readonly string[], b: readonly string[]): number {
  const [one, other] = [new Set(a), new Set(b)];
  const shared = intersection(one, other).size;
  return one.size + other.size === 0 ? 1 : shared / (one.size + other.size - shared);
}

function isHalfKept(a: readonly string[], b: readonly string[]): boolean {
  return 2 * intersection(new Set(a), new Set(b)).size >= Math.max(a.length, b.length);
}

/** Whether one name is the other with words added at that end. */
function extendsName(a: Described, b: Described, end: "start" | "end"): boolean {
  const [short = "", long = ""] = [a, b].map(({ name }) => wordsOf(name).join(" ")).sort((x, y) => x.length - y.length);
  return end === "start" ? long.endsWith(` ${short}`) : long.startsWith(`${short} `);
}

function isExtended(a: Described, b: Described): boolean {
  return extendsName(a, b, "start") || extendsName(a, b, "end");
}

function isDescribedAlike(a: Described, b: Described): boolean {
  return shareInCommon(wordsOf(a.description), wordsOf(b.description)) >= SIMILAR_TEXT;
}

/** `issueNumber` and `issue_number`. */
const RESPELT: Clue<Described> = { keyOf: ({ name }) => wordsOf(name).join(""), confirms: () => true };

/** A description that others in its list have too says little, and then the names must be alike as well. */
function sameDescription<T extends Described>(lists: Pair<readonly T[]>, confirms: Clue<T>["confirms"]): Clue<T> {
  const byText = onBoth((side) => Map.groupBy(lists[side], ({ description }) => description));
  const isOwn = (side: keyof Pair<T>, item: T): boolean => byText[side].get(item.description)?.length === 1;
  return {
    keyOf: ({ description }) => description.trim(),
    confirms: (a, b) => confirms(a, b) && ((isOwn("before", a) && isOwn("after", b)) || isExtended(a, b)),
  };
}

/** New names by old ones. The surest clue goes first, and pairs two only if neither could be paired otherwise. */
function findRenames<T extends Described>(lists: Pair<readonly T[]>, clues: Clue<NoInfer<T>>[]): Map<string, string> {
  const names = onBoth((side) => new Set(lists[side].map(({ name }) => name)));
  const left = onBoth((side) => new Set(lists[side].filter(({ name }) => !names[OTHER[side]].has(name))));
  const renames = new Map<string, string>();
  for (const { keyOf, confirms } of clues) {
    const byKey = onBoth((side) => Map.groupBy(left[side], keyOf));
    for (const [key, gone] of byKey.before) {
      const fresh = byKey.after.get(key) ?? [];
      if (key === "" || gone.length * fresh.length > MAX_PAIRS_PER_KEY) continue;
      for (const before of gone) {
        const [after, rival] = fresh.filter((one) => confirms(before, one));
        if (!after || rival || gone.some((other) => other !== before && confirms(other, after))) continue;
        renames.set(before.name, after.name);
        left.before.delete(before);
        left.after.delete(after);
      }
    }
  }
  return renames;
}

export function findRenamedTools(tools: Pair<readonly ToolDefinition[]>): Map<string, string> {
  const lists = onBoth((side) =>
    tools[side].map(({ name, description = "", inputSchema }) => ({
      name,
      description,
      inputs: Object.keys(objectOr(objectOr(inputSchema).properties)).map((key) => wordsOf(key).join("")),
    })),
  );
  return findRenames(lists, [
    RESPELT,
    sameDescription(lists, (a, b) => isHalfKept(a.inputs, b.inputs)),
    {
      keyOf: ({ inputs, description }) => (inputs.length > 0 || description ? `(${inputs.toSorted()})` : ""),
      confirms: (a, b) => isExtended(a, b) && isDescribedAlike(a, b),
    },
  ]);
}

export function findRenamedProperties(lists: Pair<readonly DescribedProperty[]>): Map<string, string> {
  return findRenames(lists, [
    RESPELT,
    sameDescription(lists, (a, b) => (a.kinds & b.kinds) !== 0),
    {
      // `id` and `user_id`. A word added at the end, as in `page_size`, makes another thing.
      keyOf: ({ values, isRequired }) => (isRequired ? String(values) : ""),
      confirms: (a, b) => extendsName(a, b, "start") && isDescribedAlike(a, b),
    },
  ]);
}
