import { ANYTHING, type Atom, all, type Constraint, exactly, not } from "./constraint.ts";
import {
  atomsOf,
  firstFit,
  firstFound,
  isFound,
  MAX_VALUE_SIZE,
  type Outcome,
  PART_SIZE,
  type Search,
  sizeRange,
} from "./search.ts";

const MAX_ITEMS = MAX_VALUE_SIZE / PART_SIZE;

/** Each demand is tried at each index, so only a few can be placed. */
const MAX_DEMANDS = 16;

/** Some item between these indexes must satisfy the constraint. */
interface Demand {
  from: number;
  to: number;
  constraint: Constraint;
  /** It repeats the demand before it, as for `minContains`, and so needs a later index. */
  isRepeat?: boolean;
}

function demandsOf(atoms: readonly Atom[]): Demand[] {
  const failing = atomsOf(atoms, "items", true).map(({ from, to, constraint }) => ({
    from,
    to,
    constraint: not(constraint),
  }));
  const contained = atomsOf(atoms, "contains", false).flatMap(({ count, constraint }) =>
    Array.from({ length: Math.min(count, MAX_DEMANDS) }, (_, n) => ({
      from: 0,
      to: Infinity,
      constraint,
      isRepeat: n > 0,
    })),
  );
  return [...failing, ...contained];
}

export function solveArray(atoms: readonly Atom[], search: Search): Outcome {
  const [least, most] = sizeRange(atoms);
  const isUnique = atomsOf(atoms, "unique", false).length > 0;
  const needsTwins = atomsOf(atoms, "unique", true).length > 0;
  const min = Math.max(least, needsTwins ? 2 : 0);
  if (min > most) return "none";

  const caps = atomsOf(atoms, "contains", true);
  const floors = atomsOf(atoms, "contains", false);
  const isOverCap = (floor: (typeof floors)[number]): boolean =>
    caps.some(
      (cap) => cap.count <= floor.count && search.solve(all([floor.constraint, not(cap.constraint)])) === "none",
    );
  if (floors.some(isOverCap)) return "none";
  const absent = caps
    .filter((cap) => cap.count === 1)
    .map((cap) => ({ from: 0, to: Infinity, constraint: not(cap.constraint) }));
  const ranges = [...atomsOf(atoms, "items", false), ...absent];
  const demands = demandsOf(atoms);
  /** From this index on, all indexes are alike. */
  const tail = Math.max(0, ...[...ranges, ...demands].map(({ from, to }) => (to === Infinity ? from : to)));

  function constraintAt(index: number, placed: readonly number[]): Constraint {
    const general = ranges.filter(({ from, to }) => from <= index && index < to);
    return all([...general, ...demands.filter((_, n) => placed[n] === index)].map(({ constraint }) => constraint));
  }

  function fill(length: number, placed: readonly number[], preferred: Constraint): Outcome {
    const constraints = Array.from({ length: Math.min(length, MAX_ITEMS) }, (_, index) => constraintAt(index, placed));
    const distinct = new Set(constraints);
    const outcomes = [...distinct].map((constraint) => search.solve(constraint));
    if (outcomes.includes("none")) return "none";
    if (outcomes.includes("unknown") || length > MAX_ITEMS) return "unknown";
    const value: unknown[] = [];
    for (const [index, constraint] of constraints.entries()) {
      const extra = isUnique ? not(exactly(value)) : needsTwins && index < 2 ? all(constraints.slice(0, 2)) : ANYTHING;
      if (isUnique && !search.spend(index >> 4)) return "unknown";
      const item = firstFound(new Set([preferred, ANYTHING]), (wish) => search.solve(all([constraint, extra, wish])));
      // Where all items are alike, running out of different ones is a proof. Elsewhere another choice might do.
      if (!isFound(item)) return isUnique && distinct.size === 1 ? item : "unknown";
      value.push(needsTwins && index === 1 ? value[0] : item.value);
    }
    return firstFit([value], atoms, search) ?? "unknown";
  }

  function placeDemands(placed: readonly number[]): Outcome {
    if (!search.spend()) return "unknown";
    const demand = demands[placed.length];
    const length = Math.max(min, ...placed.map((index) => index + 1));
    if (!demand) {
      const uncapped = all(caps.map((cap) => not(cap.constraint)));
      const longer = Math.min(most, 1 + search.roll(3));
      const fuller = length < longer && search.wantsOptional() ? fill(longer, placed, uncapped) : "unknown";
      return isFound(fuller) ? fuller : fill(length, placed, uncapped);
    }
    const first = demand.isRepeat ? (placed.at(-1) as number) + 1 : demand.from;
    const end = Math.min(demand.to, most, tail + demands.length);
    const indexes = Array.from({ length: Math.max(0, end - first) }, (_, n) => first + n);
    return firstFound(indexes, (index) => {
      const next = [...placed, index];
      return search.solve(constraintAt(index, next)) === "none" ? "none" : placeDemands(next);
    });
  }

  return placeDemands([]);
}
