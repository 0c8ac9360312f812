import { andThen, attempt } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { Listing, ServerInfo, Source, SourceFault, SourceInfo } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { faultOf } from "../faults.ts";
import type { LinkOptions } from "../options.ts";
import { isServer } from "./find.ts";
import { Links } from "./links.ts";
import { createJoiner, createLister, type Lister } from "./lister.ts";
import type { HandleCall, ModuleSource, Root, ToolsInput } from "./types.ts";

export type { HandleCall, ToolInput, ToolsInput } from "./types.ts";

interface FromToolsOptions extends LinkOptions {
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

interface RootsOptions extends LinkOptions {
  /** Those of files that gave no root. */
  faults?: readonly SourceFault[];
  /** What the module says of itself. It wins over what its SDK server says. */
  declared?: ServerInfo;
  /** Names a module that has no SDK server. It reads files, so it is called only when someone asks. */
  findServerInfo?(): ServerInfo;
}

/** One source for all the roots. */
export function fromRoots(roots: readonly Root[], label: string, options: RootsOptions = {}): ModuleSource {
  const { faults = [], declared, findServerInfo } = options;
  const links = new Links(label, options);
  const listers = roots.map((root) => createLister(root, links.list));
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
  let ownServer: ServerInfo | undefined;
  const own: SourceInfo = { label, remote: false };
  if (findServerInfo) {
    const get = (): ServerInfo => {
      ownServer ??= { ...findServerInfo(), ...declared };
      return ownServer;
    };
    Object.defineProperty(own, "server", { enumerable: true, get });
  }
  const only = listers.length === 1 && faults.length === 0 ? listers[0] : undefined;

  return {
    /** A module that is one SDK server is that server, with its resources and prompts. */
    get info() {
      const linked = links.main?.info;
      if (!linked) return own;
      const isWhole = only !== undefined && links.size === 1 && !Array.isArray(roots[0]?.value);
      const server = declared ? { ...linked.server, ...declared } : linked.server;
      return { ...linked, remote: linked.remote && isWhole, server };
    },
    list: only?.list ?? listAll,
    isFixed,
    get onChange() {
      return links.size > 0 || roots.some(({ value }) => isServer(value)) ? links.changes.add : undefined;
    },
    // A listener may come before the first list has shown that there is a server.
    onNotice: links.notices.add,
    get request() {
      return links.main?.request;
    },
    get subscribe() {
      return links.main?.subscribe;
    },
    close: () => links.close(),
  };
}

/** A source for tools that are already in memory. A function is asked again on every `list()`. */
export function fromTools(
  tools: ToolsInput,
  { handleCall, label = "tools", file, ...link }: FromToolsOptions = {},
): Source {
  if (Object(tools) !== tools) {
    throw new ToolpaneError(
      "usage",
      `"tools" must be an array of tools or a function that gives one, not ${Bun.inspect(tools)}.`,
    );
  }
  return fromRoots([{ value: tools, file, handleCall }], label, link);
}
