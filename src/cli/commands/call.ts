import { ToolpaneError } from "../../core/errors.ts";
import { log, logSettings } from "../../core/log.ts";
import { type Hide, hideCredentials, hideSecrets, learnMarked } from "../../core/secrets.ts";
import type { CallToolResult } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { marksSecrets } from "../../schema/redact.ts";
import { buildArguments } from "../arguments/build.ts";
import { readInput } from "../arguments/input.ts";
import { askApproval } from "../call/approval.ts";
import { checkOutputPath } from "../call/media.ts";
import { asksForHelp, type CallInvocation, type OpenTool, withTool } from "../call/open.ts";
import { printResult } from "../call/print.ts";
import { createDisplay } from "../call/progress.ts";
import { warnOfIgnoredSettings } from "../config/ignored.ts";
import { findConfigFile } from "../config/resolve.ts";
import { type CommandLine, hasFlag } from "../grammar/command-line.ts";
import { applyLogSettings, cancelOnSignal } from "../terminal/exit.ts";
import { writeOut } from "../terminal/output.ts";
import { queueDialogue } from "../terminal/prompt.ts";

async function callTool(
  { invocation, tool, calls }: OpenTool,
  args: JsonObject,
  marked: Set<string>,
): Promise<CallToolResult> {
  const { name } = tool.definition;
  const { autoApprove, validate } = invocation.settings;
  const display = createDisplay(name);
  const runDialogue = <T>(dialogue: () => Promise<T>): Promise<T> => display.hideDuring(() => queueDialogue(dialogue));
  try {
    return await cancelOnSignal(calls).call(name, args, {
      surface: "cli",
      marked,
      skipValidation: !validate,
      approveDestructive: true,
      approve: (call) => autoApprove || runDialogue(() => askApproval(call)),
      elicit: (request, signal) =>
        runDialogue(async () => (await import("../call/elicit.ts")).askForInput(name, request, signal)),
      onStart: display.onStart,
      onEvent: display.onEvent,
    });
  } finally {
    display.close();
  }
}

/** A conversion error quotes the text that did not fit, so the marked values are learnt before it is thrown. */
function convertArguments({ invocation, tool, words }: OpenTool, base: JsonObject, marked: Set<string>): JsonObject {
  const { inputSchema } = tool.definition;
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

async function callAndPrint(open: OpenTool, line: CommandLine): Promise<number> {
  const { invocation, tool, words } = open;
  const { name } = tool.definition;
  const { settings } = invocation;
  if (hasFlag(words.flags, "version")) {
    // More likely a guess at the tool's own flag, which must not pass for a call that worked.
    throw new ToolpaneError("usage", `${name} has no --version. For toolpane's own, run toolpane --version.`);
  }
  applyLogSettings(settings);
  warnOfIgnoredSettings(invocation, findConfigFile(line));
  for (const warning of words.warnings) log("warn", warning);
  if (settings.output !== undefined) checkOutputPath(settings.output);
  const base = settings.input === undefined ? {} : await readInput(settings.input, settings.largeInput);
  // JSON logs are collected and kept. Plain text is for the caller, who gets the message whole.
  const marked = new Set<string>();
  const hide: Hide = logSettings.format === "json" ? (text) => hideSecrets(text, marked) : hideCredentials;
  const convertAndCall = async (): Promise<CallToolResult> =>
    callTool(open, convertArguments(open, base, marked), marked);
  const result = await convertAndCall().catch((error) => {
    if (!(error instanceof ToolpaneError)) throw error;
    const canSkip = error.code === "invalid_arguments" && open.isRemote && settings.validate;
    error.message = hide(error.message) + (canSkip ? " (--no-validate leaves this to the server)" : "");
    throw error;
  });
  await printResult(name, result, settings, hide);
  return result.isError ? 1 : 0;
}

export async function runCall(_invocation: CallInvocation, line: CommandLine): Promise<number> {
  if (!asksForHelp(line)) return withTool(line, (open) => callAndPrint(open, line));
  return withTool(line, async ({ tool }) => {
    const [{ renderHelp }, { toolPage }] = await Promise.all([
      import("../help/page.ts"),
      import("../help/tool-page.ts"),
    ]);
    await writeOut(renderHelp(toolPage(tool.definition, line.source)));
    return 0;
  });
}
