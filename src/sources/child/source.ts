import type { Deviation, ListedTool, Listing, Notice, Source, SourceFault, SourceInfo } from "../../core/source.ts";
import { equalJson, stringifyJson } from "../../schema/json.ts";
import { Listeners } from "../listeners.ts";
import { sameItems } from "../module/lister.ts";
import type { SourceOptions } from "../options.ts";
import { fromSentError } from "./channel.ts";
import { createPool } from "./pool.ts";
import type { ChildEvents, Loaded, SentListing } from "./protocol.ts";
import { nextTask, proxyAuthHook, proxyMiddleware, proxyRequest, proxyTool, runWithTimeout } from "./proxies.ts";

/** A module in a child process. `onFiles` hears which files it is made of, also when it fails to load. */
export async function openInChild(
  path: string,
  label: string,
  options: SourceOptions,
  onFiles?: (files: string[]) => void,
): Promise<Source> {
  const changes = new Listeners<SourceFault | undefined>();
  const notices = new Listeners<Notice>();
  const deviations: Deviation[] = [];
  const events: ChildEvents = {
    changed: ({ lost }) => changes.tell(lost),
    notice: notices.tell,
    wire: (entry) => options.onWire?.(entry),
    output: (output) => options.onOutput?.(output),
    deviation(found) {
      // Each process of a sandbox finds them anew.
      if (deviations.some(({ message }) => message === found.message)) return;
      deviations.push(found);
      options.onDeviation?.(found);
    },
  };
  const pool = createPool({ path, label, options, events });
  let loaded: Loaded;
  try {
    loaded = await pool.loaded;
    onFiles?.(loaded.files);
    if (loaded.error) throw fromSentError(loaded.error);
  } catch (error) {
    await pool.close();
    throw error;
  }

  let latest: Pick<SentListing, "version" | "isFixed"> | undefined;
  let info: SourceInfo = { label, remote: false };
  let listing: Listing = { tools: [], deviations };
  let known = new Map<string, ListedTool>();

  /** Keeps the objects of whatever has not changed, as their validators are cached by identity. */
  function accept({ tools: sent, faults, version, isFixed, ...rest }: SentListing): void {
    const before = known;
    known = new Map();
    const tools = sent.map((tool) => {
      if (isFixed) return proxyTool(pool, tool);
      const key = stringifyJson(tool);
      const listed = before.get(key) ?? proxyTool(pool, tool);
      known.set(key, listed);
      return listed;
    });
    if (!sameItems(tools, listing.tools) || !equalJson(faults, listing.faults))
      listing = faults ? { tools, faults, deviations } : { tools, deviations };
    latest = { version, isFixed };
    info = rest.info;
  }

  async function fetchListing(): Promise<Listing> {
    const sent = await runWithTimeout(pool, { task: nextTask(), method: "list", params: { version: latest?.version } });
    if (sent) accept(sent);
    return listing;
  }

  const request = proxyRequest(pool);
  const subscribe: Source["subscribe"] = (uri) => pool.subscribe(nextTask(), uri);

  return {
    get info() {
      return info;
    },
    get request() {
      return info.offers ? request : undefined;
    },
    get subscribe() {
      return info.offers ? subscribe : undefined;
    },
    authHook: loaded.authHook ? proxyAuthHook(pool) : undefined,
    middleware: loaded.middleware ? [proxyMiddleware(pool)] : undefined,
    list: () => (latest?.isFixed ? listing : fetchListing()),
    onChange: changes.add,
    onNotice: notices.add,
    close: pool.close,
  };
}
