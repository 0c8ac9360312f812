import { andThen } from "../core/async.ts";
import type { Listing, Source } from "../core/source.ts";
import { isObject } from "../schema/json.ts";

export interface ToolFilter {
  /** A tool must have all of them. */
  tags?: readonly string[];
  prefix?: string;
}

export function matchesFilter(definition: unknown, { tags = [], prefix = "" }: ToolFilter): boolean {
  if (!isObject(definition) || !String(definition.name).startsWith(prefix)) return false;
  return tags.every((tag) => Array.isArray(definition.tags) && definition.tags.includes(tag));
}

/** The same source with another list. `change` runs once for each listing, and what it does not give stays. */
export function mapListing(source: Source, change: (listing: Listing) => Listing): Source {
  let latest: { given: Listing; changed: Listing } | undefined;
  const toChanged = (given: Listing): Listing => {
    if (latest?.given !== given) latest = { given, changed: { ...given, ...change(given) } };
    return latest.changed;
  };
  const list = (): ReturnType<Source["list"]> => andThen(source.list(), toChanged);
  // A proxy, since a source's members may be getters or methods, and may change as it connects or reloads.
  return new Proxy(source, {
    get(target, key: keyof Source): unknown {
      if (key === "list") return list;
      const member = target[key];
      return typeof member === "function" && key !== "authHook" ? member.bind(target) : member;
    },
  });
}

/** Tools that are left out can be neither listed nor called. */
export function filterSource(source: Source, filter: ToolFilter): Source {
  if (!filter.tags?.length && !filter.prefix) return source;
  return mapListing(source, (listing) => ({
    ...listing,
    tools: listing.tools.filter(({ definition }) => matchesFilter(definition, filter)),
  }));
}
