import { ToolpaneError } from "../core/errors.ts";
import { canonicalJson, isObject, MAX_NESTING, stringifyJson } from "../schema/json.ts";
import { SNAPSHOT_VERSION } from "../sources/saved.ts";
import { revealHidden } from "./quote.ts";
import { deepFields, labelOf, nameOf } from "./view.ts";

/** A tool's fields in the order in which a reviewer wants them. The others follow by name. */
const LEADING_FIELDS = ["name", "title", "description", "annotations", "inputSchema", "outputSchema"];

/** By code unit: `localeCompare` differs from one machine to the next. */
function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/**
 * Sorts the keys of every object, those of `properties` too: a server that keeps them in a hash map sends a new order
 * on each start. Arrays keep theirs, which can carry meaning.
 */
function sortKeys(value: unknown, leading: readonly string[] = []): unknown {
  if (Array.isArray(value)) return value.map((item) => sortKeys(item));
  if (!isObject(value)) return value;
  const keys = new Set([...leading.filter((key) => key in value), ...Object.keys(value).sort()]);
  return Object.fromEntries([...keys].map((key) => [key, sortKeys(value[key])]));
}

function toSaved(definition: unknown, index: number): unknown {
  const [field] = deepFields(definition);
  if (field === undefined) return sortKeys(definition, LEADING_FIELDS);
  const problem = `its "${field}" is nested more than ${MAX_NESTING} levels deep`;
  throw new ToolpaneError("failed", `Cannot save ${labelOf(definition, index)}: ${problem}. Flatten it.`);
}

/** The same tools give the same bytes, in whatever order they come. Nothing about the source is recorded. */
export function toSnapshot(definitions: readonly unknown[]): string {
  const tools = definitions
    .map(toSaved)
    .sort((a, b) => compareText(nameOf(a), nameOf(b)) || compareText(canonicalJson(a), canonicalJson(b)));
  // As escapes, invisible characters show in a pull request, and still read back as they were.
  return `${revealHidden(stringifyJson({ toolpane: { snapshot: SNAPSHOT_VERSION }, tools }, 2))}\n`;
}
