import { COMMANDS, type Command, settingsOf } from "../grammar/command-table.ts";
import { flagName, type Option, type Scope, toKebabCase } from "../grammar/flags.ts";
import { type Origin, toSetting } from "./values.ts";

/** One option of one command. */
export interface CommandOption {
  command: Command;
  key: string;
  option: Option;
}

/**
 * What each key means for these commands. A setting goes by its name, and also as its flag is spelt unless that is
 * the name of a setting of another type: `check --host` is `hosts`, and `host` only within the section of `check`.
 */
export function keysOf(commands: readonly Command[] = COMMANDS): Map<string, CommandOption[]> {
  const options = commands.flatMap((command) =>
    Object.entries(settingsOf(command)).map(([key, option]) => ({ command, key, option })),
  );
  const byName = Map.groupBy(options, ({ key }) => toKebabCase(key));
  const byFlag = Map.groupBy(options, ({ key, option }) => flagName(key, option));
  for (const [spelling, named] of byName) {
    const alike = (byFlag.get(spelling) ?? []).filter(({ option }) => option.type === named[0]?.option.type);
    byFlag.set(spelling, [...new Set([...named, ...alike])]);
  }
  return byFlag;
}

export function variableName(key: string): string {
  return `TOOLPANE_${toKebabCase(key).replaceAll("-", "_").toUpperCase()}`;
}

/** What the environment or the config file says for one command. */
export interface Layer {
  /** An empty variable or key has no value. */
  settings: Map<string, { value?: unknown; scope: Scope }>;
  source?: string | string[];
}

/**
 * Reads a value that several commands share into the layer of `command`. It is wrong only if no command takes it, so
 * `format: raw` reaches `call` and leaves `list` alone.
 */
export async function addSetting(
  layer: Layer,
  command: Command,
  options: readonly CommandOption[],
  written: (each: CommandOption) => unknown,
  origin: Origin,
  scope: Scope,
): Promise<void> {
  const failures: unknown[] = [];
  for (const each of options.toSorted((a, b) => Number(b.command === command) - Number(a.command === command))) {
    try {
      const value = await toSetting(each.option, written(each), origin);
      if (each.command === command) layer.settings.set(each.key, { value, scope });
      return;
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
}
