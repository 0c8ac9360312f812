import { ToolpaneError } from "../../core/errors.ts";
import { type Command, settingsOf } from "../grammar/command-table.ts";
import { type Option, toKebabCase } from "../grammar/flags.ts";
import { addSetting, type CommandOption, keysOf, type Layer, variableName } from "./layer.ts";
import { pairSeparator } from "./values.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** `["a", "b"]`, if the text is meant as that. `[::1]` is not. */
function readJsonList(text: string, name: string): string[] | undefined {
  if (!/^\s*\[\s*["\]]/.test(text)) return undefined;
  try {
    const list: unknown[] = JSON.parse(text);
    if (list.every((item) => typeof item === "string")) return list;
  } catch {
    // Refused below, without the parser's message, which would quote what may be a secret.
  }
  throw new ToolpaneError("bad_config", `${name} must be a JSON array of strings, such as ["a", "b"].`);
}

/** A header or a variable may itself hold a comma, so only a line break separates pairs. */
function splitList(option: Option, text: string, name: string): string[] {
  const items = readJsonList(text, name) ?? text.split(pairSeparator(option) ? /\r?\n/ : /\s*[,\n]\s*/);
  return items.filter((item) => item !== "");
}

/** The `TOOLPANE_*` variables of a command. An empty one counts as not set. */
export async function readEnvironment(command: Command, env: Environment): Promise<Layer> {
  const layer: Layer = { settings: new Map() };
  for (const [key, option] of Object.entries(settingsOf(command))) {
    const name = variableName(key);
    const text = env[name];
    if (text === "") layer.settings.set(key, { scope: "empty" });
    if (!text || option.type === "object") continue;
    const written = option.type === "list" ? splitList(option, text, name) : text;
    const add = (options: readonly CommandOption[]): Promise<void> =>
      addSetting(layer, command, options, () => written, { name, code: "bad_config" }, "shared");
    // Going through the other commands takes milliseconds, so that waits until this one has refused the value.
    await add([{ command, key, option }]).catch(() => add(keysOf().get(toKebabCase(key)) ?? []));
  }
  const source = env.TOOLPANE_SOURCE;
  if (source) layer.source = readJsonList(source, "TOOLPANE_SOURCE") ?? source;
  return layer;
}
