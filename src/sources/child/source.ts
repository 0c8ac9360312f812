import type { ListedTool, Listing, Source, SourceFault, SourceInfo } from "../../core/source.ts";
import { equalJson, stringifyJson } from "../../schema/json.ts";
import { sameItems } from "../module/lister.ts";
import type { SourceOptions } from "../options.ts";
import { fromSentError } from "./channel.ts";
import { createPool } from "./pool.ts";
import type { Loaded, SentListing } from "./protocol.ts";
import { nextTask, proxyAuthHook, proxyMiddleware, proxyTool, runWithTimeout } from "./proxies.ts";

/** A module in a child process. `onFiles` hears which files it is made of, also when it fails to load. */
export async function openInChild(
  path: string,
  label: string,
  options: SourceOptions,
  onFiles?: (files: string[]) => void,
): Promise<Source> {
  const listeners = new Set<(lost?: SourceFault) => void>();
  const onChange = (lost?: SourceFault): void => {
    for (const listener of listeners) listener(lost);
  };
  const pool = createPool({ path, label, options, onChange });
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
  let listing: Listing = { tools: [] };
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
      listing = faults ? { tools, faults } : { tools };
    latest = { version, isFixed };
    info = rest.info;
  }

  async function fetchListing(): Promise<Listing> {
    const sent = await runWithTimeout(pool, { task: nextTask(), method: "list", params: { version: latest?.version } });
    if (sent) accept(sent);
    return listing;
  }

  const request: Source["request"] = (method, params, signal) =>
    pool.run({ task: nextTask(), method: "request", params: { method, params }, signal });

  return {
    get info() {
      return info;
    },
    get request() {
      return info.offers ? request : undefined;
    },
    authHook: loaded.authHook ? proxyAuthHook(pool) : undefined,
    middleware: loaded.middleware ? [proxyMiddleware(pool)] : undefined,
    list: () => (latest?.isFixed ? listing : fetchListing()),
    onChange(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    close: pool.close,
  };
}
