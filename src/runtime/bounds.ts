/** What keeps the runtime's memory the same size, whatever callers send and however many there are. */
import { MAX_KEPT_NAME_LENGTH } from "../core/limits.ts";

/** Stands for the tools or callers past a bound. */
export const OTHERS = "@other";

/** A short copy. A slice alone would keep the whole text alive. */
export function truncateCopy(text: string, length = MAX_KEPT_NAME_LENGTH): string {
  return text.length <= length ? text : Buffer.from(`${text.slice(0, length - 1)}…`).toString();
}

/** The key to count under: its own while there is room, and else that of the others. */
export function boundedKey(map: ReadonlyMap<string, unknown>, key: string, limit: number): string {
  return map.size < limit || map.has(key) ? key : OTHERS;
}
