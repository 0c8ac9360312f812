/**
 * Whose flag `--cwd` or `--timeout` is after TOOL depends on the tool's schema, and reading that schema takes an open
 * source. So the source is opened on a guess, and opened again in the rare case that the guess was wrong.
 */

import { existsSync } from "node:fs";
import { ALL_CAPABILITIES } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { nearest } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { warmValidator } from "../../core/validation.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { equalJson, type JsonObject } from "../../schema/json.ts";
import { findDefaultSource } from "../../sources/default.ts";
import { faultOf } from "../../sources/faults.ts";
import { ALWAYS_OURS } from "../arguments/fields.ts";
import { CALL_FLAGS, readToolWords, type ToolWords } from "../arguments/words.ts";
import { findConfigFile, resolveInvocation } from "../config/resolve.ts";
import {
  type CommandLine,
  checkOperands,
  hasFlag,
  NO_SUCH_TOOL,
  targetOf,
  unknownCommand,
} from "../grammar/command-line.ts";
import type { callOptions } from "../grammar/command-options.ts";
import { commandWords } from "../grammar/command-table.ts";
import { findFlag, type GivenFlag, type Invocation, readFlag } from "../grammar/flags.ts";
import { callPathOptions, type logOptions, policyOptions, sourceOptions } from "../grammar/shared-options.ts";
import { withSession } from "../session/session.ts";
import { pickTool, warnOfFaults } from "../session/tools.ts";
import { canAsk } from "../terminal/prompt.ts";
import { capabilitiesOf } from "./caller.ts";

export type CallInvocation = Invocation<typeof callOptions & typeof logOptions>;

export interface OpenTool {
  invocation: CallInvocation;
  definition: ToolDefinition;
  runtime: Runtime;
  words: ToolWords;
}

/**
 * What stands where TOOL does, as a tool whose schema has its arguments. It is a function where only the source knows
 * them, which throws `not_found` when the source has no such thing.
 */
export type Target = ToolDefinition | ((runtime: Runtime, invocation: CallInvocation) => Promise<ToolDefinition>);

/** What a session is opened with, and cannot be changed afterwards. */
const {
  connectTimeout: _alreadyConnected,
  wire: _heldMeanwhile,
  ...SESSION_OPTIONS
} = { ...sourceOptions, ...callPathOptions, ...policyOptions };

/** Taking one of these for ours by mistake does nothing to the server, unlike a `--cwd` that was meant for the tool. */
function isSafeGuess({ key, word }: GivenFlag): boolean {
  return (
    !word.startsWith("--") || ALWAYS_OURS.has(key) || key in callPathOptions || /^(connect|log)[A-Z]|^sample$/.test(key)
  );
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
  return (
    equalJson(a.source, b.source) &&
    keys.every((key) => equalJson(a.settings[key], b.settings[key])) &&
    equalJson(capabilitiesOf(a.settings), capabilitiesOf(b.settings))
  );
}

function isNotFound(error: unknown): boolean {
  return error instanceof ToolpaneError && (error.code.endsWith("not_found") || error.cause === NO_SUCH_TOOL);
}

function warnOfUnanswerable(name: string, { settings }: CallInvocation): void {
  if (canAsk()) return;
  const sampling = settings.sample === undefined ? " --sample TEXT answers its requests for a model's reply." : "";
  log(
    "warn",
    `The server shows ${name} only to a client that can answer more than this one. With no terminal, its questions will be cancelled.${sampling}`,
  );
}

export function asksForHelp(line: CommandLine): boolean {
  return hasFlag(line.flags, "help") || line.toolWords.some((word) => word === "--help" || word === "-h");
}

