import { ToolpaneError } from "../../core/errors.ts";
import { andThen, attempt } from "../../core/maybe.ts";
import type { Listing } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { isClass } from "../../schema/convert.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { placeFault, sentenceOf, sourceFailure } from "./faults.ts";
import { type Found, findTools, isServer } from "./find.ts";
import { createJoiner, sameItems } from "./join.ts";
import { listTool, type Reuse } from "./listed.ts";
import { locate } from "./locate.ts";
import { looksLikeTool } from "./lookalikes.ts";
import type { Root } from "./types.ts";

export interface Lister {
  list(): MaybePromise<Listing>;
  isFixed(): boolean;
}

/** Lists the tools of an SDK server, or of the server that a factory makes. */
export type ListServer = (server: object) => MaybePromise<Listing>;

/** The first call gives the server that is already made, so that no work of the factory is done twice. */
function resume(first: object, factory: (...args: unknown[]) => unknown): (...args: unknown[]) => unknown {
  const ready = [first];
  return (...args) => ready.pop() ?? factory(...args);
}

/** Lists the tools of one root, and keeps every object of the last list that it can. */
export function createLister(root: Root, listServer: ListServer): Lister {
  const { value, file } = root;
  const provider =
    typeof value === "function" && !isClass(value) && !looksLikeTool(value) ? (value as () => unknown) : undefined;
  // A provider takes nothing, so a function with parameters makes servers.
  let factory: object | undefined = provider?.length ? provider : undefined;
  const join = createJoiner();
  const parts = new WeakMap<object, Map<string | undefined, MaybePromise<Listing>>>();
  const faults = new Map<string, Listing>();
  let last: { listing: Listing; items?: unknown[]; byName?: Map<unknown, JsonObject> } | undefined;
  let fixed: Listing | undefined;

  const reuse: Reuse = (name, field, schema) => {
    if (!last) return schema;
    const definitions = (): JsonObject[] => last?.listing.tools.map((tool) => tool.definition as JsonObject) ?? [];
    last.byName ??= new Map(definitions().map((definition) => [definition?.name, definition]));
    const before = last.byName.get(name)?.[field];
    return Bun.deepEquals(before, schema, true) ? (before as SchemaObject) : schema;
  };

  function toPart(found: Found): MaybePromise<Listing> {
    if ("server" in found) return listServer(found.server);
    if ("fault" in found)
      return faults.getOrInsert(found.fault, { tools: [], faults: [placeFault({ message: found.fault, file })] });
    const known = parts.getOrInsertComputed(found.identity, () => new Map());
    const key = found.name ?? found.id;
    const remember = (listing: Listing): Listing => {
      known.set(key, listing);
      return listing;
    };
    return known.getOrInsertComputed(key, () => andThen(listTool(found, root, reuse), remember));
  }

  function listValue(given: unknown): MaybePromise<Listing> {
    if (Array.isArray(given) && last?.items && sameItems(given, last.items)) return last.listing;
    if (provider && isServer(given)) {
      factory ??= resume(given, provider);
      return listServer(factory);
    }
    if (Object(given) !== given)
      throw new TypeError(`it gave ${Bun.inspect(given)}, and an array of tools was expected`);
    const { found, live } = findTools(given, root.prefix);
    // Only a flat list of tools can be compared item by item.
    const isFlat =
      Array.isArray(given) && found.every((one, index) => "identity" in one && one.identity === given[index]);
    const items = isFlat && found.length === given.length ? [...given] : undefined;
    return andThen(join(found.map(toPart)), (listing) => {
      last = { listing, items };
      if (!provider && !live) fixed = listing;
      return listing;
    });
  }

  function fail(cause: unknown): never {
    if (cause instanceof ToolpaneError) throw cause;
    throw sourceFailure({ message: `Cannot list the tools: ${sentenceOf(cause)}`, file, ...locate(cause) });
  }

  const read = (): MaybePromise<Listing> => andThen(provider ? provider() : value, listValue);
  const same = (listing: Listing): Listing => listing;
  return {
    list: () => fixed ?? (factory ? listServer(factory) : attempt(read, same, fail)),
    isFixed: () => fixed !== undefined,
  };
}
