/** Finding tools, for the commands that name them. */
import { createCatalog, type Tool, type ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { didYouMean } from "../../core/text.ts";
import { filterSource, type ToolFilter } from "../../sources/filter.ts";
import { defaultsOf } from "../config/resolve.ts";
import type { readOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { policyOptions } from "../grammar/shared-options.ts";
import { withSource } from "./source.ts";

export function warnOfFaults({ faults }: ToolIndex): void {
  for (const { message } of faults) log("warn", message);
}

async function readIndex(invocation: Invocation<typeof readOptions>, filter: ToolFilter): Promise<ToolIndex> {
  if (!invocation.settings.systemTools) {
    return withSource(invocation, async (source) => createCatalog(filterSource(source, filter)).load());
  }
  // The system tools belong to a call path, which is otherwise not worth loading here.
  const { withSession } = await import("./session.ts");
  // The rules govern calls, and the list of tools is public.
  const settings = { ...defaultsOf(policyOptions), ...invocation.settings, acl: undefined };
  return withSession({ ...invocation, settings }, async ({ catalog }) => catalog.load(), {
    ...filter,
    callers: "local",
  });
}

/** The tools as a call would find them, for a command that calls none. */
export async function loadTools(
  invocation: Invocation<typeof readOptions>,
  filter: ToolFilter = {},
): Promise<ToolIndex> {
  const index = await readIndex(invocation, filter);
  warnOfFaults(index);
  return index;
}

/** ` Did you mean "math.add"?`, for a typo or for a name that is only a part of one tool's. */
export function suggestTool({ byName }: ToolIndex, name: string): string {
  const [match, other] = byName.keys().filter((known) => known.toLowerCase().includes(name.toLowerCase()));
  return didYouMean(name, byName.keys()) || (match && !other ? ` Did you mean "${match}"?` : "");
}

export function pickTool(index: ToolIndex, name: string): Tool {
  const tool = index.byName.get(name);
  if (tool) return tool;
  const hint = suggestTool(index, name) || " toolpane list shows the names.";
  throw new ToolpaneError("tool_not_found", `Tool not found: ${name}.${hint}`);
}
