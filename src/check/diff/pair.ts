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
