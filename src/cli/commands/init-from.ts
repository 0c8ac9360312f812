/** `init --from`: a module with the definitions of a source. */
import { existsSync } from "node:fs";
import { definitionsOf, listWhole, redactDefinition, withoutSecrets } from "../../check/compare.ts";
import { type Contract, PART_NAMES, readContract } from "../../check/contract.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { createFile } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { ServerInfo, Source } from "../../core/source.ts";
import { countOf, quoteWord, toPlainText } from "../../core/text.ts";
import { toModule } from "../../export/module/module.ts";
import { LIST_KEYS } from "../../sources/saved.ts";
import { hasRoots } from "../session/contract.ts";
import { type SourceInvocation, withSource } from "../session/source.ts";
import { writeOut } from "../terminal/output.ts";

/** What a source has beside its tools, its name and its instructions. */
function findUncarried({ authHook, middleware }: Source, { parts, capabilities }: Contract): string[] {
  return [
    ...LIST_KEYS.filter((key) => parts[key]?.length).map((key) => PART_NAMES[key]),
    ...(capabilities?.resources ? ["resources"] : []),
    ...(authHook ? ["authHook"] : []),
    ...(middleware?.length ? ["middleware"] : []),
  ];
}

/** Writes the module, and gives the command to run next. */
export async function writeModule(invocation: SourceInvocation, path = "tools.ts"): Promise<string> {
  if (!/\.m?ts$/.test(path)) throw new ToolpaneError("usage", `The module is TypeScript, so ${path} must end in .ts.`);
  const isThere = new ToolpaneError("failed", `${path} is there already. Name another file with --output.`);
  if (existsSync(path)) throw isThere;
  const { text, tools, losses, uncarried } = await withSource(invocation, async (source) => {
    const contract = await readContract(source, await listWhole(source), hasRoots(invocation));
    const server = { ...source.info.server, instructions: contract.parts.instructions ?? undefined };
    const shown = redactDefinition(server, "The server's name or instructions") as ServerInfo;
    const written = toModule(definitionsOf(withoutSecrets(contract.listing)), shown);
    if (written.tools === 0)
      throw new ToolpaneError("failed", `${contract.label} has no tools to write a module from.`);
    return { ...written, uncarried: findUncarried(source, contract) };
  });
  if (!createFile(path, text)) throw isThere;
  for (const loss of losses) log("warn", loss);
  if (uncarried.length > 0) log("warn", `The module lacks the source's ${uncarried.join(", ")}.`);
  await writeOut(toPlainText(`Wrote ${path}: ${countOf(tools, "tool")}, with bodies left to write.\n`));
  return toPlainText(`toolpane ${quoteWord(path)} --allow-execute --watch --open`);
}
