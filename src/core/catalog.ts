import { andThen } from "./async.ts";
import { readDefinition } from "./definition.ts";
import { ToolpaneError } from "./errors.ts";
import { MAX_TOOLS } from "./limits.ts";
import type { ListedTool, Listing, Source, SourceFault } from "./source.ts";
import { countOf } from "./text.ts";
import type { DefinitionProblem, MaybePromise, ToolDefinition } from "./tool.ts";

export interface Tool {
  definition: ToolDefinition;
  problems: readonly DefinitionProblem[];
  listed: ListedTool;
}

export interface ToolIndex {
  listing: Listing;
  /** In the source's order. Of two tools with one name, the first. */
  tools: Tool[];
  byName: Map<string, Tool>;
  /** The source's own faults, and one for each entry that has no name to be listed under. */
  faults: SourceFault[];
}

export interface Catalog {
  source: Source;
  /** The tools as they are now. The index is the same object for as long as the source's listing is. */
  load(): MaybePromise<ToolIndex>;
}

const DUPLICATE: DefinitionProblem = {
  path: "/name",
  message: "Another tool has the same name; only the first is used",
};

function requireWithinLimit(listing: Listing, { info }: Source): Listing {
  if (listing.tools.length <= MAX_TOOLS) return listing;
  const message = `${info.label} has more than ${countOf(MAX_TOOLS, "tool")}, which is the limit. Split it into several sources.`;
  throw new ToolpaneError("source_failed", message);
}

/** The tools as the source gives them, for whoever looks none up by name. */
export async function readListing(source: Source): Promise<Listing> {
  return requireWithinLimit(await source.list(), source);
}

function createIndex(listing: Listing): ToolIndex {
  const byName = new Map<string, Tool>();
  const faults = [...(listing.faults ?? [])];
  for (const [position, listed] of listing.tools.entries()) {
    const { definition, problems } = readDefinition(listed.definition);
    const first = definition && byName.get(definition.name);
    if (!definition) {
      faults.push({
        message: `Tool ${position + 1} of the list is left out: ${problems[0]?.message}.`,
        file: listed.file,
      });
    } else if (!first) byName.set(definition.name, { definition, problems, listed });
    else if (!first.problems.includes(DUPLICATE)) first.problems = [...first.problems, DUPLICATE];
  }
  return { listing, tools: [...byName.values()], byName, faults };
}

export function createCatalog(source: Source): Catalog {
  let latest: ToolIndex | undefined;
  const toIndex = (listing: Listing): ToolIndex => {
    if (latest?.listing !== listing) latest = createIndex(requireWithinLimit(listing, source));
    return latest;
  };
  return { source, load: () => andThen(source.list(), toIndex) };
}

export function findTool(index: ToolIndex, name: string): Tool {
  const tool = index.byName.get(name);
  if (!tool) throw new ToolpaneError("tool_not_found", `Tool not found: ${name}`);
  return tool;
}
