import { ToolpaneError } from "../core/errors.ts";
import type { Option, Options } from "./options/types.ts";

export interface Flag {
  /** The setting's name. */
  key: string;
  option: Option;
  /** The `--no-x` form of a boolean. */
  negated: boolean;
}

/** One use of a flag. Its text is converted when the settings are resolved. */
export interface GivenFlag extends Flag {
  /** As it was typed, for messages. */
  word: string;
  text: string;
}

export type Flags = ReadonlyMap<string, Flag>;

/** `dryRun`, `dry_run` and `DRY_RUN` are all `dry-run`. */
export function toKebabCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, "$1-$2")
    .replaceAll("_", "-")
    .toLowerCase();
}

export function flagName(key: string, option: Option): string {
  return option.flag ?? toKebabCase(key);
}

/** Each spelling of each flag, dashes included. */
export function flagsOf(options: Options): Flags {
  const flags = new Map<string, Flag>();
  for (const [key, option] of Object.entries(options)) {
    if (option.type === "object") continue;
    const name = flagName(key, option);
    flags.set(`--${name}`, { key, option, negated: false });
    if (option.short) flags.set(`-${option.short}`, { key, option, negated: false });
    if (option.type === "boolean") flags.set(`--no-${name}`, { key, option, negated: true });
  }
  return flags;
}

/** A lone `-` is an operand: it stands for stdin or stdout. */
export function isFlagWord(word: string): boolean {
  return word.length > 1 && word.startsWith("-");
}

/** Splits `--name=value`, `-n=value` and `-nvalue`. Only the first `=` counts. */
export function splitFlagWord(word: string): [name: string, value?: string] {
  if (!word.startsWith("--")) return word.length > 2 ? [word.slice(0, 2), word.slice(2).replace(/^=/, "")] : [word];
  const equals = word.indexOf("=");
  return equals < 0 ? [word] : [word.slice(0, equals), word.slice(equals + 1)];
}

export function findFlag(flags: Flags, name: string): Flag | undefined {
  return flags.get(name.startsWith("--") ? toKebabCase(name) : name);
}

/** Reads the flag at `words[index]`, if it is one of `flags`. `length` counts the words that it takes up. */
export function readFlag(
  flags: Flags,
  words: readonly string[],
  index: number,
): { given: GivenFlag; length: number } | undefined {
  const [word, attached] = splitFlagWord(words[index] as string);
  const flag = findFlag(flags, word);
  if (!flag) return undefined;
  if (attached !== undefined || flag.option.type === "boolean") {
    return { given: { ...flag, word, text: attached ?? "true" }, length: 1 };
  }
  const text = words[index + 1];
  if (text === undefined) throw new ToolpaneError("usage", `${word} needs a value: ${word} ${valueName(flag.option)}.`);
  return { given: { ...flag, word, text }, length: 2 };
}

/** What stands for an option's value in help. */
export function valueName(option: Option): string {
  return option.value ?? option.choices?.join("|") ?? "VALUE";
}
