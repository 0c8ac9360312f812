import { objectOr } from "../schema/json.ts";
import type { ToolDefinition } from "./tool.ts";

/** In MCP Apps, a tool whose `_meta.ui.visibility` leaves out "model" is for its app's view alone. */
export function isVisibleToModel({ _meta }: Pick<ToolDefinition, "_meta">): boolean {
  const { visibility } = objectOr(_meta?.ui);
  return !Array.isArray(visibility) || visibility.includes("model");
}
