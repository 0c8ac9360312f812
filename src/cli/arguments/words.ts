/** The words after TOOL: which are toolpane's own options, and which property each of the others sets. */

import { ToolpaneError } from "../../core/errors.ts";
import { MAX_NESTING } from "../../core/limits.ts";
import { nearest } from "../../core/text.ts";
import { NumberTooLarge, parseJson } from "../../schema/json.ts";
import type { Schema } from "../../schema/types.ts";
import { CALL, commandFlags } from "../grammar/command-table.ts";
import { type Flags, findFlag, type GivenFlag, isFlagWord, readFlag, splitFlagWord } from "../grammar/flags.ts";
import {
  type ArgumentPath,
  type ArgumentType,
  allows,
  argumentTypeOf,
  childOf,
  resolveName,
  takesBoolean,
} from "./argument-type.ts";
import { isMistypedList } from "./convert.ts";
import { ADDED_LATER, ALWAYS_OURS, listFields } from "./fields.ts";

/** `text` is still to be converted by the schema. `value` is exact: a switch, or JSON after `:=`. */
export type Assignment = { name: string; path: string[] } & ({ text: string } | { value: unknown });

export interface ToolWords {
  flags: GivenFlag[];
  assignments: Assignment[];
  /** Likely slips: an unknown key that is close to a known one, or a list that is not written as JSON. */
  warnings: string[];
}

export const CALL_FLAGS = commandFlags(CALL);

const RELEASED_FLAGS: Flags = new Map([...CALL_FLAGS].filter(([, { key }]) => !ADDED_LATER.has(key)));

/** `name`, `name=text` or `name:=json`. */
export function splitWord(word: string): { name: string; text?: string; exact: boolean } {
  const equals = word.indexOf("=");
  if (equals < 0) return { name: word, exact: false };
  const exact = word[equals - 1] === ":";
  return { name: word.slice(0, exact ? equals - 1 : equals), text: word.slice(equals + 1), exact };
}

function locate(root: ArgumentType, name: string): ArgumentPath {
  if (name.split(".").length <= MAX_NESTING) return resolveName(root, name);
  throw new ToolpaneError("too_large", `A dotted name may have at most ${MAX_NESTING} parts.`);
}

function suggest(root: ArgumentType, flag: string, ours: Flags = CALL_FLAGS): string | undefined {
  const fields = listFields(root).flatMap((field) => [field.flag, ...(field.negation ? [field.negation] : [])]);
  return nearest(
    flag,
    [...fields, ...ours.keys()].filter((known) => known.startsWith("--")),
  );
}

/** The property that a flag stands for, if it is the tool's. */
export function findToolFlag(root: ArgumentType, flag: string): (ArgumentPath & { negated: boolean }) | undefined {
  const ownFlag = findFlag(RELEASED_FLAGS, splitFlagWord(flag)[0]);
  if (ownFlag && flag.startsWith("--") && ALWAYS_OURS.has(ownFlag.key)) return undefined;
  const target = locate(root, flag.replace(/^--/, ""));
  if (target.declared && target.expected) return { ...target, negated: false };
  const opposite = /^--no[-_]/.test(flag) ? locate(root, flag.slice("--no-".length)) : undefined;
  if (opposite?.declared && opposite.expected && (takesBoolean(opposite.argType) || allows(opposite.argType, "any")))
    return { ...opposite, negated: true };
  const isOtherKey = target.expected && !ownFlag && flag.startsWith("--") && !suggest(root, flag, RELEASED_FLAGS);
  return isOtherKey ? { ...target, negated: false } : undefined;
}

/** Such a word is not taken as the value of the flag before it, whose value was more likely forgotten. */
function isKnownFlag(root: ArgumentType, word: string): boolean {
  if (!isFlagWord(word)) return false;
  const { name } = splitWord(word);
  return (
    findFlag(RELEASED_FLAGS, name) !== undefined || (/^\S+$/.test(name) && findToolFlag(root, name)?.declared === true)
  );
}

