/** What differs between two JSON values: objects by key, arrays by item, and text by line. */
import { getOwn, isObject, stringifyJson } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";

/** One side is undefined for what was added or removed. */
export interface Difference {
  /** A JSON Pointer. An index, like `line`, counts in the new value unless the item is gone. */
  path: string;
  line?: number;
  before: unknown;
  after: unknown;
}

/** Nobody reads more, and the search stops there. */
export const MAX_DIFFERENCES = 500;

/** The time that alignment takes grows with the square of this. */
const MAX_EDITS = 1_000;

/** Deeper values are compared whole, since each level reads all that is below it. */
const MAX_DEPTH = 32;

/** One edit after `previous`, the first list's items from `start` up to `x` equal the second's up to `y`. */
interface Path {
  start: number;
  x: number;
  y: number;
  previous?: Path;
}

/** The stretches that two lists share, in order, by Myers' algorithm. Past `MAX_EDITS`, those of the path that got furthest. */
function findShared(a: readonly string[], b: readonly string[]): Path[] {
  function slide(start: number, y: number, previous?: Path): Path {
    let x = start;
    for (; x < a.length && a[x] === b[y]; x++) y++;
    return { start, x, y, previous };
  }
  let best = slide(0, 0);
  let paths = [best];
  while (paths.length <= MAX_EDITS && (best.x < a.length || best.y < b.length)) {
    paths = [...paths, undefined].map((adding, index) => {
      const removing = paths[index - 1] as Path;
      const next =
        adding && !(removing?.x >= adding.x)
          ? slide(adding.x, adding.y + 1, adding)
          : slide(removing.x + 1, removing.y, removing);
      if (next.x <= a.length && next.y <= b.length && next.x + next.y > best.x + best.y) best = next;
      return next;
    });
  }
  const shared: Path[] = [];
  for (let path: Path | undefined = best; path; path = path.previous) if (path.x > path.start) shared.push(path);
  return shared.reverse();
}

/** Visits what is not shared. Items in the same gap are paired, and -1 stands for no partner. */
function align(a: string[], b: string[], visit: (x: number, y: number) => void): void {
  // Without their common end, one insertion of any length is found exactly.
  while (a.length > 0 && a.at(-1) === b.at(-1)) [a.pop(), b.pop()];
  let [x, y] = [0, 0];
  for (const next of [...findShared(a, b), { start: a.length, x: a.length, y: b.length }]) {
    const startInB = next.y - (next.x - next.start);
    for (; x < next.start || y < startInB; x++, y++) visit(x < next.start ? x : -1, y < startInB ? y : -1);
    ({ x, y } = next);
  }
}

/** At most one more than `MAX_DIFFERENCES`. */
export function findDifferences(first: unknown, second: unknown): Difference[] {
  const found: Difference[] = [];
  function walk(before: unknown, after: unknown, path: string, depth: number): void {
    if (before === after || found.length > MAX_DIFFERENCES) return;
    if (depth > MAX_DEPTH) {
      if (stringifyJson(before) !== stringifyJson(after)) found.push({ path, before, after });
    } else if (isObject(before) && isObject(after)) {
      for (const key of new Set([...Object.keys(before), ...Object.keys(after)]))
        walk(getOwn(before, key), getOwn(after, key), joinPointer(path, key), depth + 1);
    } else if (Array.isArray(before) && Array.isArray(after)) {
      const keysOf = (items: unknown[]): string[] => items.map((item) => stringifyJson(item));
      align(keysOf(before), keysOf(after), (x, y) => walk(before[x], after[y], `${path}/${y < 0 ? x : y}`, depth + 1));
    } else if (typeof before === "string" && typeof after === "string" && (before + after).includes("\n")) {
      const [a, b] = [before.split("\n"), after.split("\n")];
      align([...a], [...b], (x, y) => {
        if (a[x] !== b[y] && found.length <= MAX_DIFFERENCES)
          found.push({ path, line: (y < 0 ? x : y) + 1, before: a[x], after: b[y] });
      });
    } else found.push({ path, before, after });
  }
  walk(first, second, "", 0);
  return found;
}
