/** `toolpane init --from X` was a call of a tool named `init` first, and stays one where such a tool takes it. */

import { existsSync } from "node:fs";
import { createCatalog } from "../../core/catalog.ts";
import { readToolWords } from "../arguments/words.ts";
import { findConfigFile, resolveInvocation } from "../config/resolve.ts";
import { type CommandLine, checkOperands, hasFlag, parseCommandLine } from "../grammar/command-line.ts";
import type { readOptions } from "../grammar/command-options.ts";
import { INIT } from "../grammar/command-table.ts";
import { withSource } from "../session/source.ts";
import { applyLogSettings, exitOnSignals } from "../terminal/exit.ts";

function parseAsCommand(argv: readonly string[]): CommandLine | undefined {
  try {
    const line = parseCommandLine(argv);
    checkOperands(line);
    return line.command === INIT ? line : undefined;
  } catch {
    // It has words that only a tool could take.
    return undefined;
  }
}

function needsDefaultSource({ flags, source }: CommandLine): boolean {
  const namesSource = typeof source === "string" && (/^https?:\/\//i.test(source) || existsSync(source));
  return !namesSource && !flags.some(({ key }) => key === "from" || key === "skills");
}

/**
 * For a line with a source of its own, `--from` or `--skills`. The default source is asked without the line's later
 * flags, whose credentials are for another server, and if it is broken the command still runs.
 */
export async function meansInitCommand(argv: readonly string[], asTool: CommandLine): Promise<boolean> {
  const line = parseAsCommand(argv);
  if (!line || needsDefaultSource(line)) return false;
  if (asTool.source !== undefined) return hasFlag(line.flags, "from");
  try {
    const invocation = await resolveInvocation<typeof readOptions>(asTool, findConfigFile(asTool));
    applyLogSettings({ logLevel: "silent", logFormat: "text" });
    exitOnSignals();
    const { byName } = await withSource(invocation, async (source) => createCatalog(source).load(), {
      choose: undefined,
    });
    const tool = byName.get(INIT.name);
    if (tool) readToolWords(tool.definition.inputSchema, asTool.toolWords);
    return !tool;
  } catch {
    return true;
  }
}
