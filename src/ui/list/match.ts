export interface Searchable {
  name: string;
  /** All that a search looks at. */
  text: string;
}

/** The items that hold every word of the query: the one of that name, then those with the words in their name. */
export function search<Item extends Searchable>(items: readonly Item[], query: string): readonly Item[] {
  const phrase = query.trim().toLowerCase();
  if (phrase === "") return items;
  // Patterns that ignore case spare the first paint a lower-case copy of every description.
  const words = phrase.split(/\s+/).map((word) => new RegExp(word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i"));
  const hasAll = (text: string): boolean => words.every((word) => word.test(text));
  const ranks: [Item[], Item[], Item[]] = [[], [], []];
  for (const item of items) {
    if (!hasAll(item.text)) continue;
    const name = item.name.toLowerCase();
    ranks[name === phrase ? 0 : hasAll(name) ? 1 : 2].push(item);
  }
  return ranks[0].concat(ranks[1], ranks[2]);
}

/** A shorter list is taken in at a glance. */
const MIN_TO_GROUP = 10;
const NAMESPACE = /^(.+?)(?:[./:]|__)/;
const FIRST_WORD = /^([^_-]+)[_-]/;
/** `get_issue` belongs with `create_issue`, not with `get_user`. */
const VERB =
  /^(get|list|set|add|create|update|delete|remove|read|write|edit|search|find|fetch|query|run|start|stop|send|move|toggle|trigger)$/i;

function prefixOf(name: string): string | undefined {
  const namespace = NAMESPACE.exec(name)?.[1];
  const word = namespace ?? FIRST_WORD.exec(name)?.[1];
  return namespace ?? (word && !VERB.test(word) ? word : undefined);
}

/** Gathers items by the prefix of their name, if that makes several groups which hold most of them. */
export function groupByPrefix<Item extends { name: string }>(
  items: readonly Item[],
): readonly (Item & { group?: string })[] {
  if (items.length < MIN_TO_GROUP) return items;
  const groups = [...Map.groupBy(items, ({ name }) => prefixOf(name))].filter(
    ([prefix, members]) => prefix && members.length > 1,
  );
  const grouped = new Set(groups.flatMap(([, members]) => members));
  if (groups.length < 2 || grouped.size * 2 < items.length) return items;
  groups.push(["Other", items.filter((item) => !grouped.has(item))]);
  return groups.flatMap(([group, members]) => members.map((item) => ({ ...item, group })));
}
