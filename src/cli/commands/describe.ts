import { toDetail } from "../../core/definition.ts";
import type { describeOptions } from "../options/tools.ts";
import type { Invocation } from "../options/types.ts";
import { tableWidth, toText } from "../terminal/layout.ts";
import { wantsTable, writeOut } from "../terminal/output.ts";
import { highlightJson } from "../terminal/style.ts";
import { formatToolDetails } from "../terminal/tool-details.ts";
import { loadTools, pickTool } from "../tools.ts";

export async function run(invocation: Invocation<typeof describeOptions>): Promise<number> {
  const name = invocation.operands[0] as string;
  const tool = pickTool(await loadTools(invocation), name);
  const table = wantsTable(invocation.settings.format);
  await writeOut(
    toText(table ? formatToolDetails(tool.definition, tool.problems, tableWidth()) : [highlightJson(toDetail(tool))]),
  );
  return 0;
}
