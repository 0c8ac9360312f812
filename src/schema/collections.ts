/** Small functions over collections. Most stand for a method of sets or iterators that Node 20 lacks. */

export function intersection<T>(a: ReadonlySet<T>, b: ReadonlySet<T>): Set<T> {
  const [smaller, larger] = a.size <= b.size ? [a, b] : [b, a];
  const shared = new Set<T>();
  for (const item of smaller) if (larger.has(item)) shared.add(item);
  return shared;
}

export function* filter<T>(items: Iterable<T>, isKept: (item: T) => boolean): Generator<T> {
  for (const item of items) if (isKept(item)) yield item;
}

export function find<T>(items: Iterable<T>, isWanted: (item: T) => boolean): T | undefined {
  for (const item of items) if (isWanted(item)) return item;
  return undefined;
}

/** Asks for no more than `count` items, which is at least one. */
export function take<T>(items: Iterable<T>, count: number): T[] {
  const taken: T[] = [];
  for (const item of items) if (taken.push(item) === count) break;
  return taken;
}

/** Sets an entry as the newest, and forgets the oldest when there are more than `limit`. */
export function setRecent<K, V>(map: Map<K, V>, key: K, value: V, limit: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > limit) map.delete(map.keys().next().value as K);
}