export function assign(word: string, path: string[]): Assignment {
  const { name, text = "", exact } = splitWord(word);
  if (!exact) return { name, path, text };
  try {
    return { name, path, value: parseJson(text) };
  } catch (cause) {
    const problem =
      cause instanceof NumberTooLarge
        ? `cannot be read: ${cause.message}.`
        : `must be JSON. For plain text, write ${name}=TEXT.`;
    throw new ToolpaneError("usage", `What follows ${name}:= ${problem}`);
  }
}

function readToolFlag(
  root: ArgumentType,
  word: string,
  next: string | undefined,
): [Assignment, length: number] | undefined {
  const { name, text } = splitWord(word);
  const target = findToolFlag(root, name);
  if (!target) return undefined;
  const { path, argType, negated } = target;
  if (negated && text !== undefined) throw new ToolpaneError("usage", `${name} takes no value.`);
  if (negated) return [{ name, path, value: false }, 1];
  if (text !== undefined) return [assign(word, path), 1];
  const asSwitch = takesBoolean(argType);
  const follows = next !== undefined && !isKnownFlag(root, next);
  const isValue = asSwitch === "only" ? /^(true|false|null)$/i : asSwitch === "also" ? /^(?!--)[^=]*$/ : /^/;
  if (follows && isValue.test(next)) return [{ name, path, text: next }, 2];
  if (asSwitch) return [{ name, path, value: true }, 1];
  const hint = next === undefined ? "" : ` If "${next}" is that value, write ${name}=${next}.`;
  throw new ToolpaneError("usage", `${name} needs a value.${hint}`);
}

function throwUnexpectedWord(root: ArgumentType, word: string): never {
  if (!isFlagWord(word)) {
    throw new ToolpaneError(
      "usage",
      `Unexpected "${word}". Give arguments as --name VALUE or name=VALUE; --help lists them.`,
    );
  }
  const { name } = splitWord(word);
  const near = name.startsWith("--") ? suggest(root, name) : undefined;
  const hint = near ? `Did you mean "${near}"?` : "--help lists this tool's flags.";
  throw new ToolpaneError("usage", `Unknown option ${name}. ${hint}`);
}

/** `[a,b]` is what a shell leaves of `["a","b"]`. It may also be the text that was meant, so it is sent. */
function warnOfMistypedList(root: ArgumentType, assignment: Assignment): string[] {
  if (!("text" in assignment) || !isMistypedList(assignment.path.reduce(childOf, root), assignment.text)) return [];
  return [
    `${assignment.name} looks like a list but is not valid JSON, so it is sent as one string. For a list, write '["a","b"]' or repeat ${assignment.name}.`,
  ];
}

export function readToolWords(schema: Schema, words: readonly string[]): ToolWords {
  const root = argumentTypeOf(schema);
  const read: ToolWords = { flags: [], assignments: [], warnings: [] };
  for (let index = 0; index < words.length; ) {
    const word = words[index] as string;
    if (!isFlagWord(word)) {
      const { name, text } = splitWord(word);
      if (text === undefined) throwUnexpectedWord(root, word);
      const { path, expected } = locate(root, name);
      const near = expected
        ? undefined
        : nearest(
            name,
            listFields(root).map((field) => field.path.join(".")),
          );
      if (near) read.warnings.push(`The tool has no argument "${name}". Did you mean "${near}"?`);
      read.assignments.push(assign(word, path));
      index++;
      continue;
    }
    const toolFlag = readToolFlag(root, word, words[index + 1]);
    if (toolFlag) {
      read.assignments.push(toolFlag[0]);
      if (splitWord(word).name === "--dry-run" && !findToolFlag(root, "--dry-run")?.declared)
        read.warnings.push(
          "This tool takes any key, so --dry-run is its argument. For a dry run, write it before the tool's name.",
        );
      index += toolFlag[1];
      continue;
    }
    const ownFlag = readFlag(CALL_FLAGS, words, index) ?? throwUnexpectedWord(root, word);
    read.flags.push(ownFlag.given);
    index += ownFlag.length;
  }
  read.warnings.push(...new Set(read.assignments.flatMap((assignment) => warnOfMistypedList(root, assignment))));
  return read;
}
