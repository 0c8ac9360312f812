/**
 * The built-ins that the library uses and Node 20 lacks. build.cjs puts each export where the source has its name, so the
 * app's globals stay as they are. Declare each in check/built-ins.d.ts too.
 */
import { types } from "node:util";

export { Bun } from "./bun.ts";
export { exactJson as JSON, jsonResponse as "Response.json" } from "./json.ts";

function promiseTry<A extends unknown[]>(run: (...args: A) => unknown, ...args: A): Promise<unknown> {
  return new Promise((resolve) => resolve(run(...args)));
}

function withResolvers(): object {
  const settlers = {};
  const promise = new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject }));
  return { promise, ...settlers };
}

function groupInMap<T, K>(items: Iterable<T>, keyOf: (item: T, index: number) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const [index, item] of [...items].entries()) {
    const key = keyOf(item, index);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

function groupInObject<T>(items: Iterable<T>, keyOf: (item: T, index: number) => PropertyKey): object {
  return Object.assign(Object.create(null), Object.fromEntries(groupInMap(items, keyOf)));
}

/** The result is safe anywhere in a pattern, under any flags. */
function escapePattern(text: string): string {
  return text.replace(
    /^[a-z\d]|[^\w\x80-\uffff]/gi,
    (each) => `\\x${each.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

function parseUrl(text: string | URL, base?: string | URL): URL | null {
  try {
    return new URL(text, base);
  } catch {
    return null;
  }
}

const { isNativeError } = types;
const getBuiltinModule = (name: string): unknown => require(name);

export {
  escapePattern as "RegExp.escape",
  getBuiltinModule as "process.getBuiltinModule",
  groupInMap as "Map.groupBy",
  groupInObject as "Object.groupBy",
  isNativeError as "Error.isError",
  parseUrl as "URL.parse",
  promiseTry as "Promise.try",
  withResolvers as "Promise.withResolvers",
};
