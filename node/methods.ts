/**
 * The methods that the library uses and Node lacks. A method has to be on its prototype, so build.cjs renames each, here and
 * at its uses, to a name of our own: code of the app's that looks for the real one does not find ours.
 */
type Store = Pick<Map<unknown, unknown>, "get" | "set" | "has">;

const OF_MAPS = {
  getOrInsert(this: Store, key: unknown, value: unknown): unknown {
    if (!this.has(key)) this.set(key, value);
    return this.get(key);
  },
  getOrInsertComputed(this: Store, key: unknown, compute: (key: unknown) => unknown): unknown {
    if (!this.has(key)) this.set(key, compute(key));
    return this.get(key);
  },
};

const OF_BYTES = {
  toHex(this: Uint8Array): string {
    return Buffer.from(this).toString("hex");
  },
};

function add(prototype: object, methods: object): void {
  for (const [name, value] of Object.entries(methods))
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
}

add(Map.prototype, OF_MAPS);
add(WeakMap.prototype, OF_MAPS);
add(Uint8Array.prototype, OF_BYTES);
