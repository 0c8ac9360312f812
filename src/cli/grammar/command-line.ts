/**
 * The grammar is ours rather than a library's, because it depends on things that no library knows: whether a word is a
 * source or a tool, and that the words after TOOL mean nothing until that tool's schema has been read.
 */
import { existsSync } from "node:fs";
import { ToolpaneError } from "../../core/errors.ts";
import { isFolder } from "../../core/files.ts";
import { didYouMean } from "../../core/text.ts";
import { CALL, COMMANDS, type Command, commandFlags, commandWords, findCommand, INIT, SERVE } from "./command-table.ts";
import { type Flags, findFlag, type GivenFlag, isFlagWord, readFlag, splitFlagWord } from "./flags.ts";

/** Flags of `call` that stand where TOOL does, with their values' names. Like `--tool`, they are no settings. */
export const TARGET_FLAGS = {
  resource: { value: "URI", help: "Read this resource, or fill in this template from the arguments" },
  prompt: { value: "NAME", help: "Get this prompt, with the arguments" },
  skill: { value: "NAME", help: "Read this skill's SKILL.md, or a file of it as NAME/PATH or by its URI" },
} as const;

export type TargetKind = keyof typeof TARGET_FLAGS;

export interface CommandLine {
  command: Command;
  /** No command was written: it is `serve`, or `call` for `toolpane TOOL`. */
  implied: boolean;
  flags: GivenFlag[];
  source: string | string[] | undefined;
  operands: string[];
  /** For `call`, what the operand names, if not a tool. */
  target?: TargetKind;
  /** For `call`, the words after TOOL. */
  toolWords: string[];
}

/** A URL, or a path that is written as one. */
const URL_OR_PATH = /^([a-z][a-z\d+.-]*:\/\/|\.{1,2}$|(\.{1,2}|~|[a-z]:)?[\\/])|[\\/]$/i;
const SOURCE_EXTENSION = /\.([cm]?[jt]sx?|jsonc?|ya?ml)$/i;

const RUNNER = /^(.*[\\/])?(node|bunx?|npx|deno|tsx|python3?|uvx?|docker)$/;

/** `--tool=NAME` stands where TOOL does, for a name that would be read as a flag. It is an operand, and no setting. */
const TOOL_FLAG = "--tool";

export function targetOf(word: string): TargetKind | undefined {
  const name = splitFlagWord(word)[0].slice("--".length);
  return word.startsWith("--") && Object.hasOwn(TARGET_FLAGS, name) ? (name as TargetKind) : undefined;
}

/** Whether it is a flag that stands where TOOL does. */
function isToolFlag(word: string): boolean {
  return splitFlagWord(word)[0] === TOOL_FLAG || targetOf(word) !== undefined;
}

/** The word that names this tool on a command line. */
export function toToolWord(name: string): string {
  return isFlagWord(name) ? `${TOOL_FLAG}=${name}` : name;
}

export function takesTool(command: Command): boolean {
  return command.operands.some((operand) => operand.includes("TOOL"));
}

function maybeSource(word: string): boolean {
  return URL_OR_PATH.test(word) || SOURCE_EXTENSION.test(word) || existsSync(word);
}

function takesFlag(command: Command, name: string): boolean {
  return findFlag(commandFlags(command), name) !== undefined;
}

/** The index of the first operand from `start`, or -1 if there is none or an unknown flag comes first. */
function findOperand(words: readonly string[], start: number, flagsFor: (name: string) => Flags): number {
  for (let index = start; index < words.length; index++) {
    const word = words[index] as string;
    if (!isFlagWord(word) || isToolFlag(word)) return index;
    const [name, attached] = splitFlagWord(word);
    const flag = findFlag(flagsFor(name), name);
    if (!flag) break;
    if (attached === undefined && flag.option.type !== "boolean") index++;
  }
  return -1;
}

/** Options may come before the command's name, so any command's flags are stepped over to find it. */
function chooseCommand(words: readonly string[], initIsTool: boolean): { command: Command; index?: number } {
  const index = findOperand(words, 0, (name) =>
    commandFlags(COMMANDS.find((command) => takesFlag(command, name)) ?? SERVE),
  );
  const word = words[index];
  if (word === undefined) return { command: SERVE };
  if (isToolFlag(word)) return { command: CALL };
  const command = findCommand(word);
  const isShadowed = command === INIT && (initIsTool || existsSync(word));
  return command && !isShadowed ? { command, index } : { command: maybeSource(word) ? SERVE : CALL };
}

