import { COMMANDS, type Command, settingsOf } from "../command-table.ts";
import { flagName, toKebabCase } from "../flags.ts";
import type { Option } from "../options/types.ts";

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
