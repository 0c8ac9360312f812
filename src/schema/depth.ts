/** Levels of objects and arrays in arguments or a schema. It keeps every recursive walk well inside the stack. */
export const MAX_NESTING = 128;

/** Whether objects and arrays are nested more than `levels` deep. A cycle is. */
export function isTooDeep(value: unknown, levels = MAX_NESTING): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (levels === 0) return true;
  if (Array.isArray(value)) return value.some((item) => isTooDeep(item, levels - 1));
  for (const key in value) if (isTooDeep((value as Record<string, unknown>)[key], levels - 1)) return true;
  return false;
}

/** A copy that ends just past the limit: it is still too deep, and no longer too deep to walk or print. */
export function cutPastLimit(value: unknown, levels = MAX_NESTING): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (levels === 0) return Array.isArray(value) ? [] : {};
  if (Array.isArray(value)) return value.map((item) => cutPastLimit(item, levels - 1));
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, cutPastLimit(member, levels - 1)]));
}