/** A tool may be named like a folder or a file. Such a word is the source only when a tool's name follows it. */
function isSource(command: Command, words: readonly string[], index: number): boolean {
  const word = words[index] as string;
  if (command.operands.length === 0 || URL_OR_PATH.test(word)) return true;
  if (SOURCE_EXTENSION.test(word) && existsSync(word)) return true;
  const next = words[findOperand(words, index + 1, () => commandFlags(command))];
  if (next === undefined || command !== CALL) return next !== undefined;
  // In `TOOL --prompt x` the flag is the tool's, even if a folder has the tool's name.
  return maybeSource(word) && !targetOf(next) && (isToolFlag(next) || !next.includes("="));
}

/** After several sources, the words after `--` are one more, since they could be the arguments of any. */
function isOnlySource(command: Command, words: readonly string[], index: number): boolean {
  const hasNext = command.takesSources && findOperand(words, index + 1, () => commandFlags(command)) >= 0;
  return !hasNext && isSource(command, words, index);
}

function unknownFlag(line: CommandLine, word: string): ToolpaneError {
  const [name] = splitFlagWord(word);
  const owners = COMMANDS.filter((command) => takesFlag(command, name)).map((command) => command.name);
  const targets = line.command === CALL ? Object.keys(TARGET_FLAGS).map((kind) => `--${kind}`) : [];
  const near = name.startsWith("--") ? didYouMean(name, [...commandFlags(line.command).keys(), ...targets]) : "";
  if (targetOf(name)) owners.push(CALL.name);
  // `--prompt` and `--prompts` belong to different commands, and are easily mixed up.
  const isSibling = targetOf(name.replace(/s$/, "")) !== undefined;
  const hint = owners.length > 0 ? ` It belongs to ${owners.join(", ")}.${isSibling ? near : ""}` : near;
  const help = line.implied ? "toolpane --help" : `toolpane help ${line.command.name}`;
  const order = line.command === CALL ? " A tool's own flags come after its name." : "";
  // An operand too many is the earlier mistake, and often the cause of this one.
  if (line.operands.length > line.command.operands.length) checkOperands(line);
  return new ToolpaneError("usage", `Unknown option ${name} for ${line.command.name}.${hint || order} See ${help}.`);
}

/** In `SOURCE -- WORDS`, the words are the arguments of a program, unless they are plainly a second server's command. */
function takesArguments(word: string, after: CommandLine["source"]): after is string[] {
  if (!Array.isArray(after) || RUNNER.test(after[0] ?? "") || !existsSync(word)) return false;
  return isFolder(word) || !/\.(jsonc?|ya?ml)$/i.test(word);
}

function toArgFlags(command: Command, words: readonly string[]): GivenFlag[] {
  return words.flatMap((word) => readFlag(commandFlags(command), ["--arg", word], 0)?.given ?? []);
}

/** Sorts the words into flags, source and operands. `checkOperands` finds operands that are missing or too many. */
export function parseCommandLine(argv: readonly string[], initIsTool = false): CommandLine {
  const dashes = argv.indexOf("--");
  const head = dashes < 0 ? argv : argv.slice(0, dashes);
  const { command, index: commandIndex } = chooseCommand(head, initIsTool);
  const given = head.filter((_word, index) => index !== commandIndex);
  // `--from` is a switch before the source, and reads like an option with a value.
  const words = command === INIT ? given.flatMap((word) => /^(--from)=(.+)/s.exec(word)?.slice(1) ?? word) : given;
  const source = dashes < 0 ? undefined : argv.slice(dashes + 1);
  const implied = commandIndex === undefined;
  const line: CommandLine = { command, implied, flags: [], source, operands: [], toolWords: [] };
  for (let index = 0; index < words.length; index++) {
    const word = words[index] as string;
    const isFirst = command.source === "operand" && line.operands.length === 0;
    const target = targetOf(word);
    if (target && command === CALL) {
      const name = splitFlagWord(word)[1] ?? words[++index];
      const rest = words.slice(index + 1);
      // It reads like an option, so the source may well be written after it.
      const isSourceNext =
        line.source === undefined && /^(?!-)(?![^/]*=)/.test(rest[0] ?? "-") && maybeSource(rest[0] as string);
      if (isSourceNext) line.source = rest.shift();
      if (name === "--help" || name === "-h") return parseCommandLine([CALL.name, name]);
      return { ...line, target, operands: name ? [name] : [], toolWords: rest };
    }
    if (!target && isToolFlag(word) && takesTool(command)) {
      const name = splitFlagWord(word)[1] ?? words[++index] ?? "";
      if (command === CALL) return { ...line, operands: [name], toolWords: words.slice(index + 1) };
      line.operands.push(name);
    } else if (isFlagWord(word)) {
      const read = readFlag(commandFlags(command), words, index);
      if (!read) throw unknownFlag(line, word);
      line.flags.push(read.given);
      index += read.length - 1;
    } else if (isFirst && line.source === undefined && isSource(command, words, index)) line.source = word;
    else if (isFirst && takesArguments(word, line.source) && isOnlySource(command, words, index)) {
      line.flags.push(...toArgFlags(command, line.source));
      line.source = word;
    } else if (command === CALL) return { ...line, operands: [word], toolWords: words.slice(index + 1) };
    else line.operands.push(word);
  }
  return line;
}

