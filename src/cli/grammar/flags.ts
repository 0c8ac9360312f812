import { ToolpaneError } from "../../core/errors.ts";
import type { SchemaObject } from "../../schema/types.ts";

/** One setting. Its flag, its `TOOLPANE_*` variable, its key in `toolpane.yaml` and its help all come from here. */
export interface Option {
  /** A `list` flag is repeatable. An `object` has no flag: it is written in `toolpane.yaml`, and `schema` checks it. */
  type: "boolean" | "string" | "integer" | "number" | "list" | "object";
  help: string;
  /** The flag without dashes, where it is not the setting's name in kebab case. */
  flag?: string;
  short?: string;
  /** What stands for the value in help, such as `FILE`. */
  value?: string;
  /** A path: relative to `toolpane.yaml` when written there, and completed as a file. */
  path?: boolean;
  choices?: readonly string[];
  default?: string | number | boolean;
  /** Further JSON Schema keywords that the value must meet, such as bounds. */
  schema?: SchemaObject;
}

export type Options = Readonly<Record<string, Option>>;

interface ValueTypes {
  boolean: boolean;
  string: string;
  integer: number;
  number: number;
  list: string[];
  object: SchemaObject;
}

type ValueOf<O extends Option> = O extends { type: "string"; choices: readonly (infer Choice)[] }
  ? Choice
  : ValueTypes[O["type"]];

/** A boolean is false and a list is empty when nothing sets it. */
export type Settings<T extends Options> = {
  [K in keyof T]: T[K] extends { default: unknown } | { type: "boolean" | "list" }
    ? ValueOf<T[K]>
    : ValueOf<T[K]> | undefined;
};

/**
 * How a setting was written: for this `command` alone (a flag, or the command's section of `toolpane.yaml`), `shared` by
 * all commands (a variable, or a top-level key), or only as an `empty` variable or key, which sets nothing.
 */
export type Scope = "command" | "shared" | "empty";

/** A command line with its settings resolved: what a command runs on. */
export interface Invocation<T extends Options> {
  /** The command's name, as in `check`. */
  command: string;
  settings: Settings<T>;
  /** Of each setting that was written anywhere. */
  scopes: ReadonlyMap<string, Scope>;
  /** The config file that was read, if any. */
  configFile?: string;
  /** The source as written or configured: a path or URL, or the words after `--`. Absent when there is none. */
  source: string | string[] | undefined;
  /** The other words of the command, such as TOOL. */
  operands: string[];
}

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
