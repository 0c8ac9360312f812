import { type JsonObject, setOwn } from "./json.ts";
import { joinPointer } from "./pointer.ts";

/** Hears of each object and its copy, innermost first. */
type OnCopy = (original: object, copy: JsonObject) => void;

interface Walk {
  parents: object[];
  keys: (string | number)[];
  onCopy: OnCopy | undefined;
}

function copyMembers(value: object, walk: Walk): unknown {
  if (Array.isArray(value) || value instanceof Set) {
    return Array.from(value, (item, index) => copyMember(item, index, walk) ?? null);
  }
  const copy: JsonObject = {};
  const members = (value instanceof Map ? Object.fromEntries(value) : value) as JsonObject;
  if (value instanceof Error) Object.assign(copy, { name: value.name, message: value.message });
  for (const key of Object.keys(members)) {
    const member = copyMember(members[key], key, walk);
    if (member !== undefined) setOwn(copy, key, member);
  }
  walk.onCopy?.(value, copy);
  return copy;
}

function copyMember(value: unknown, key: string | number, walk: Walk): unknown {
  walk.keys.push(key);
  const copy = copyValue(value, walk);
  walk.keys.pop();
  return copy;
}

function copyValue(given: unknown, walk: Walk): unknown {
  // A `toJSON` that someone has put on BigInt's prototype is not asked, so integers stay exact.
  const toJSON = typeof given === "object" && given !== null && (given as JsonObject).toJSON;
  const value: unknown = typeof toJSON === "function" ? toJSON.call(given) : given;
  if (typeof value === "number") return Number.isFinite(value) ? value : null;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (typeof value !== "object" || value === null) return value;
  const depth = walk.parents.indexOf(given as object);
  if (depth >= 0) {
    const target = depth === 0 ? "the whole value" : joinPointer("", ...walk.keys.slice(0, depth));
    throw new TypeError(`it has a cycle (${joinPointer("", ...walk.keys)} refers back to ${target})`);
  }
  if (value instanceof Promise) throw new TypeError(`${joinPointer("", ...walk.keys)} is a promise; await it first`);
  walk.parents.push(given as object);
  const copy = copyMembers(value, walk);
  walk.parents.pop();
  return copy;
}

/**
 * A copy that is plain JSON, by the rules of `JSON.stringify`. Where those would lose data it does better: a large
 * `bigint` stays, a Map is an object, a Set an array, and an Error has its name and message. It throws on a cycle.
 */
export function toPlainJson(value: unknown, onCopy?: OnCopy): unknown {
  return copyValue(value, { parents: [], keys: [], onCopy });
}
