import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import { findDefaultSource } from "../../sources/default.ts";
import { faultOf } from "../../sources/faults.ts";
import type { CommandLine } from "../grammar/command-line.ts";
import type { readOptions } from "../grammar/command-options.ts";
import { commandWords, findCommand, INIT } from "../grammar/command-table.ts";
import type { Invocation } from "../grammar/flags.ts";
import { commandPage, mainPage } from "../help/command-page.ts";
import type { Page } from "../help/page.ts";
import { renderRoff } from "../help/roff.ts";
import { toolPage } from "../help/tool-page.ts";
import { loadTools, suggestTool } from "../session/tools.ts";
import { writeOut } from "../terminal/output.ts";

/** A command's page comes first, and loads no source. With a source on the line, a tool of that name does. */
async function findPage(invocation: Invocation<typeof readOptions>, line: CommandLine): Promise<Page> {
  const [name] = invocation.operands;
  if (name === undefined) return mainPage();
  const command = findCommand(name);
  const mayBeShadowed = command === INIT && (invocation.source ?? findDefaultSource()) !== undefined;
  const withoutSource = (error: unknown): undefined | Promise<never> =>
    faultOf(error).kind === "no_source" ? undefined : Promise.reject(error);
  const looksForTool = line.source !== undefined || !command || mayBeShadowed;
  const index = looksForTool ? await loadTools(invocation).catch(withoutSource) : undefined;
  const tool = index?.byName.get(name);
  if (tool) return toolPage(tool.definition, line.source);
  if (command) return commandPage(command);
  const hint = didYouMean(name, commandWords()) || (index && suggestTool(index, name));
  throw new ToolpaneError(
    "usage",
    `Unknown command or tool "${name}".${hint || " See toolpane --help and toolpane list."}`,
  );
}

export async function runMan(invocation: Invocation<typeof readOptions>, line: CommandLine): Promise<number> {
  await writeOut(renderRoff(await findPage(invocation, line)));
  return 0;
}
