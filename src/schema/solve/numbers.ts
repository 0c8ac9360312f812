import { commonMultiple, divides, floorSteps, fromRatio, type Ratio, toRatio } from "../decimal.ts";
import type { Numeric } from "../json.ts";
import { type Atom, FRACTION, INTEGER, kindOf } from "./constraint.ts";
import { atomsOf, excludedValues, firstFit, type Limit, type Outcome, type Search, tightest } from "./search.ts";

const ONE: Ratio = [1n, 1n];

/** Enough to get past the values that a few negated `multipleOf`s rule out. */
const SPARE_TRIES = 200;

/** How far from 1 a seed may move the starting point, in steps. */
const SPREAD = 100;

/** Ever finer grids on which to look for a fraction: halves, then tenths, hundredths and so on. */
const GRIDS: Ratio[] = [[1n, 2n], ...Array.from({ length: 20 }, (_, n): Ratio => [1n, 10n ** BigInt(n + 1)])];

/** The first multiple of `step` inside a bound, as a count of steps. */
function edge({ limit, exclusive }: Limit, step: Ratio, lower: boolean): bigint {
  const below = floorSteps(toRatio(limit), step);
  const isOnGrid = divides(step, toRatio(limit));
  if (lower) return isOnGrid && !exclusive ? below : below + 1n;
  return isOnGrid && exclusive ? below - 1n : below;
}

/** Looks at the multiples of `step` within the bounds, from near 1 outwards. `none` means that it saw them all. */
function searchGrid(kind: number, step: Ratio, atoms: readonly Atom[], search: Search): Outcome {
  const [low, high] = [tightest(atoms, true), tightest(atoms, false)];
  const [first, last] = [low && edge(low, step, true), high && edge(high, step, false)];
  let start = BigInt(1 + search.roll(SPREAD));
  if (first !== undefined && start < first) start = first;
  if (last !== undefined && start > last) start = last;
  const tries = BigInt(SPARE_TRIES + excludedValues(atoms).length);
  let isExact = true;
  for (let distance = 0n; distance < tries; distance++) {
    const counts = [start + distance, start - distance - 1n].filter((n) => n >= (first ?? n) && n <= (last ?? n));
    if (counts.length === 0) return isExact ? "none" : "unknown";
    const ratios = counts.map((count): Ratio => [count * step[0], step[1]]);
    const values: Numeric[] = ratios.filter((ratio) => divides(ONE, ratio) === (kind === INTEGER)).map(fromRatio);
    // Far from zero, a fraction rounds to an integer.
    isExact &&= values.every((value) => kindOf(value) === kind);
    const found = isExact && firstFit(values, atoms, search);
    if (found) return found;
  }
  return "unknown";
}

export function solveNumber(kind: number, atoms: readonly Atom[], search: Search): Outcome {
  const divisors = atomsOf(atoms, "multipleOf", false).map((atom) => toRatio(atom.divisor));
  if (kind === INTEGER) divisors.push(ONE);
  if (divisors.length > 0) {
    const step = divisors.reduce(commonMultiple);
    const forbidden = atomsOf(atoms, "multipleOf", true).map((atom) => toRatio(atom.divisor));
    if (kind === FRACTION) forbidden.push(ONE);
    return forbidden.some((divisor) => divides(divisor, step)) ? "none" : searchGrid(kind, step, atoms, search);
  }
  const [low, high] = [tightest(atoms, true), tightest(atoms, false)];
  const ends = [low?.limit, high?.limit].filter((limit) => kindOf(limit) === FRACTION);
  if (low && high && low.limit >= high.limit) return firstFit(ends, atoms, search) ?? "none";
  for (const grid of GRIDS) {
    const outcome = searchGrid(kind, grid, atoms, search);
    if (typeof outcome === "object") return outcome;
  }
  return firstFit(ends, atoms, search) ?? "unknown";
}
