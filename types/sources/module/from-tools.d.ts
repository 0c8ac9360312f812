import type { Source, SourceFault } from "../../core/source.ts";
import type { HandleCall, ModuleSource, Root, ToolsInput } from "./types.ts";
export type { HandleCall, ToolInput, ToolsInput } from "./types.ts";
interface FromToolsOptions {
    handleCall?: HandleCall;
    label?: string;
    file?: string;
}
/** One source for all the roots. `faults` are those of files that gave no root. */
export declare function fromRoots(roots: readonly Root[], label: string, faults?: readonly SourceFault[]): ModuleSource;
/** A source for tools that are already in memory. A function is asked again on every `list()`. */
export declare function fromTools(tools: ToolsInput, { handleCall, label, file }?: FromToolsOptions): Source;
