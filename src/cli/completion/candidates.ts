import type { MaybePromise, ToolDefinition } from "../../core/tool.ts";
import {
  type ArgumentPath,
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
import {
  type CommandLine,
  parseCommandLine,
  TARGET_FLAGS,
  type TargetKind,
  takesTool,
  toToolWord,
} from "../grammar/command-line.ts";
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

/** The values of one argument that may start with `typed`. `words` counts those before the cursor that belong to it. */
type FindValues = (argument: ArgumentPath, typed: string, words: number) => MaybePromise<string[]>;

async function afterTool(
  tool: ToolDefinition | undefined,
  flags: Flags,
  [previous, current]: readonly [string, string],
  findValues: FindValues = ({ argType }) => valuesOf(argType),
): Promise<Candidate[]> {
  const root = argumentTypeOf(tool?.inputSchema ?? {});
  const toolFlag = previous.startsWith("-") && !previous.includes("=") ? findToolFlag(root, previous) : undefined;
  if (toolFlag && !toolFlag.negated && takesBoolean(toolFlag.argType) !== "only")
    return asValues(await findValues(toolFlag, current, 1));
  const option = toolFlag ? undefined : findFlag(flags, previous)?.option;
  if (option && option.type !== "boolean") return asValues(option.choices);
  const [name = "", value] = current.split("=");
  if (value !== undefined) {
    const place = name.startsWith("-") ? findToolFlag(root, name) : resolveName(root, name);
    return place
      ? asValues(await findValues(place, current.slice(name.length + 1), 0), `${name}=`)
      : toolpaneFlagsOrValues(flags, current);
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
  if (!takesTool(command) || /^([.~/\\]|[a-z]:\\)/i.test(current)) return [];
  const tools = (await loadForCompletion(line)).map(
    ({ name, description }): Candidate => [toToolWord(name), description],
  );
  return (implied || command.name === "man") && line.source === undefined ? [...COMMAND_WORDS, ...tools] : tools;
}

/** For a line with `--resource`, `--prompt` or `--skill`. `later` are the words after the cursor. */
async function inTarget(
  line: CommandLine,
  kind: TargetKind,
  name: string,
  around: readonly [string, string],
  later: readonly string[],
): Promise<Candidate[]> {
  const { completeArgument, findOffer, loadOffers } = await import("./offers.ts");
  if (line.toolWords.length === 0) {
    const [, current] = around;
    const prefix = /^--\w+=/.exec(current)?.[0] ?? "";
    const offers = (await loadOffers(line, kind)).map(
      ({ name, description }): Candidate => [prefix + name, description],
    );
    // A skill's files and URIs would bury the names.
    return kind === "skill" && !/[/:]/.test(current) ? offers.filter(([word]) => !word.includes("/")) : offers;
  }
  const offer = await findOffer(line, kind, name);
  return afterTool(offer, commandFlags(CALL), around, ({ path, declared }, value, words) => {
    const others = [...line.toolWords.slice(0, -1 - words), ...later];
    return offer && declared ? completeArgument(line, offer, { name: path.join("."), value }, others) : [];
  });
}

/** What could stand at the cursor, which is in the last word of `before`. With nothing, the shell offers files. */
export async function findCandidates(before: readonly string[], after: readonly string[]): Promise<Candidate[]> {
  const current = before.at(-1) as string;
  const head = before.slice(0, -1);
  if (head.includes("--")) return [];
  const serverCommand = after.includes("--") ? after.slice(after.indexOf("--")) : [];
  const attached = /^--(resource|prompt|skill)=/.exec(current)?.[0] ?? "";
  const parsed = parseCommandLine([...head, attached + CURSOR, ...serverCommand]);
  const line = { ...parsed, operands: [] };
  const flags = commandFlags(line.command);
  const asValue = line.flags.find(({ text }) => text === CURSOR);
  if (asValue) return asValues(asValue.option.choices);
  const around = [head.at(-1) as string, current] as const;
  if (line.target) {
    const later = after.slice(0, after.length - serverCommand.length);
    return inTarget(line, line.target, parsed.operands[0] as string, around, later);
  }
  if (line.toolWords.length > 0) {
    const tool = (await loadForCompletion(line)).find(({ name }) => name === parsed.operands[0]);
    return afterTool(tool, flags, around);
  }
  if (current.startsWith("-")) {
    const command = line.implied && line.command === CALL ? parseCommandLine(head).command : line.command;
    const targets = Object.entries(TARGET_FLAGS).map(([kind, { help }]): Candidate => [`--${kind}`, help]);
    return [...(command === CALL ? targets : []), ...toolpaneFlagsOrValues(commandFlags(command), current)];
  }
  return parsed.operands[0] === CURSOR ? operands(line, current) : [];
}
