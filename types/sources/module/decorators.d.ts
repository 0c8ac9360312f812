import type { ToolAnnotations } from "../../core/tool.ts";
import type { ToolFields } from "./types.ts";
export declare const TOOLSET: unique symbol;
export declare const TOOL_METHODS: unique symbol;
export declare const IS_TOOL: unique symbol;
export interface ToolsetOptions {
    /** Goes before each tool's name, with a dot. By default the class's name in snake case, without `Service`. */
    namespace?: string;
    /** For each of its tools, before the tool's own. */
    tags?: readonly string[];
    annotations?: ToolAnnotations;
}
export interface ToolOptions extends ToolFields {
    /** Another word for `name`. */
    id?: string;
    inputSchema?: object;
    outputSchema?: object;
}
/** Both kinds of decorator fit it: the standard ones, and those of `experimentalDecorators`. */
type Decorator = (target: object, context?: unknown, descriptor?: unknown) => void;
/** Names the tools of a class, and gives them shared tags and annotations. */
export declare function toolset(options?: string | ToolsetOptions): Decorator;
/** Makes a method a tool. It is called with the arguments and the context; an async generator streams. */
export declare function tool(options?: ToolOptions, ...misplaced: never[]): Decorator;
export {};
