export interface Searchable {
  name: string;
  description: string;
  /** What else a search looks at. */
  keywords?: readonly string[];
  title?: string;
}

/** The items that hold every word of the query: the one of that name, then those with the words in their name. */
export function search<Item extends Searchable>(items: readonly Item[], query: string): readonly Item[] {
  const phrase = query.trim().toLowerCase();
  if (phrase === "") return items;
  // Patterns that ignore case spare the first paint a lower-case copy of every description.
  const words = phrase.split(/\s+/).map((word) => new RegExp(word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"), "i"));
  const ranks: [Item[], Item[], Item[]] = [[], [], []];
  for (const item of items) {
    const { name, description, title = "", keywords } = item;
    const holds = (word: RegExp): boolean | undefined =>
      word.test(name) || word.test(description) || word.test(title) || keywords?.some((keyword) => word.test(keyword));
    if (words.every((word) => word.test(name))) ranks[name.toLowerCase() === phrase ? 0 : 1].push(item);
    else if (words.every(holds)) ranks[2].push(item);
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

export interface Grouped<Item> {
  items: readonly Item[];
  /** Absent when there are no groups. */
  groupOf?: (item: Item) => string;
}

/** Gathers items by the prefix of their name, if that makes several groups which hold most of them. */
export function groupByPrefix<Item extends { name: string }>(items: readonly Item[]): Grouped<Item> {
  if (items.length < MIN_TO_GROUP) return { items };
  const groups = Map.groupBy(items, ({ name }) => prefixOf(name));
  const others: Item[][] = [];
  for (const [prefix, members] of groups) {
    if (prefix && members.length > 1) continue;
    groups.delete(prefix);
    others.push(members);
  }
  const rest = others.flat();
  if (groups.size < 2 || rest.length * 2 > items.length) return { items };
  const groupOf = ({ name }: Item): string => (groups.has(prefixOf(name)) ? (prefixOf(name) as string) : "Other");
  return { items: [...groups.values(), rest].flat(), groupOf };
}
