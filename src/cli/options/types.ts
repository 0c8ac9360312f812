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

/** What a command's `run` gets. It returns the exit code, or throws a `ToolpaneError`. */
export interface Invocation<T extends Options> {
  /** The command's name, as in `check`. */
  command: string;
  settings: Settings<T>;
  /** The source as written or configured: a path or URL, or the words after `--`. Absent when there is none. */
  source: string | string[] | undefined;
  /** The other words of the command, such as TOOL. */
  operands: string[];
}