/** Opens the source, finds TOOL and reads the words after it, for as long as `use` runs. */
export async function withTool(
  line: CommandLine,
  use: (open: OpenTool) => Promise<number>,
  target?: Target,
): Promise<number> {
  const name = line.operands[0] as string;
  const isBareWord = line.implied && !target;
  const mayBeCommand = isBareWord && nearest(name, commandWords()) !== undefined;
  const isHelp = asksForHelp(line);
  // --help has to work even when the other words are wrong.
  const readWords = ({ inputSchema }: ToolDefinition): ToolWords =>
    readToolWords(inputSchema, isHelp ? [] : line.toolWords);
  const possibleFlags = await keepValid(line, findPossibleFlags(line.toolWords));
  const possibleWire = typeof target === "object" ? undefined : possibleFlags.findLast(({ key }) => key === "wire");
  const withSafeFlags = await resolveWith(
    line,
    typeof target === "object" ? readWords(target).flags : possibleFlags.filter(isSafeGuess),
  );
  const wire = possibleWire && (await import("../session/wire.ts"));
  const releaseWire = possibleWire && wire?.holdWire(possibleWire.text, withSafeFlags);
  let isToolFound = false;
  let hasWarnedOfFaults = false;
  let isMissingAtServer = false;

  const findTool = async ({ catalog, source }: Runtime): Promise<ToolDefinition> => {
    if (source.info.remote) warmValidator();
    const index = await catalog.load();
    if (!hasWarnedOfFaults) warnOfFaults(index);
    hasWarnedOfFaults = true;
    if (mayBeCommand && !index.byName.has(name)) throw unknownCommand(name);
    return pickTool(index, name).definition;
  };

  const open = async (
    guess: CallInvocation,
    capabilities: JsonObject | undefined,
  ): Promise<number | CallInvocation> => {
    const hasNoSource = (guess.source ?? findDefaultSource()) === undefined;
    if (hasNoSource && mayBeCommand && isHelp) throw unknownCommand(name);
    const explainMissing = (error: unknown): never => {
      const isMissing = faultOf(error).kind === "no_source";
      if (hasNoSource && !isToolFound && isBareWord && (isMissing || mayBeCommand)) throw unknownCommand(name);
      // With no other source, a folder's name was meant as one.
      if (isMissing && !target && existsSync(name)) {
        const [flag = ""] = line.toolWords;
        if (targetOf(flag)) throw new ToolpaneError("usage", `Before ${flag}, write the source as ./${name}.`);
        checkOperands({ ...line, source: name, operands: [] });
      }
      throw error;
    };
    const readTool = async (runtime: Runtime): Promise<number | CallInvocation> => {
      const found = typeof target === "object" ? Promise.resolve(target) : (target ?? findTool)(runtime, guess);
      const definition = await found.catch((error) => {
        isMissingAtServer = isNotFound(error) && runtime.source.info.remote;
        throw error;
      });
      const isRetry = isToolFound;
      isToolFound = true;
      // From here on a failure is no reason to write the file: the flag may be the tool's.
      releaseWire?.();
      const words = readWords(definition);
      const invocation = isHelp ? guess : await resolveWith(line, words.flags);
      if (invocation.settings.wire === undefined) wire?.dropHeldLines();
      else wire?.openWireFile(invocation.settings.wire, invocation);
      if (needsSameSession(guess, invocation)) {
        if (capabilities === ALL_CAPABILITIES) warnOfUnanswerable(name, invocation);
        const code = await use({ invocation, definition, runtime, words });
        if (invocation.settings.wire !== undefined) wire?.warnIfNothingPassed(runtime.source);
        return code;
      }
      if (!isRetry) return invocation;
      throw new ToolpaneError("usage", `It is not clear which options are toolpane's. Write them before ${name}.`);
    };
    isMissingAtServer = false;
    return withSession(guess, readTool, {
      callers: "local",
      capabilities,
      ...(wire && { onWire: wire.createWireListener() }),
      // A word that is probably a mistyped command is no reason to ask which server to use.
      ...(mayBeCommand && { choose: undefined }),
    }).catch(explainMissing);
  };

  const attempt = async (guess: CallInvocation): Promise<number> => {
    const outcome = await open(guess, isHelp ? undefined : capabilitiesOf(guess.settings)).catch((error) => {
      // A server may show a tool only to a client that can answer it, and the tool may do well without an answer.
      if (isHelp || !isMissingAtServer) throw error;
      return open(guess, ALL_CAPABILITIES);
    });
    return typeof outcome === "number" ? outcome : attempt(outcome);
  };

  /** Tries again with more of the flags after TOOL, if the source or the tool could not be had without them. */
  let tried = withSafeFlags;
  const retryWith = async (error: unknown, flags: readonly GivenFlag[]): Promise<number> => {
    const guess = await resolveWith(
      line,
      flags.filter(({ key }) => key !== "wire"),
    );
    if (isToolFound || typeof target === "object" || needsSameSession(tried, guess)) throw error;
    tried = guess;
    return attempt(guess);
  };
  // A root may replace a server's own folders, so it is taken for ours only if the tool does not show without it.
  const retryWithRoots = (error: unknown): Promise<number> =>
    isMissingAtServer
      ? retryWith(error, possibleFlags).catch((later) => Promise.reject(isToolFound ? later : error))
      : Promise.reject(error);
  // Such as a `--server`, without which the source does not open.
  const allButRoots = possibleFlags.filter(({ key }) => key !== "root");
  return attempt(withSafeFlags)
    .catch((error) => retryWith(error, allButRoots))
    .catch(retryWithRoots);
}
