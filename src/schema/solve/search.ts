/** What the solvers for each kind of value share. */

import type { Numeric } from "../json.ts";
import type { Atom, Constraint } from "./constraint.ts";
import { type Evaluator, NO } from "./holds.ts";

export interface Found {
  value: unknown;
}

/** A value, a proof that there is none, or neither. Only `none` is certain: the validator still checks a value. */
export type Outcome = Found | "none" | "unknown";

export interface Search {
  /** Solves for a part of the value: an item, a property or a property's name. */
  solve(constraint: Constraint): Outcome;
  holds: Evaluator;
  /** Counts work against the budget. False once that is spent. */
  spend(steps?: number): boolean;
  /** A whole number below `count`: always 0 without a seed. */
  roll(count: number): number;
  /** Whether to add a property or an item that the constraint does not ask for. */
  wantsOptional(): boolean;
}

/** The size of a value that is still worth printing, in characters. Each item and property counts for PART_SIZE. */
export const MAX_VALUE_SIZE = 1_100_000;
export const PART_SIZE = 100;

const sizes = new WeakMap<object, number>();

/** Values share their parts, so one that is cheap to build can still be far too large to write out. */
export function sizeOf(value: unknown): number {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? value.length : 0;
  return sizes.getOrInsertComputed(value, () =>
    Object.values(value).reduce<number>((sum, part) => sum + PART_SIZE + sizeOf(part), 0),
  );
}

export function isFound(outcome: Outcome): outcome is Found {
  return typeof outcome === "object";
}

/** The first value that any option gives. It is `none` only when every option is. */
export function firstFound<T>(options: Iterable<T>, attempt: (option: T) => Outcome): Outcome {
  let result: Outcome = "none";
  for (const option of options) {
    const outcome = attempt(option);
    if (isFound(outcome)) return outcome;
    if (outcome === "unknown") result = outcome;
  }
  return result;
}

/** The first candidate that fails none of the constraints. */
export function firstFit(
  candidates: Iterable<unknown>,
  constraints: readonly Constraint[],
  search: Search,
): Found | undefined {
  for (const value of candidates)
    if (constraints.every((constraint) => search.holds(constraint, value) !== NO)) return { value };
  return undefined;
}

/** The list, begun at a place that the seed picks. */
export function rotate<T>(list: readonly T[], search: Search): T[] {
  const start = search.roll(list.length);
  return [...list.slice(start), ...list.slice(0, start)];
}

export function atomsOf<Is extends Atom["is"]>(
  atoms: readonly Atom[],
  is: Is,
  negated: boolean,
): (Atom & { is: Is })[] {
  return atoms.filter((atom): atom is Atom & { is: Is } => atom.is === is && atom.negated === negated);
}

export interface Limit {
  limit: Numeric;
  exclusive: boolean;
}

/** The tightest lower or upper bound, with negated bounds turned around. */
export function tightest(atoms: readonly Atom[], lower: boolean): Limit | undefined {
  let best: Limit | undefined;
  for (const atom of atoms) {
    if (atom.is !== "bound" || (atom.lower !== atom.negated) !== lower) continue;
    const [limit, exclusive] = [atom.limit, atom.exclusive !== atom.negated];
    const isLooser = best && (lower ? limit < best.limit : limit > best.limit);
    const isTighter = !best || (lower ? limit > best.limit : limit < best.limit);
    if (isTighter || (!isLooser && exclusive)) best = { limit, exclusive };
  }
  return best;
}

/** The least and the greatest size allowed. */
export function sizeRange(atoms: readonly Atom[]): [number, number] {
  const [low, high] = [tightest(atoms, true), tightest(atoms, false)];
  const min = low ? Number(low.limit) + Number(low.exclusive) : 0;
  return [min, high ? Number(high.limit) - Number(high.exclusive) : Infinity];
}

/** The values that negated enums rule out. */
export function excludedValues(atoms: readonly Atom[]): unknown[] {
  return atomsOf(atoms, "enum", true).flatMap((atom) => [...atom.values.values()]);
}
