import { resolve } from "node:path";
import { listWhole, withoutSecrets } from "../../check/compare.ts";
import { createCatalog, type ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { writeAtomically } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import type { Source } from "../../core/source.ts";
import { countOf, toPlainText } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { isVisibleToModel } from "../../core/visibility.ts";
import { toOpenApi } from "../../export/openapi/document.ts";
import { PROVIDERS, type Provider } from "../../export/providers.ts";
import { type Original, toProviderTools } from "../../export/tools.ts";
import type { ExportNote } from "../../export/working-copy.ts";
import { stringifyJson } from "../../schema/json.ts";
import { filterSource } from "../../sources/filter.ts";
import type { exportOptions } from "../grammar/command-options.ts";
import type { Invocation, Settings } from "../grammar/flags.ts";
import { withSource } from "../session/source.ts";
import { warnOfFaults } from "../session/tools.ts";
import { isStdoutPath, writeOut } from "../terminal/output.ts";
import { toOneLine } from "../terminal/style.ts";

type ExportSettings = Settings<typeof exportOptions>;

const NAME_MAP_VERSION = 1;

/** Fields of an MCP tool that the providers' formats lack. */
const UNSUPPORTED_FIELDS = ["outputSchema", "annotations", "examples"];

function warn(notes: readonly ExportNote[]): void {
  for (const { tool, path, message } of notes) {
    log("warn", toOneLine(tool === "" ? message : `${tool} ${path}: ${message}`), { tool, path });
  }
}

function toJsonText(value: unknown): string {
  return `${toPlainText(stringifyJson(value, 2))}\n`;
}

function refuseOverwriting({ source, settings }: Invocation<typeof exportOptions>, { tools }: ToolIndex): void {
  const files = [source ?? [], tools.map(({ listed }) => listed.file ?? [])].flat(2);
  const taken = new Set(files.map((file) => resolve(file)));
  for (const file of [settings.output, settings.nameMap]) {
    if (file === undefined || isStdoutPath(file)) continue;
    if (taken.has(resolve(file))) {
      throw new ToolpaneError("usage", `${file} is the source or the other output. Name another file.`);
    }
    taken.add(resolve(file));
  }
}

function toRenamings([name, original]: [string, Original]): ExportNote[] {
  const tool = original.name;
  const parameters = Object.entries(original.parameters ?? {}).map(([now, before]) => ({
    ...{ tool, path: "/inputSchema/properties" },
    message: `${JSON.stringify(before)} is exported as "${now}".`,
  }));
  return name === tool ? parameters : [{ tool, path: "/name", message: `Exported as "${name}".` }, ...parameters];
}

function keepForModels(definitions: ToolDefinition[]): ToolDefinition[] {
  const names = definitions.filter((definition) => !isVisibleToModel(definition)).map(({ name }) => name);
  if (names.length > 0)
    log("info", toOneLine(`Left out, as _meta.ui.visibility hides them from models: ${names.join(", ")}.`));
  return definitions.filter(isVisibleToModel);
}

function exportTools(definitions: ToolDefinition[], provider: Provider, settings: ExportSettings): unknown {
  const { tools, originals, notes, strictCount } = toProviderTools(definitions, provider, settings.strict);
  warn(notes);
  if (settings.nameMap === undefined) {
    const renamings = [...originals].flatMap(toRenamings);
    warn(renamings);
    if (renamings.length > 0) log("info", "--name-map FILE saves the way back to the original names.");
  } else
    writeAtomically(settings.nameMap, toJsonText({ version: NAME_MAP_VERSION, tools: Object.fromEntries(originals) }));
  const unsupported = UNSUPPORTED_FIELDS.flatMap((field) => {
    const count = definitions.filter((definition) => definition[field] !== undefined).length;
    return count > 0 ? `${field} (${countOf(count, "tool")})` : [];
  });
  if (unsupported.length > 0) log("info", `${provider.label}'s format has no place for: ${unsupported.join(", ")}.`);
  if (settings.strict && strictCount < tools.length) {
    log("info", `Strict: ${strictCount} of ${countOf(tools.length, "tool")}. The rest have "strict": false.`);
  }
  return tools;
}

function exportOpenApi(definitions: ToolDefinition[], source: Source, settings: ExportSettings): unknown {
  const { title, baseUrl, strict, nameMap } = settings;
  if (strict || nameMap !== undefined) log("warn", "--strict and --name-map have no effect on OpenAPI.");
  const bearer = settings.bearer || source.authHook !== undefined;
  const { document, notes } = toOpenApi(definitions, { source: source.info, title, baseUrl, bearer });
  warn(notes);
  return document;
}

export async function runExport(invocation: Invocation<typeof exportOptions>): Promise<number> {
  const { settings } = invocation;
  const { as: format, output, tag: tags, prefix } = settings;
  if (!format) throw new ToolpaneError("usage", "Name the format: --as openai, --as anthropic or --as openapi.");
  if (isStdoutPath(settings.nameMap))
    throw new ToolpaneError("usage", "--name-map needs a file: stdout is for the tools.");
  return withSource(invocation, async (source) => {
    const listing = withoutSecrets(await listWhole(filterSource(source, { tags, prefix })));
    const index = await createCatalog({ info: source.info, list: () => listing, close: async () => {} }).load();
    refuseOverwriting(invocation, index);
    warnOfFaults(index);
    warn(
      index.tools.flatMap(({ definition, problems }) =>
        problems.map((problem) => ({ tool: definition.name, ...problem })),
      ),
    );
    const all = index.tools.map(({ definition }) => definition);
    const definitions = format === "openapi" ? all : keepForModels(all);
    if (definitions.length === 0) log("warn", "There are no tools to export.");
    const exported =
      format === "openapi"
        ? exportOpenApi(definitions, source, settings)
        : exportTools(definitions, PROVIDERS[format], settings);
    if (output === undefined || isStdoutPath(output)) await writeOut(toJsonText(exported));
    else {
      writeAtomically(output, toJsonText(exported));
      log("info", `Saved ${countOf(definitions.length, "tool")} to ${output}.`);
    }
    return 0;
  });
}
