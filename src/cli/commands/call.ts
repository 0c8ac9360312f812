import { ToolpaneError } from "../../core/errors.ts";
import { log, logSettings } from "../../core/log.ts";
import { rpcErrorOf, textOf } from "../../core/result.ts";
import { type Hide, hideCredentials, hideSecrets, learnMarked } from "../../core/secrets.ts";
import type { CallToolResult } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { marksSecrets } from "../../schema/redact.ts";
import { buildArguments } from "../arguments/build.ts";
import { readInput } from "../arguments/input.ts";
import { asCaller, describeUrlError, hintAtCapabilities } from "../call/caller.ts";
import { checkOutputPath } from "../call/media.ts";
import { asksForHelp, type CallInvocation, type OpenTool, withTool } from "../call/open.ts";
import { printResult } from "../call/print.ts";
import { warnOfIgnoredSettings } from "../config/ignored.ts";
import { findConfigFile } from "../config/resolve.ts";
import { type CommandLine, hasFlag } from "../grammar/command-line.ts";
import { applyLogSettings, cancelOnSignal } from "../terminal/exit.ts";
import { writeOut } from "../terminal/output.ts";

function callTool(
  { invocation: { settings }, definition: { name }, runtime }: OpenTool,
  args: JsonObject,
  marked: Set<string>,
): Promise<CallToolResult> {
  return asCaller(name, settings, async (options) =>
    cancelOnSignal(runtime.calls).call(name, args, {
      ...options,
      marked,
      skipValidation: !settings.validate,
      approveDestructive: true,
    }),
  );
}

/** A conversion error quotes the text that did not fit, so the marked values are learnt before it is thrown. */
function convertArguments(
  { invocation, definition, words }: OpenTool,
  base: JsonObject,
  marked: Set<string>,
): JsonObject {
  const { inputSchema } = definition;
  try {
    return buildArguments(inputSchema, words.assignments, base, !invocation.settings.validate);
  } catch (error) {
    learnMarked(inputSchema, buildArguments(inputSchema, words.assignments, base, true), marked);
    // There is no telling which part of malformed JSON is the marked one.
    const texts = words.assignments.flatMap((assignment) => ("text" in assignment ? assignment.text : []));
    if (marksSecrets(inputSchema)) for (const text of texts) if (/^\s*[{[]/.test(text)) marked.add(text);
    throw error;
  }
}

/** What can be checked only once it is known which flags after TOOL are ours. */
function settleOptions({ invocation, definition, words }: OpenTool, line: CommandLine): void {
  const { settings } = invocation;
  if (hasFlag(words.flags, "version")) {
    // More likely a guess at the tool's own flag, which must not pass for a call that worked.
    throw new ToolpaneError(
      "usage",
      `${definition.name} has no --version. For toolpane's own, run toolpane --version.`,
    );
  }
  if (line.target !== "resource" && hasFlag([...line.flags, ...words.flags], "follow") && settings.follow)
    throw new ToolpaneError("usage", "--follow is for --resource, since only a resource announces its changes.");
  if (line.target && hasFlag([...line.flags, ...words.flags], "saveCase"))
    throw new ToolpaneError(
      "usage",
      "--save-case is for a tool, since a case cannot read a resource, a prompt or a skill.",
    );
  if (settings.dryRun && line.target)
    throw new ToolpaneError("usage", "--dry-run is for a tool. Leave it out to read a resource, a prompt or a skill.");
  if (settings.dryRun && hasFlag([...line.flags, ...words.flags], "saveCase"))
    throw new ToolpaneError("usage", "--save-case needs a result, and --dry-run gives none. Leave one of them out.");
  applyLogSettings(settings);
  warnOfIgnoredSettings(invocation, findConfigFile(line));
  if (settings.output !== undefined) checkOutputPath(settings.output);
}

async function callAndPrint(open: OpenTool): Promise<number> {
  const { invocation, definition, runtime, words } = open;
  const { settings } = invocation;
  for (const warning of words.warnings) log("warn", warning);
  const base = settings.input === undefined ? {} : await readInput(settings.input, settings.largeInput);
  // JSON logs are collected and kept. Plain text is for the caller, who gets the message whole.
  const marked = new Set<string>();
  const hide: Hide = logSettings.format === "json" ? (text) => hideSecrets(text, marked) : hideCredentials;
  const explainRefusal = (error: unknown): never => {
    if (!(error instanceof ToolpaneError)) throw error;
    const canSkip = error.code === "invalid_arguments" && runtime.source.info.remote && settings.validate;
    error.message = hide(error.message) + (canSkip ? " (--no-validate leaves this to the server)" : "");
    throw error;
  };
  if (settings.dryRun) {
    await import("../call/dry-run.ts")
      .then(({ printDryRun }) => printDryRun(open, convertArguments(open, base, marked)))
      .catch(explainRefusal);
    return 0;
  }
  const { saveCase } = settings;
  if (saveCase !== undefined) await (await import("../../check/record/file.ts")).openCasesFile(saveCase);
  let input: JsonObject = {};
  const convertAndCall = async (): Promise<CallToolResult> => {
    input = convertArguments(open, base, marked);
    // A module's tool may change its arguments.
    return callTool(open, saveCase === undefined ? input : structuredClone(input), marked);
  };
  const result = await convertAndCall().catch(explainRefusal);
  const explain = (text: string): string =>
    describeUrlError(rpcErrorOf(result)) ?? text + hintAtCapabilities(textOf(result), rpcErrorOf(result), settings);
  await printResult(definition.name, result, settings, hide, explain);
  if (saveCase !== undefined) {
    const made = { definition, name: undefined, input, outcome: result };
    await (await import("../session/record.ts")).saveCase(saveCase, invocation, runtime, made);
  }
  return result.isError ? 1 : 0;
}

async function printHelp({ definition }: OpenTool, { source, target }: CommandLine): Promise<number> {
  const [{ renderHelp }, { toolPage }] = await Promise.all([import("../help/page.ts"), import("../help/tool-page.ts")]);
  await writeOut(renderHelp(toolPage(definition, source, target)));
  return 0;
}

export async function runCall(_invocation: CallInvocation, line: CommandLine): Promise<number> {
  const other = line.target && (await import("../call/targets.ts")).TARGETS[line.target];
  const use = (open: OpenTool): Promise<number> => {
    if (asksForHelp(line)) return printHelp(open, line);
    settleOptions(open, line);
    return (other?.run ?? callAndPrint)(open);
  };
  return withTool(line, use, other?.find(line.operands[0] as string));
}
