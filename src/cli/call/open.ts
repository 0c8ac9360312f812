/**
 * Whose flag `--cwd` or `--timeout` is after TOOL depends on the tool's schema, and reading that schema takes an open
 * source. So the source is opened on a guess, and opened again in the rare case that the guess was wrong.
 */

import { existsSync } from "node:fs";
import type { CallPath } from "../../core/call.ts";
import type { Tool } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { nearest } from "../../core/text.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { equalJson } from "../../schema/json.ts";
import { findDefaultSource } from "../../sources/default.ts";
import { faultOf } from "../../sources/faults.ts";
import { ALWAYS_OURS } from "../arguments/fields.ts";
import { CALL_FLAGS, readToolWords, type ToolWords } from "../arguments/words.ts";
import { findConfigFile, resolveInvocation } from "../config/resolve.ts";
import { type CommandLine, checkOperands, hasFlag, unknownCommand } from "../grammar/command-line.ts";
import type { callOptions } from "../grammar/command-options.ts";
import { commandWords } from "../grammar/command-table.ts";
import { findFlag, type GivenFlag, type Invocation, readFlag } from "../grammar/flags.ts";
import { callPathOptions, type logOptions, policyOptions, sourceOptions } from "../grammar/shared-options.ts";
import { withSession } from "../session/session.ts";
import { pickTool, warnOfFaults } from "../session/tools.ts";

export type CallInvocation = Invocation<typeof callOptions & typeof logOptions>;

export interface OpenTool {
  invocation: CallInvocation;
  tool: Tool;
  calls: CallPath;
  words: ToolWords;
  /** Whether the source is an MCP server, to which validation can be left. */
  isRemote: boolean;
}

/** What a session is opened with, and cannot be changed afterwards. */
const { connectTimeout: _alreadyConnected, ...SESSION_OPTIONS } = {
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
};

/** Taking one of these for ours by mistake does nothing to the server, unlike a `--cwd` that was meant for the tool. */
function isSafeGuess({ key, word }: GivenFlag): boolean {
  return !word.startsWith("--") || ALWAYS_OURS.has(key) || key in callPathOptions || /^(connect|log)[A-Z]/.test(key);
}

/** The words after TOOL that are spelt like our flags. */
function findPossibleFlags(words: readonly string[]): GivenFlag[] {
  return words.flatMap((word, index) => {
    const flag = findFlag(CALL_FLAGS, word.replace(/=.*/s, ""));
    const lacksValue = flag?.option.type !== "boolean" && !word.includes("=") && index === words.length - 1;
    return flag && !lacksValue ? (readFlag(CALL_FLAGS, words, index)?.given ?? []) : [];
  });
}

function resolveWith(line: CommandLine, flags: readonly GivenFlag[]): Promise<CallInvocation> {
  const whole = { ...line, flags: [...line.flags, ...flags] };
  return resolveInvocation(whole, findConfigFile(whole));
}

/** Leaves out each flag whose value could not be ours, such as `--timeout 5m`. */
async function keepValid(line: CommandLine, flags: readonly GivenFlag[]): Promise<GivenFlag[]> {
  const valid = await Promise.all(flags.map((flag) => resolveWith(line, [flag]).then(Boolean, () => false)));
  return flags.filter((_flag, index) => valid[index]);
}

function needsSameSession(a: CallInvocation, b: CallInvocation): boolean {
  const keys = Object.keys(SESSION_OPTIONS) as (keyof typeof SESSION_OPTIONS)[];
  return equalJson(a.source, b.source) && keys.every((key) => equalJson(a.settings[key], b.settings[key]));
}

export function asksForHelp(line: CommandLine): boolean {
  return hasFlag(line.flags, "help") || line.toolWords.some((word) => word === "--help" || word === "-h");
}

/** Opens the source, finds TOOL and reads the words after it, for as long as `use` runs. */
export async function withTool(line: CommandLine, use: (open: OpenTool) => Promise<number>): Promise<number> {
  const name = line.operands[0] as string;
  const mayBeCommand = line.implied && nearest(name, commandWords()) !== undefined;
  let isToolFound = false;

  const attempt = async (guess: CallInvocation): Promise<number> => {
    const hasNoSource = (guess.source ?? findDefaultSource()) === undefined;
    if (hasNoSource && mayBeCommand && asksForHelp(line)) throw unknownCommand(name);
    const explainMissing = (error: unknown): never => {
      const isMissing = faultOf(error).kind === "no_source";
      if (hasNoSource && !isToolFound && line.implied && (isMissing || mayBeCommand)) throw unknownCommand(name);
      // With no other source, a folder's name was meant as one.
      if (isMissing && existsSync(name)) checkOperands({ ...line, source: name, operands: [] });
      throw error;
    };
    const readTool = async ({ catalog, calls }: Runtime): Promise<number | CallInvocation> => {
      const index = await catalog.load();
      if (!isToolFound) warnOfFaults(index);
      if (mayBeCommand && !index.byName.has(name)) throw unknownCommand(name);
      const tool = pickTool(index, name);
      const isRetry = isToolFound;
      isToolFound = true;
      // --help has to work even when the other words are wrong.
      const words = readToolWords(tool.definition.inputSchema, asksForHelp(line) ? [] : line.toolWords);
      const invocation = asksForHelp(line) ? guess : await resolveWith(line, words.flags);
      if (needsSameSession(guess, invocation))
        return use({ invocation, tool, calls, words, isRemote: catalog.source.info.remote });
      if (!isRetry) return invocation;
      throw new ToolpaneError("usage", `It is not clear which options are toolpane's. Write them before ${name}.`);
    };
    // A word that is probably a mistyped command is no reason to ask which server to use.
    const outcome = await withSession(guess, readTool, {
      callers: "local",
      ...(mayBeCommand && { choose: undefined }),
    }).catch(explainMissing);
    return typeof outcome === "number" ? outcome : attempt(outcome);
  };

  const possibleFlags = await keepValid(line, findPossibleFlags(line.toolWords));
  const withSafeFlags = await resolveWith(line, possibleFlags.filter(isSafeGuess));
  try {
    return await attempt(withSafeFlags);
  } catch (error) {
    // Such as a `--server` after TOOL, without which the source does not open.
    const withAllFlags = await resolveWith(line, possibleFlags);
    if (isToolFound || needsSameSession(withSafeFlags, withAllFlags)) throw error;
    return attempt(withAllFlags);
  }
}
