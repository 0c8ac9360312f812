import { toDetail, toSummary } from "../../core/definition.ts";
import { ToolpaneError } from "../../core/errors.ts";
import type { describeOptions, listOptions } from "../grammar/command-options.ts";
import type { Invocation, Settings } from "../grammar/flags.ts";
import { loadTools, pickTool } from "../session/tools.ts";
import { joinLines, tableWidth } from "../terminal/layout.ts";
import { wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson, toOneLine } from "../terminal/style.ts";
import { formatToolDetails, formatToolTable } from "../terminal/tool-views.ts";

function describeEmpty({ tag, prefix }: Settings<typeof listOptions>): string {
  const filters = [tag.length > 0 && `matching tags: ${tag.join(", ")}`, prefix && `starting with ${prefix}`];
  return `${toOneLine(`No tools found ${filters.filter(Boolean).join(" and ")}`)}.`;
}

export async function runList(invocation: Invocation<typeof listOptions>): Promise<number> {
  const { settings } = invocation;
  if (settings.outline) return (await import("./list-outline.ts")).listOutline(invocation);
  const kinds = (["resources", "prompts", "skills"] as const).filter((kind) => settings[kind]);
  if (kinds.length > 0) return (await import("./list-offers.ts")).listOffers(invocation, kinds);
  if (settings.tag.some((tag) => tag.trim() === "")) throw new ToolpaneError("usage", "--tag cannot be empty.");
  const index = await loadTools(invocation, { tags: settings.tag, prefix: settings.prefix });
  const tools = index.tools.map(toSummary);
  if (!wantsTable(settings.format)) await writeOut(joinLines([highlightJson(tools)]));
  else await writeOut(joinLines(tools.length > 0 ? formatToolTable(tools, tableWidth()) : [describeEmpty(settings)]));
  return 0;
}

export async function runDescribe(invocation: Invocation<typeof describeOptions>): Promise<number> {
  const name = invocation.operands[0] as string;
  const tool = pickTool(await loadTools(invocation), name);
  const table = wantsTable(invocation.settings.format);
  await writeOut(
    joinLines(
      table ? formatToolDetails(tool.definition, tool.problems, tableWidth()) : [highlightJson(toDetail(tool))],
    ),
  );
  return 0;
}
