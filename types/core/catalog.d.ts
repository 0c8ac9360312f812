import type { ListedTool, Listing, Source, SourceFault } from "./source.ts";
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
/** The tools as the source gives them, for whoever looks none up by name. */
export declare function readListing(source: Source): Promise<Listing>;
export declare function createCatalog(source: Source): Catalog;
export declare function findTool(index: ToolIndex, name: string): Tool;
