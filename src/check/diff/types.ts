import type { JsonObject } from "../../schema/json.ts";
import type { Subject } from "../subjects.ts";

/** `compatible` is given only where it is shown. What is shown neither safe nor broken is `unknown`. */
export type Verdict = "breaking" | "compatible" | "unknown";

export interface Change {
  /** Empty for a change that has a `subject`. */
  tool: string;
  subject?: Subject;
  verdict: Verdict;
  /** A JSON Pointer into the new definition, or into the old one for something that is gone. */
  path: string;
  message: string;
  /**
   * Whole arguments that the old input schema accepts and the new one rejects, or a whole structured result that the
   * new output schema accepts and the old one rejects. The validator has confirmed it against both.
   */
  witness?: unknown;
  /** The old and new text of a changed description or title. One is absent when the text was added or removed. */
  before?: string;
  after?: string;
  /** For a change that was found by making one call on both sides: its input and its two outcomes, with secrets masked. */
  call?: { name?: string; input: JsonObject; before: string; after: string };
  /** The names of a renamed tool or property. A renamed tool is filed under its old name, which is the one that breaks. */
  renamed?: { from: string; to: string };
}

export type Side = "before" | "after";
export type Pair<T> = Record<Side, T>;

export const OTHER: Pair<Side> = { before: "after", after: "before" };

export function onBoth<T>(make: (side: Side) => T): Pair<T> {
  return { before: make("before"), after: make("after") };
}

/** What either side has, the old first. */
export function onEither<T>(list: (side: Side) => Iterable<T>): T[] {
  return [...new Set([...list("before"), ...list("after")])];
}

const WORST_FIRST: Verdict[] = ["breaking", "unknown", "compatible"];

export function sortByVerdict<T extends { verdict: Verdict }>(changes: T[]): T[] {
  return changes.sort((a, b) => WORST_FIRST.indexOf(a.verdict) - WORST_FIRST.indexOf(b.verdict));
}
