/** How much memory a value holds on to, and a copy of one that holds too much. Neither trusts the value to be JSON. */
import { formatCount } from "../../core/text.ts";
import { MAX_NESTING } from "../../schema/json.ts";

/** About what the engine spends on a value and the member that holds it. */
const VALUE_BYTES = 48;

const MAX_COPIED = { values: 2_000, characters: 1_000, depth: 32 };

/** An estimate from above. It stops counting past `limit`, so a cycle ends too. */
export function sizeOf(value: unknown, limit: number, depth = 0): number {
  if (typeof value === "string") return VALUE_BYTES + 2 * value.length;
  if (typeof value !== "object" || value === null) return VALUE_BYTES;
  if (depth > MAX_NESTING) return limit + 1;
  let size = VALUE_BYTES;
  if (Array.isArray(value)) {
    for (let at = 0; at < value.length && size <= limit; at++) size += sizeOf(value[at], limit - size, depth + 1);
    return size;
  }
  for (const key in value) {
    size += 2 * key.length + sizeOf((value as Record<string, unknown>)[key], limit - size, depth + 1);
    if (size > limit) break;
  }
  return size;
}

/** The start of a large value. A long string goes whole, since a cut could leave a part of a secret that no mask would know. */
export function toOutline(whole: unknown): unknown {
  let left = MAX_COPIED.values;
  const copyText = (text: string): string =>
    text.length > MAX_COPIED.characters ? `... (${formatCount(text.length)} characters)` : Buffer.from(text).toString();

  function copy(value: unknown, depth: number): unknown {
    if (typeof value === "string") return copyText(value);
    if (typeof value !== "object" || value === null) return value;
    if (depth > MAX_COPIED.depth) return "...";
    const members: [string, unknown][] = [];
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      // The members of the message itself, such as an `id` that comes after the `result`, always stay.
      if (left-- <= 0 && (depth > 1 || members.length > MAX_COPIED.depth)) {
        members.push(["...", "..."]);
        break;
      }
      members.push([copyText(String(key)), copy(Reflect.get(value, key), depth + 1)]);
    }
    return Array.isArray(value) ? members.map(([, member]) => member) : Object.fromEntries(members);
  }
  return copy(whole, 1);
}
