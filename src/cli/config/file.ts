import { homedir } from "node:os";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { parseYamlText } from "../../core/data.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { readText } from "../../core/files.ts";
import { didYouMean } from "../../core/text.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { COMMANDS, type Command } from "../grammar/command-table.ts";
import { toKebabCase } from "../grammar/flags.ts";
import { addSetting, keysOf, type Layer, type Target } from "./layer.ts";

const URL_START = /^[a-z][a-z\d+.-]*:\/\//i;

interface Reading {
  path: string;
  command: Command;
  layer: Layer;
}

function refuse(path: string, problem: string): never {
  throw new ToolpaneError("bad_config", `${path}: ${problem}`);
}

function isElsewhere(configPath: string): boolean {
  return dirname(resolve(configPath)) !== process.cwd();
}

/** A path in the file is relative to the file. No shell has seen it, so `~` is ours to expand. */
function locate(value: unknown, configPath: string): unknown {
  if (Array.isArray(value)) return value.map((item) => locate(item, configPath));
  if (typeof value !== "string" || value === "-" || isAbsolute(value) || URL_START.test(value)) return value;
  if (/^~[\\/]/.test(value)) return join(homedir(), value.slice(2));
  return isElsewhere(configPath) ? join(dirname(resolve(configPath)), value) : value;
}

function readSource(value: unknown, path: string): string | string[] {
  if (typeof value === "string" && value !== "") return locate(value, path) as string;
  if (Array.isArray(value) && value.length > 0 && value.every((word) => typeof word === "string")) return value;
  return refuse(path, 'source must be a path, a URL or the words of a command, such as [node, server.js, "8080"].');
}

async function readSettings(reading: Reading, entries: [string, unknown][], section?: Command): Promise<void> {
  const { path, command, layer } = reading;
  const keys = keysOf(section && [section]);
  const seen = new Map<string, string>();
  for (const [spelling, value] of entries) {
    const name = section ? `${section.name}.${spelling}` : spelling;
    const targets = keys.get(toKebabCase(spelling));
    if (!targets) {
      const known = section ? keys.keys() : [...keys.keys(), "source", ...COMMANDS.map((each) => each.name)];
      const hint =
        didYouMean(toKebabCase(spelling), known) ||
        ` Keys are named like the flags in toolpane ${section?.name ?? "COMMAND"} --help.`;
      refuse(path, `unknown key "${name}".${hint}`);
    }
    const { key } = targets[0] as Target;
    if (seen.has(key)) refuse(path, `"${seen.get(key)}" and "${name}" are the same setting. Keep one.`);
    seen.set(key, name);
    if (value === null) continue;
    const written = ({ option }: Target): unknown => (option.path ? locate(value, path) : value);
    await addSetting(layer, command, targets, written, { name: `${path}: ${name}`, code: "bad_config" });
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
  if (!isObject(content)) refuse(path, 'this must be a map of settings, such as "source: ./tools.ts".');
  const { $schema: _forEditors, source, ...rest } = content as JsonObject;
  const reading: Reading = { path, command, layer: { settings: new Map() } };
  const entries = Object.entries(rest);
  await readSettings(
    reading,
    entries.filter(([key, value]) => !sectionOf(key, value)),
  );
  for (const [key, value] of entries) {
    const section = sectionOf(key, value);
    if (!section || value === null) continue;
    if (!isObject(value)) refuse(path, `${key} must be a map of that command's settings.`);
    await readSettings(reading, Object.entries(value), section);
  }
  if (source !== undefined && source !== null) reading.layer.source = readSource(source, path);
  return reading.layer;
}
