/** Turns what a failed import threw into the file, the line and what to do. */
import { readData } from "../../core/data.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import type { SourceFault } from "../../core/source.ts";
import { faultOf, sentenceOf } from "./faults.ts";
import { scanImports } from "./imports.ts";
import { locate, showPath } from "./locate.ts";

const MISSING_EXPORT = /(?:Export named '(.+?)'|Missing '(default)' export).* module '(.+)'/;

/** The first line of a file that has one of these texts. */
function lineOf(file: string, ...texts: string[]): number | undefined {
  try {
    const lines = readText(file, "source_failed").split(/\r\n?|\n/);
    return lines.findIndex((line) => texts.some((text) => line.includes(text))) + 1 || undefined;
  } catch {
    return undefined;
  }
}

function describeUnresolved({ specifier, referrer }: ResolveMessage, entry: string): SourceFault {
  const file = referrer || entry;
  const name = /^(@[\w.-]+\/)?\w[\w.-]*(?=\/|$)/.exec(specifier)?.[0];
  const advice = name ? `Install it with "bun add ${name}".` : "Check the path, and any paths in tsconfig.json.";
  const line = lineOf(file, `"${specifier}"`, `'${specifier}'`);
  return { message: `Cannot find the import "${specifier}". ${advice}`, file: showPath(file), line };
}

function describeMissingExport(name: string, target: string, entry: string): SourceFault {
  const message = `${showPath(target)} has no export named "${name}". Export it there, or correct the import.`;
  const stem = target.replace(/^.*[\\/]|\.\w+$/g, "");
  for (const file of scanImports([entry])) {
    if (file === target) continue;
    const text = readText(file, "source_failed");
    const statements = [...text.matchAll(/^[ \t]*(?:import|export)\b([^;"']*?)\bfrom\s*["'](.+?)["']/gm)];
    const statement = statements.find(([, names = "", from = ""]) =>
      name === "default" ? from.includes(stem) : names.split(/[^\w$]+/).includes(name),
    );
    if (statement) return { message, file: showPath(file), line: text.slice(0, statement.index).split("\n").length };
  }
  return { message, file: showPath(entry) };
}

/** Bun does not say which imported JSON file is broken, so they are read again. */
async function findBrokenJson(entry: string): Promise<SourceFault | undefined> {
  for (const file of [...scanImports([entry])].filter((path) => path.endsWith(".json"))) {
    const failure = await readData(showPath(file), "source_failed").then(() => undefined, messageOf);
    if (failure)
      return { message: failure, file: showPath(file), line: Number(/:(\d+):\d+: /.exec(failure)?.[1]) || undefined };
  }
  return undefined;
}

export async function describeLoadError(thrown: unknown, entry: string): Promise<SourceFault> {
  const error =
    thrown instanceof AggregateError && thrown.errors[0] instanceof BuildMessage ? thrown.errors[0] : thrown;
  if (error instanceof ResolveMessage) return describeUnresolved(error, entry);
  if (error instanceof BuildMessage) {
    const { file = entry, line } = error.position ?? {};
    return { message: `Syntax error: ${sentenceOf(error)} Correct it and try again.`, file: showPath(file), line };
  }
  if (error instanceof ToolpaneError && faultOf(error).file) return faultOf(error);
  const [, name, isDefault, target] = MISSING_EXPORT.exec(messageOf(error)) ?? [];
  if (target) return describeMissingExport((name ?? isDefault) as string, target, entry);
  const place = locate(error);
  const json = !place && messageOf(error).startsWith("JSON Parse error") && (await findBrokenJson(entry));
  const advice = "Correct it, or move that work into a tool.";
  return json || { message: `Loading it threw: ${sentenceOf(error)} ${advice}`, file: showPath(entry), ...place };
}
