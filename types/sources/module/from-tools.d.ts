import type { ServerInfo, Source, SourceFault } from "../../core/source.ts";
import type { LinkOptions } from "../options.ts";
import type { HandleCall, ModuleSource, Root, ToolsInput } from "./types.ts";
export type { HandleCall, ToolInput, ToolsInput } from "./types.ts";
interface FromToolsOptions extends LinkOptions {
    handleCall?: HandleCall;
    label?: string;
    file?: string;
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
export declare function fromRoots(roots: readonly Root[], label: string, options?: RootsOptions): ModuleSource;
/** A source for tools that are already in memory. A function is asked again on every `list()`. */
export declare function fromTools(tools: ToolsInput, { handleCall, label, file, ...link }?: FromToolsOptions): Source;
