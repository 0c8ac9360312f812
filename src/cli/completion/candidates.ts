import type { ToolDefinition } from "../../core/tool.ts";
import {
  type ArgumentType,
  argumentTypeOf,
  choicesOf,
  resolveName,
  takesBoolean,
  typeOfOneUse,
} from "../arguments/argument-type.ts";
import { choiceText } from "../arguments/convert.ts";
import { listFields } from "../arguments/fields.ts";
import { findToolFlag } from "../arguments/words.ts";
import { type CommandLine, parseCommandLine, takesTool, toToolWord } from "../grammar/command-line.ts";
import { CALL, COMMANDS, commandFlags } from "../grammar/command-table.ts";
import { type Flags, findFlag } from "../grammar/flags.ts";
import { loadForCompletion } from "./load.ts";
import { SCRIPTS } from "./scripts.ts";

export type Candidate = readonly [word: string, description?: string];

/** Stands for the word at the cursor while the line is parsed. No file has this name. */
const CURSOR = "\0";

const COMMAND_WORDS = COMMANDS.flatMap(({ name, alias, summary }) =>
  (alias ? [name, alias] : [name]).map((word): Candidate => [word, summary]),
);

function asValues(words: readonly string[] = [], prefix = ""): Candidate[] {
  return words.map((word) => [prefix + word]);
}

/** `--no-x` is offered where it is the useful form, or once it is being typed. */
function toolpaneFlags(flags: Flags, current: string): Candidate[] {
  const offered = [...flags].filter(
    ([word, { option, negated }]) =>
      word.startsWith("--") && (!negated || option.default === true || current.startsWith("--no")),
  );
  return offered.map(([word, { option, negated }]) => [word, (negated ? "Off: " : "") + option.help]);
}

function toolpaneFlagsOrValues(flags: Flags, current: string): Candidate[] {
  const [name = "", value] = current.split("=");
  return value === undefined
    ? toolpaneFlags(flags, current)
    : asValues(findFlag(flags, name)?.option.choices, `${name}=`);
}

function valuesOf(argType: ArgumentType): string[] {
  const use = typeOfOneUse(argType);
  return [...new Set([...choicesOf(use).map(choiceText), ...(takesBoolean(use) ? ["true", "false"] : [])])];
}

function afterTool(tool: ToolDefinition | undefined, flags: Flags, previous: string, current: string): Candidate[] {
  const root = argumentTypeOf(tool?.inputSchema ?? {});
  const toolFlag = previous.startsWith("-") && !previous.includes("=") ? findToolFlag(root, previous) : undefined;
  if (toolFlag && !toolFlag.negated && takesBoolean(toolFlag.argType) !== "only")
    return asValues(valuesOf(toolFlag.argType));
  const option = toolFlag ? undefined : findFlag(flags, previous)?.option;
  if (option && option.type !== "boolean") return asValues(option.choices);
  const [name = "", value] = current.split("=");
  if (value !== undefined) {
    const place = name.startsWith("-") ? findToolFlag(root, name) : resolveName(root, name);
    return place ? asValues(valuesOf(place.argType), `${name}=`) : toolpaneFlagsOrValues(flags, current);
  }
  const fields = listFields(root);
  if (current !== "" && !current.startsWith("-"))
    return fields.map(({ path, declared }) => [`${path.join(".")}=`, declared.description]);
  const own = fields.flatMap(({ flag, negation, declared }) =>
    (negation ? [flag, negation] : [flag]).map((word): Candidate => [word, declared.description]),
  );
  // toolpane's many flags would bury the tool's, so they show only when none of the tool's matches.
  return own.some(([word]) => word.startsWith(current)) ? own : toolpaneFlags(flags, current);
}

async function operands(line: CommandLine, current: string): Promise<Candidate[]> {
  const { command, implied } = line;
  if (command.name === "completion") return asValues([...SCRIPTS.keys()]);
  if (!takesTool(command) || /^[.~/]/.test(current)) return [];
  const tools = (await loadForCompletion(line)).map(
    ({ name, description }): Candidate => [toToolWord(name), description],
  );
  return (implied || command.name === "man") && line.source === undefined ? [...COMMAND_WORDS, ...tools] : tools;
}

/** What could stand at the cursor, which is in the last word of `before`. With nothing, the shell offers files. */
export async function findCandidates(before: readonly string[], after: readonly string[]): Promise<Candidate[]> {
  const current = before.at(-1) as string;
  const head = before.slice(0, -1);
  if (head.includes("--")) return [];
  const serverCommand = after.includes("--") ? after.slice(after.indexOf("--")) : [];
  const parsed = parseCommandLine([...head, CURSOR, ...serverCommand]);
  const line = { ...parsed, operands: [] };
  const flags = commandFlags(line.command);
  const asValue = line.flags.find(({ text }) => text === CURSOR);
  if (asValue) return asValues(asValue.option.choices);
  if (line.toolWords.length > 0) {
    const tool = (await loadForCompletion(line)).find(({ name }) => name === parsed.operands[0]);
    return afterTool(tool, flags, head.at(-1) as string, current);
  }
  if (current.startsWith("-"))
    return toolpaneFlagsOrValues(
      line.implied && line.command === CALL ? commandFlags(parseCommandLine(head).command) : flags,
      current,
    );
  return parsed.operands[0] === CURSOR ? operands(line, current) : [];
}
