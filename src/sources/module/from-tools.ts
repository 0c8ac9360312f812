import { andThen, attempt } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { Listing, Source, SourceFault } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { faultOf } from "../faults.ts";
import { isServer } from "./find.ts";
import { createJoiner, createLister, type Lister, type ListServer } from "./lister.ts";
import type { HandleCall, ModuleSource, Root, ToolsInput } from "./types.ts";

export type { HandleCall, ToolInput, ToolsInput } from "./types.ts";

interface FromToolsOptions {
  handleCall?: HandleCall;
  label?: string;
  file?: string;
}

/** Where there are several roots, one that fails is a fault and the others still work. */
function failureAsFault(lister: Lister, file: string | undefined): () => MaybePromise<Listing> {
  let failed: Listing | undefined;
  const toFault = (error: unknown): Listing => {
    const fault = { file, ...faultOf(error) };
    if (!failed || !Bun.deepEquals(failed.faults, [fault])) failed = { tools: [], faults: [fault] };
    return failed;
  };
  return () => attempt(lister.list, (listing) => listing, toFault);
}

/** One source for all the roots. `faults` are those of files that gave no root. */
export function fromRoots(roots: readonly Root[], label: string, faults: readonly SourceFault[] = []): ModuleSource {
  const listeners = new Set<(lost?: SourceFault) => void>();
  const links = new Map<object, MaybePromise<Source>>();
  let linked: Source | undefined;

  async function link(server: object): Promise<Source> {
    const source = (await import("../mcp/linked.ts")).openLinked(server, label);
    source.onChange?.((lost) => {
      for (const listener of listeners) listener(lost);
    });
    links.set(server, source);
    linked ??= source;
    return source;
  }

  const listServer: ListServer = (server) =>
    andThen(links.getOrInsertComputed(server, link), (source) => source.list());
  const listers = roots.map((root) => createLister(root, listServer));
  const contained = listers.map((lister, index) => failureAsFault(lister, roots[index]?.file));
  const join = createJoiner();
  const broken: Listing = { tools: [], faults };
  const isFixed = (): boolean => listers.every((lister) => lister.isFixed());
  let fixed: Listing | undefined;
  const keep = (listing: Listing): Listing => {
    if (isFixed()) fixed = listing;
    return listing;
  };
  const listAll = (): MaybePromise<Listing> =>
    fixed ?? andThen(join([...contained.map((list) => list()), broken]), keep);
  const onChange: Source["onChange"] = (listener) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  const own = { label, remote: false };
  const only = listers.length === 1 && faults.length === 0 ? listers[0] : undefined;

  return {
    /** A module that is one SDK server is that server, with its resources and prompts. */
    get info() {
      if (!linked) return own;
      const { server, offers, remote } = linked.info;
      const isWhole = only !== undefined && links.size === 1 && !Array.isArray(roots[0]?.value);
      return { label, remote: remote && isWhole, server, offers };
    },
    list: only?.list ?? listAll,
    isFixed,
    get onChange() {
      return linked || roots.some(({ value }) => isServer(value)) ? onChange : undefined;
    },
    get request() {
      return linked?.request;
    },
    async close() {
      await Promise.allSettled([...links.values()].map(async (source) => (await source).close()));
    },
  };
}

/** A source for tools that are already in memory. A function is asked again on every `list()`. */
export function fromTools(tools: ToolsInput, { handleCall, label = "tools", file }: FromToolsOptions = {}): Source {
  if (Object(tools) !== tools) {
    throw new ToolpaneError(
      "usage",
      `"tools" must be an array of tools or a function that gives one, not ${Bun.inspect(tools)}.`,
    );
  }
  return fromRoots([{ value: tools, file, handleCall }], label);
}
