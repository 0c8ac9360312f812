/** What a tool may say of itself that MCP has no field for. Toolpane shows these, and acts on none of them. */
import { isObject, type JsonObject, objectOr } from "../schema/json.ts";

export const DETAIL_FIELDS = ["version", "documentation", "dependencies", "metadata"];

/** Annotations that tell a caller what it may cache, and how results come in pages. */
export const CACHE_HINTS = ["cacheable", "cacheTtl", "cacheKeyFields", "paginated", "paginationStyle"];

/** Where a snapshot of toolpane 0.1.0 has no details, although the tool had them. */
const UNRECORDED_FIELDS = DETAIL_FIELDS.filter((field) => field !== "documentation");

function pick(holder: unknown, keys: string[]): [string, unknown][] {
  return Object.entries(objectOr(holder)).filter(([key, value]) => keys.includes(key) && value !== undefined);
}

function omit(holder: JsonObject, keys: string[]): JsonObject {
  return Object.fromEntries(Object.entries(holder).filter(([key]) => !keys.includes(key)));
}

/** The details as members for `_meta`, since MCP clients drop the fields and annotations that they do not know. */
export function detailsOf(definition: JsonObject): JsonObject | undefined {
  const details = [...pick(definition, DETAIL_FIELDS), ...pick(definition.annotations, CACHE_HINTS)];
  return details.length > 0 ? Object.fromEntries(details) : undefined;
}

export function hasNewerDetails(definition: unknown): boolean {
  return pick(definition, UNRECORDED_FIELDS).length + pick(objectOr(definition).annotations, CACHE_HINTS).length > 0;
}

/** A definition as toolpane 0.1.0 would have saved it. What `saved` has in its `_meta` is the author's own, and stays. */
export function withoutNewerDetails(definition: unknown, saved: unknown): unknown {
  const details = isObject(definition) && detailsOf(definition);
  if (!details) return definition;
  const copies = Object.keys(details).filter((key) => !Object.hasOwn(objectOr(objectOr(saved)._meta), key));
  let kept = omit(definition, UNRECORDED_FIELDS);
  for (const [field, keys] of Object.entries({ annotations: CACHE_HINTS, _meta: copies })) {
    if (pick(definition[field], keys).length === 0) continue;
    const rest = omit(definition[field] as JsonObject, keys);
    kept = Object.keys(rest).length > 0 ? { ...kept, [field]: rest } : omit(kept, [field]);
  }
  return kept;
}
