import { objectOr, stringOr } from "../schema/json.ts";
import type { ToolDefinition } from "./tool.ts";

type WithMeta = Pick<ToolDefinition, "_meta">;

function isVisibleTo(audience: "model" | "app", { _meta }: WithMeta): boolean {
  const { visibility } = objectOr(_meta?.ui);
  return !Array.isArray(visibility) || visibility.includes(audience);
}

/** In MCP Apps, a tool whose `_meta.ui.visibility` leaves out "model" is for its app's view alone. */
export function isVisibleToModel(tool: WithMeta): boolean {
  return isVisibleTo("model", tool);
}

export function isVisibleToApp(tool: WithMeta): boolean {
  return isVisibleTo("app", tool);
}

/** The URI of a tool's view. The flat key is deprecated. */
export function viewOf({ _meta }: WithMeta): string | undefined {
  return stringOr(objectOr(_meta?.ui).resourceUri ?? _meta?.["ui/resourceUri"]);
}
