/** What a module can import from "toolpane" even where the package is not installed. */
export { tool, toolset } from "./decorators.ts";
export { defineTool } from "./define.ts";
export { fromNest } from "./nest.ts";
