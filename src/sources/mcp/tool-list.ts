import { ignore } from "../../core/async.ts";
import type { ToolpaneError } from "../../core/errors.ts";
import type { ListedTool, Listing, SourceFault } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { stringifyJson } from "../../schema/json.ts";

/** Notices of change within this time cost one new list. */
const CHANGE_DELAY_MS = 50;

export interface Fetched {
  definitions: readonly unknown[];
  /** Why tools may be missing. */
  gap: string | undefined;
  /** A request that finds the list stale has it fetched again in the background. */
  isStale(ageMs: number): boolean;
}

/** A server's tools, fetched once and again after each change. */
export interface ToolList {
  read(): MaybePromise<Listing>;
  changed(): void;
  lost(error: ToolpaneError): void;
  back(): void;
  onChange(listener: (lost?: SourceFault) => void): () => void;
  close(): void;
}

/** Nothing for a definition that is nested too deeply to write, which then counts as changed. */
function fingerprintOf(definition: unknown): string | undefined {
  try {
    return stringifyJson(definition);
  } catch {
    return undefined;
  }
}

/** Validators are cached by identity, so a tool that has not changed stays the same object, and so does the list. */
function keepUnchanged(previous: Listing, fetched: Listing): Listing {
  const { tools, faults } = fetched;
  const before = previous.tools.map((tool) => fingerprintOf(tool.definition));
  const after = tools.map((tool) => fingerprintOf(tool.definition));
  const isSame = after.length === before.length && after.every((print, index) => print && print === before[index]);
  if (isSame && faults?.[0]?.message === previous.faults?.[0]?.message) return previous;
  const known = new Map(previous.tools.map((tool, index) => [before[index], tool]));
  known.delete(undefined);
  return { ...fetched, tools: tools.map((tool, index) => known.get(after[index]) ?? tool) };
}

export function createToolList(
  fetch: () => Promise<Fetched>,
  toTool: (definition: unknown) => ListedTool,
  deviations: Listing["deviations"],
): ToolList {
  const listeners = new Set<(lost?: SourceFault) => void>();
  /** Counts the events that outdate a list. A list is current if its fetch began after the last of them. */
  let epoch = 0;
  let held: { listing: Listing; epoch: number; at: number; isStale: Fetched["isStale"] } | undefined;
  let fetching: { listing: Promise<Listing>; epoch: number } | undefined;
  let isLost = false;
  let timer: Timer | undefined;

  function notifyListeners(lost?: SourceFault): void {
    for (const listener of [...listeners]) listener(lost);
  }

  async function fetchListing(startEpoch: number): Promise<Listing> {
    try {
      const { definitions, gap, isStale } = await fetch();
      const fetched = { tools: definitions.map(toTool), deviations, ...(gap && { faults: [{ message: gap }] }) };
      const listing = held ? keepUnchanged(held.listing, fetched) : fetched;
      const isNews = isLost || (held !== undefined && listing !== held.listing);
      held = { listing, epoch: startEpoch, at: Date.now(), isStale };
      isLost = false;
      if (isNews) queueMicrotask(notifyListeners);
      return listing;
    } catch (error) {
      epoch++;
      isLost = true;
      throw error;
    } finally {
      fetching = undefined;
    }
  }

  function refresh(): Promise<Listing> {
    fetching ??= { epoch, listing: fetchListing(epoch) };
    return fetching.listing;
  }

  function read(): MaybePromise<Listing> {
    // A fetch that began before the last change may have missed it.
    if (held?.epoch !== epoch) return fetching && fetching.epoch !== epoch ? fetching.listing.then(refresh) : refresh();
    if (!fetching && held.isStale(Date.now() - held.at)) refresh().catch(ignore);
    return held.listing;
  }

  async function fetchForListeners(): Promise<void> {
    await fetching?.listing.catch(ignore);
    timer = undefined;
    // A lost server is started again by a request, and never by a notice that was still on its way.
    if (isLost || held?.epoch === epoch) return;
    await refresh().catch(({ message }: ToolpaneError) => notifyListeners({ message }));
  }

  return {
    read,
    changed() {
      epoch++;
      if (listeners.size > 0) timer ??= setTimeout(fetchForListeners, CHANGE_DELAY_MS).unref();
    },
    lost({ message }) {
      epoch++;
      isLost = true;
      notifyListeners({ message });
    },
    back() {
      refresh().catch(ignore);
    },
    onChange(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    close() {
      epoch++;
      listeners.clear();
      clearTimeout(timer);
    },
  };
}
