import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { parseYamlText } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import { didYouMean } from "../../core/text.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { COMMANDS, type Command } from "../grammar/command-table.ts";
import { toKebabCase } from "../grammar/flags.ts";
import { addSetting, type CommandOption, keysOf, type Layer } from "./layer.ts";

const URL_START = /^[a-z][a-z\d+.-]*:\/\//i;

interface ConfigFile {
  path: string;
  command: Command;
  layer: Layer;
}

function configError(path: string, problem: string): ToolpaneError {
  return new ToolpaneError("bad_config", `${path}: ${problem}`);
}

function isOutsideCwd(configPath: string): boolean {
  return dirname(resolve(configPath)) !== process.cwd();
}

/** A path in the file is relative to the file. No shell has seen it, so `~` is ours to expand. */
function resolvePath(value: unknown, configPath: string): unknown {
  if (Array.isArray(value)) return value.map((item) => resolvePath(item, configPath));
  if (typeof value !== "string" || value === "-" || isAbsolute(value) || URL_START.test(value)) return value;
  if (/^~[\\/]/.test(value)) return join(homedir(), value.slice(2));
  return isOutsideCwd(configPath) ? join(dirname(resolve(configPath)), value) : value;
}

function readSource(value: unknown, path: string): string | string[] {
  if (typeof value === "string" && value !== "") return resolvePath(value, path) as string;
  if (Array.isArray(value) && value.length > 0 && value.every((word) => typeof word === "string")) return value;
  throw configError(path, 'source must be a path, a URL or the words of a command, such as [node, server.js, "8080"].');
}

async function readSettings(file: ConfigFile, entries: [string, unknown][], section?: Command): Promise<void> {
  const { path, command, layer } = file;
  const keys = keysOf(section && [section]);
  const seen = new Map<string, string>();
  for (const [spelling, value] of entries) {
    const name = section ? `${section.name}.${spelling}` : spelling;
    const options = keys.get(toKebabCase(spelling));
    if (!options) {
      const known = section ? keys.keys() : [...keys.keys(), "source", ...COMMANDS.map((each) => each.name)];
      const hint =
        didYouMean(toKebabCase(spelling), known) ||
        ` Keys are named like the flags in toolpane help ${section?.name ?? "COMMAND"}.`;
      throw configError(path, `unknown key "${name}".${hint}`);
    }
    const { key } = options[0] as CommandOption;
    if (seen.has(key)) throw configError(path, `"${seen.get(key)}" and "${name}" are the same setting. Keep one.`);
    seen.set(key, name);
    if (value === null) {
      if (options.some((each) => each.command === command)) layer.settings.getOrInsert(key, { scope: "empty" });
      continue;
    }
    const written = ({ option }: CommandOption): unknown => (option.path ? resolvePath(value, path) : value);
    await addSetting(
      layer,
      command,
      options,
      written,
      { name: `${path}: ${name}`, code: "bad_config" },
      section ? "command" : "shared",
    );
  }
}

/** An option may be named like a command. A map under that name is the command's section. */
function sectionOf(key: string, value: unknown): Command | undefined {
  const command = COMMANDS.find(({ name }) => name === key);
  return command && (isObject(value) || !keysOf().has(key)) ? command : undefined;
}

/** Checks the whole file, also the parts for other commands, and returns what it says for this one. */
export async function readConfigFile(command: Command, path: string): Promise<Layer> {
  const content = (await parseYamlText(readText(path, "bad_config"), path, "bad_config")) ?? {};
  if (!isObject(content)) throw configError(path, 'this must be a map of settings, such as "source: ./tools.ts".');
  const { $schema: _forEditors, source, ...rest } = content as JsonObject;
  const file: ConfigFile = { path, command, layer: { settings: new Map() } };
  const entries = Object.entries(rest);
  await readSettings(
    file,
    entries.filter(([key, value]) => !sectionOf(key, value)),
  );
  for (const [key, value] of entries) {
    const section = sectionOf(key, value);
    if (!section || value === null) continue;
    if (!isObject(value)) throw configError(path, `${key} must be a map of that command's settings.`);
    await readSettings(file, Object.entries(value), section);
  }
  if (source !== undefined && source !== null) file.layer.source = readSource(source, path);
  return file.layer;
}
