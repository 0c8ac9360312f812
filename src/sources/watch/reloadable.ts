import { log } from "../../core/log.ts";
import { runMiddleware } from "../../core/middleware.ts";
import type { Listing, Notice, Revision, Source, SourceFault } from "../../core/source.ts";
import type { AuthHook, MaybePromise, Middleware } from "../../core/tool.ts";
import { faultOf, sourceFailure } from "../faults.ts";
import { Listeners } from "../listeners.ts";
import { Generation } from "./generation.ts";
import { LastingSubscriptions } from "./subscriptions.ts";

export interface Reloadable extends Source {
  reload(): Promise<void>;
}

/** In a folder, a file that has stopped loading is a fault and no failure, and yet its tools would be lost. */
function findNewFault(before: Listing, after: Listing): SourceFault | undefined {
  const known = new Set(before.faults?.map(({ file }) => file));
  return after.faults?.find(({ file }) => !known.has(file));
}

/** What was decided at launch, such as whether an address is safe to serve on, rests on which guards there are. */
function requireSameGuards(before: Source, after: Source, file: string): void {
  const changed = (["authHook", "middleware"] as const).find((name) => Boolean(before[name]) !== Boolean(after[name]));
  if (!changed) return;
  const message = `Its ${changed} was ${after[changed] ? "added" : "removed"}, which takes a restart of toolpane.`;
  throw sourceFailure({ message, file });
}

/**
 * A source whose code can be replaced while it is in use. Calls in flight end on the old code, and a load that fails
 * leaves the old tools in place, with the failure among their faults. `open` is told whether it is loading again.
 */
export async function openReloadable(
  open: (isReload: boolean) => MaybePromise<Source>,
  isWatched = false,
): Promise<Reloadable> {
  const changes = new Listeners<SourceFault | undefined>();
  const starts = new Listeners<undefined>();
  const notices = new Listeners<Notice>();
  const subscriptions = new LastingSubscriptions();
  const generations = new Set<Generation>();
  let fault: SourceFault | undefined;
  let queue: Promise<void> = Promise.resolve();
  let isClosed = false;
  let saves = 0;
  let savedAt: string | undefined;

  /** New code may have changed anything that it offers. */
  function announceReload(...sources: Source[]): void {
    for (const type of ["resources", "prompts"] as const)
      if (sources.some(({ info }) => info.offers?.[type])) notices.tell({ type });
    for (const uri of subscriptions.uris) notices.tell({ type: "updated", uri });
  }

  async function load(
    isReload: boolean,
    accept?: (source: Source, listing: Listing) => void,
  ): Promise<[Generation, Listing]> {
    const source = await open(isReload);
    const generation = new Generation(source, () => current.list(fault));
    generations.add(generation);
    try {
      if (isClosed) throw sourceFailure({ message: `${source.info.label} is closed.` });
      const listing = await generation.list();
      accept?.(source, listing);
      source.onChange?.((lost) => generation === current && changes.tell(lost));
      source.onNotice?.((notice) => (notice.type === "log" || generation === current) && notices.tell(notice));
      return [generation, listing];
    } catch (error) {
      generations.delete(generation);
      await generation.close();
      throw error;
    }
  }

  let [current, loaded] = await load(false);
  const { authHook, middleware } = current.source;

  async function replace(): Promise<void> {
    const old = current;
    starts.tell(undefined);
    try {
      [current, loaded] = await load(true, (source, listing) => {
        requireSameGuards(old.source, source, source.info.label);
        const newFault = findNewFault(loaded, listing);
        if (newFault) throw sourceFailure(newFault);
      });
      fault = undefined;
      await subscriptions.renew(current.source);
      announceReload(old.source, current.source);
      old.retire().then(
        () => generations.delete(old),
        (error) => log("warn", `Could not close the old code: ${faultOf(error).message}`),
      );
    } catch (error) {
      fault = faultOf(error);
      throw error;
    } finally {
      [saves, savedAt] = [saves + 1, new Date().toISOString()];
      changes.tell(undefined);
    }
  }

  const currentHook: AuthHook = (request, next) => current.hold(() => current.source.authHook?.(request, next));
  // The whole stack counts as one middleware, so that a reload can change how many there are.
  const currentMiddleware: Middleware = (call, next) =>
    current.hold(() => runMiddleware(current.source.middleware ?? [], call, next));

  return {
    get info() {
      return current.source.info;
    },
    get revision(): Revision {
      return { id: current.id, ...(isWatched && { saves, saved_at: savedAt, failed: fault !== undefined }) };
    },
    get request(): Source["request"] {
      const { request } = current.source;
      return request && ((...args) => current.hold(() => request(...args)));
    },
    get subscribe(): Source["subscribe"] {
      const { subscribe } = current.source;
      return (
        subscribe &&
        ((uri) =>
          subscriptions.add(
            uri,
            current.hold(() => subscribe(uri)),
          ))
      );
    },
    onNotice: notices.add,
    authHook: authHook && currentHook,
    middleware: middleware && [currentMiddleware],
    list: () => current.list(fault),
    onChange: changes.add,
    onReload: starts.add,
    reload() {
      queue = queue.then(replace, replace);
      return queue;
    },
    async close() {
      isClosed = true;
      changes.clear();
      notices.clear();
      await Promise.all([...generations].map((generation) => generation.close()));
    },
  };
}
