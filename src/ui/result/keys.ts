const known = new WeakMap<object, string[]>();

/** `Object.keys`, once for each object: for one with half a million keys it takes a noticeable time. */
export function keysOf(object: object): string[] {
  const keys = known.get(object) ?? Object.keys(object);
  known.set(object, keys);
  return keys;
}
