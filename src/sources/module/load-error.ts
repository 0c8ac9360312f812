/** Turns what a failed import threw into the file, the line and what to do. */
import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import { readData } from "../../core/data.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { isFile, readText } from "../../core/files.ts";
import type { SourceFault } from "../../core/source.ts";
import { faultOf, findUpwards, isUserFile, locate, sentenceOf, showPath } from "../faults.ts";
import { PACKAGE_NAME, readCode, scanImports } from "../imports.ts";
import { installAdvice } from "../project/manifest.ts";

const MISSING_EXPORT = /(?:Export named '(.+?)'|Missing '(default)' export).* module '(.+)'/;
const MISSING_REEXPORT = /^export '.+' not found in/;

const OTHER_RUNTIMES: [imports: RegExp, runtime: string, command: string, port: number][] = [
  [/^(cloudflare|workerd):/, "the Cloudflare Workers runtime (workerd)", '"wrangler dev"', 8787],
  [/^(jsr:|npm:|https?:|Deno$)/, "Deno", "deno", 8000],
];

/** The first line of a file that has one of these texts. */
function lineOf(file: string, ...texts: string[]): number | undefined {
  const lines = readCode(file)?.split(/\r\n?|\n/) ?? [];
  return lines.findIndex((line) => texts.some((text) => line.includes(text))) + 1 || undefined;
}

/** Says how to reach a server whose code only another runtime can run. */
function describeRuntime(specifier: string): string | undefined {
  const [, runtime, command, port] = OTHER_RUNTIMES.find(([pattern]) => pattern.test(specifier)) ?? [];
  if (!runtime) return undefined;
  return `It needs ${runtime}, for "${specifier}". Start it with ${command} and give its URL, as in: toolpane http://localhost:${port}/mcp`;
}

function describeUnresolved({ specifier, referrer }: ResolveMessage, entry: string): SourceFault {
  const file = referrer || entry;
  const place = { file: showPath(file), line: lineOf(file, `"${specifier}"`, `'${specifier}'`) };
  if (specifier.startsWith("node:")) return { message: `Bun has no "${specifier}". It needs Node.`, ...place };
  const name = PACKAGE_NAME.exec(specifier)?.[0];
  const forPath = isUserFile(file)
    ? "Check the path, and any paths in tsconfig.json."
    : "Install that package again, with its install scripts.";
  const advice = name ? adviseInstall(name, entry) : forPath;
  const message = describeRuntime(specifier) ?? `Cannot find the import "${specifier}". ${advice}`;
  return { message, ...place, kind: "bad_code" };
}

function adviseInstall(name: string, entry: string): string {
  const manifest = findUpwards(dirname(entry), "package.json");
  const isDeclared = manifest !== undefined && readCode(manifest)?.includes(`"${name}":`);
  return isDeclared ? installAdvice(dirname(manifest)) : `Install it with "bun add ${name}".`;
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

function isUnreadableUtf16(file: string): boolean {
  const [first, second] = isFile(file) ? readFileSync(file) : [];
  return first === 0xfe || first === 0 || second === 0;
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

/** `thrown` may be a copy from another process, so errors are told apart by name. `advice` is for the code's own error. */
export async function describeLoadError(thrown: unknown, entry: string, advice: string): Promise<SourceFault> {
  const first = Object(thrown).errors?.[0];
  const error = first?.name === "BuildMessage" || first?.name === "ResolveMessage" ? first : Object(thrown);
  if (error.name === "ResolveMessage") return describeUnresolved(error, entry);
  if (error.name === "BuildMessage") {
    const { file = entry, line } = error.position ?? {};
    const message = isUnreadableUtf16(file)
      ? "It is UTF-16 of a kind that Bun cannot run (big-endian, or without a byte-order mark). Save it as UTF-8."
      : `Syntax error: ${sentenceOf(error)} Correct it and try again.`;
    // tsc lets a file have both `import` and `module.exports`.
    return { message, file: showPath(file), line, kind: message.includes("CommonJS-only") ? "needs_node" : "bad_code" };
  }
  if (error instanceof ToolpaneError && faultOf(error).file) return faultOf(error);
  const text = messageOf(thrown);
  const [, name, isDefault, target] = MISSING_EXPORT.exec(text) ?? [];
  if (target) return { ...describeMissingExport((name ?? isDefault) as string, target, entry), kind: "type_import" };
  const place = locate(error);
  const json = !place && text.startsWith("JSON Parse error") && (await findBrokenJson(entry));
  if (json) return { ...json, kind: "bad_code" };
  const runtime = text === "Deno is not defined" ? describeRuntime("Deno") : undefined;
  const message = runtime ?? `Loading it threw: ${sentenceOf(thrown)} ${advice}`;
  const kind = MISSING_REEXPORT.test(text) ? "type_import" : runtime && "bad_code";
  return { message, file: showPath(entry), ...place, ...(kind && { kind }) };
}