/** The line as a call of a tool named `init`, if it can be read as one. */
export function parseAsInitTool(argv: readonly string[]): CommandLine | undefined {
  try {
    const line = argv.includes(INIT.name) ? parseCommandLine(argv, true) : undefined;
    return line?.implied && line.command === CALL && !line.target && line.operands[0] === INIT.name ? line : undefined;
  } catch {
    // It has a flag that no call takes.
    return undefined;
  }
}

export function hasFlag(flags: readonly GivenFlag[], key: string): boolean {
  return flags.some((flag) => flag.key === key && !flag.negated);
}

/** `call [OPTIONS] [SOURCE] TOOL [ARGUMENTS]` */
export function synopsisOf(command: Command): string {
  const source = command.source === "operand" ? [command.takesSources ? "[SOURCE...]" : "[SOURCE]"] : [];
  return [command.name, "[OPTIONS]", ...source, ...command.operands, ...(command === CALL ? ["[ARGUMENTS]"] : [])].join(
    " ",
  );
}

function findOperandError({ command, flags, source, operands, target }: CommandLine): string | undefined {
  if (Array.isArray(source) && !command.source) return `${command.name} takes nothing after --.`;
  if (Array.isArray(source) && source.length === 0)
    return "A server's command must follow --, as in: -- node server.js.";
  if (target && operands.length === 0) return `--${target} needs a value: --${target} ${TARGET_FLAGS[target].value}.`;
  const missing = command.operands[operands.length];
  if (missing === "TOOL" && flags.length > 0)
    return `TOOL is missing. Write a name that starts with a dash as ${TOOL_FLAG}=NAME.`;
  if (missing && !missing.startsWith("[")) return `${missing} is missing.`;
  const empty = operands.indexOf("");
  if (empty >= 0 && empty < command.operands.length) return `${command.operands[empty]} cannot be empty.`;
  // A word that is no path is more likely a part of a server's command, or a tool's name, than a source that is missing.
  if (command.takesSources && [...operands, ...(typeof source === "string" ? [source] : [])].every(maybeSource))
    return undefined;
  const extra =
    (command.takesSources && operands.find((word) => !maybeSource(word))) || operands[command.operands.length];
  if (extra === undefined) return undefined;
  if (command.operands.length > 0) return `Unexpected "${extra}".`;
  if (Array.isArray(source) && command.takesSources) return `Unexpected "${extra}", which is no file, folder or URL.`;
  if (Array.isArray(source)) return `There are two sources, "${extra}" and the command after --. Give one.`;
  return `Unexpected "${extra}" after the source "${source}". A server's command goes after --, and a tool is run with toolpane call.`;
}

export function checkOperands(line: CommandLine): void {
  const problem = findOperandError(line);
  if (problem) throw new ToolpaneError("usage", `${problem}\nUsage: toolpane ${synopsisOf(line.command)}`);
}

/** The cause of the error for a first word that is no command, and no tool either. */
export const NO_SUCH_TOOL = Symbol("no such tool");

export function unknownCommand(word: string): ToolpaneError {
  const hint = didYouMean(word, commandWords()) || " It is not a file or a folder either. See toolpane --help.";
  return new ToolpaneError("usage", `Unknown command "${word}".${hint}`, { cause: NO_SUCH_TOOL });
}
