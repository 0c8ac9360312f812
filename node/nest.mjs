// One copy serves `import` and `require`, since Nest knows a provider by its class.
import nest from "./nest.cjs";

export const { ToolpaneModule, ToolpaneService, tool, toolset } = nest;
