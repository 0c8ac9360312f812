/** What a module can import from "toolpane" even where the package is not installed. */

export { fromNest } from "../adapters/nest.ts";
export { tool, toolset } from "./decorators.ts";
export { defineTool } from "./types.ts";
