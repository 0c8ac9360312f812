import { ToolpaneError } from "../core/errors.ts";
import { canonicalJson, isObject, MAX_NESTING, objectOr, stringifyJson, stringOr } from "../schema/json.ts";
import { LIST_KEYS, type ListKey, type ServerParts, SNAPSHOT_VERSION } from "../sources/saved.ts";
import { revealHidden } from "./quote.ts";
import { idOf } from "./subjects.ts";
import { deepFields, labelOf, nameOf } from "./view.ts";

/** A tool's fields in the order in which a reviewer wants them. The others follow by name. */
const LEADING_FIELDS = ["name", "title", "description", "annotations", "inputSchema", "outputSchema"];

const LEADING_IN_LISTS = ["uri", "uriTemplate", "name", "title", "description", "frontmatter"];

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

function sortBy(entries: readonly unknown[], keyOf: (entry: unknown) => string): unknown[] {
  return entries.toSorted((a, b) => compareText(keyOf(a), keyOf(b)) || compareText(canonicalJson(a), canonicalJson(b)));
}

/** A skill's files come in the order of a folder, which differs from one machine to the next. */
function sortFiles(skill: unknown): unknown {
  if (!isObject(skill) || !Array.isArray(skill.resources)) return skill;
  return { ...skill, resources: sortBy(skill.resources, (file) => stringOr(objectOr(file).uri) ?? "") };
}

function toSavedList(key: ListKey, entries: readonly unknown[]): unknown[] {
  const saved = entries.map((entry) => sortKeys(key === "skills" ? sortFiles(entry) : entry, LEADING_IN_LISTS));
  return sortBy(saved, (entry) => idOf(key, entry));
}

/** The same definitions give the same bytes, in whatever order they come. Nothing about the source is recorded. */
export function toSnapshot(definitions: readonly unknown[], parts: ServerParts = {}, declared?: string[]): string {
  const lists = LIST_KEYS.map((key) => [key, parts[key] && toSavedList(key, parts[key])]);
  const snapshot = {
    toolpane: { snapshot: SNAPSHOT_VERSION, declared },
    instructions: parts.instructions,
    tools: sortBy(definitions.map(toSaved), nameOf),
    ...Object.fromEntries(lists),
  };
  // As escapes, invisible characters show in a pull request, and still read back as they were.
  return `${revealHidden(stringifyJson(snapshot, 2))}\n`;
}
