import { COMMANDS, type Command, settingsOf } from "../grammar/command-table.ts";
import { flagName, type Option, toKebabCase } from "../grammar/flags.ts";
import { type Origin, toSetting } from "./values.ts";

/** One option of one command. */
export interface Target {
  command: Command;
  key: string;
  option: Option;
}

/**
 * What each key means for these commands. A setting goes by its name, and also as its flag is spelt unless that is
 * the name of a setting of another type: `check --host` is `hosts`, and `host` only within the section of `check`.
 */
export function keysOf(commands: readonly Command[] = COMMANDS): Map<string, Target[]> {
  const targets = commands.flatMap((command) =>
    Object.entries(settingsOf(command)).map(([key, option]) => ({ command, key, option })),
  );
  const byName = Map.groupBy(targets, ({ key }) => toKebabCase(key));
  const byFlag = Map.groupBy(targets, ({ key, option }) => flagName(key, option));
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
  settings: Map<string, unknown>;
  source?: string | string[];
}

/**
 * Reads a value that several commands share into the layer of `command`. It is wrong only if no command takes it, so
 * `format: raw` reaches `call` and leaves `list` alone.
 */
export async function addSetting(
  layer: Layer,
  command: Command,
  targets: readonly Target[],
  written: (target: Target) => unknown,
  origin: Origin,
): Promise<void> {
  const failures: unknown[] = [];
  for (const target of targets.toSorted((a, b) => Number(b.command === command) - Number(a.command === command))) {
    try {
      const value = await toSetting(target.option, written(target), origin);
      if (target.command === command) layer.settings.set(target.key, value);
      return;
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
}
