import { toSummary } from "../../core/definition.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { listOptions } from "../options/tools.ts";
import type { Invocation, Settings } from "../options/types.ts";
import { tableWidth, toText } from "../terminal/layout.ts";
import { wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson, toOneLine } from "../terminal/style.ts";
import { formatToolTable } from "../terminal/tool-table.ts";
import { loadTools } from "../tools.ts";

function describeEmpty({ tag, prefix }: Settings<typeof listOptions>): string {
  const filters = [tag.length > 0 && `matching tags: ${tag.join(", ")}`, prefix && `starting with ${prefix}`];
  return `${toOneLine(`No tools found ${filters.filter(Boolean).join(" and ")}`)}.`;
}

export async function run(invocation: Invocation<typeof listOptions>): Promise<number> {
  const { settings } = invocation;
  if (settings.tag.some((tag) => tag.trim() === "")) throw new ToolpaneError("usage", "--tag cannot be empty.");
  const index = await loadTools(invocation, { tags: settings.tag, prefix: settings.prefix });
  const tools = index.tools.map(toSummary);
  if (!wantsTable(settings.format)) await writeOut(toText([highlightJson(tools)]));
  else await writeOut(toText(tools.length > 0 ? formatToolTable(tools, tableWidth()) : [describeEmpty(settings)]));
  return 0;
}
