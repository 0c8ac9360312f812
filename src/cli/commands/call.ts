import { ToolpaneError } from "../../core/errors.ts";
import { log, logSettings } from "../../core/log.ts";
import { type Hide, hideCredentials, hideSecrets } from "../../core/secrets.ts";
import type { CallToolResult } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { buildArguments } from "../arguments/build.ts";
import { readInput } from "../arguments/input.ts";
import { askApproval } from "../call/approval.ts";
import { checkOutputPath } from "../call/media.ts";
import { asksForHelp, type CallInvocation, type OpenTool, withTool } from "../call/open.ts";
import { printResult } from "../call/print.ts";
import { createDisplay } from "../call/progress.ts";
import { type CommandLine, hasFlag } from "../grammar/command-line.ts";
import { applyLogSettings, watchInterrupt } from "../terminal/exit.ts";
import { writeOut } from "../terminal/output.ts";
import { inTurn } from "../terminal/prompt.ts";

async function callTool(
  { invocation, tool, calls }: OpenTool,
  args: JsonObject,
  marked: Set<string>,
): Promise<CallToolResult> {
  const { name } = tool.definition;
  const { autoApprove, validate } = invocation.settings;
  const display = createDisplay(name);
  const converse = <T>(dialogue: () => Promise<T>): Promise<T> => display.during(() => inTurn(dialogue));
  try {
    return await calls.call(name, args, {
      surface: "cli",
      marked,
      signal: watchInterrupt(),
      skipValidation: !validate,
      approveDestructive: true,
      approve: (call) => autoApprove || converse(() => askApproval(call)),
      elicit: (request, signal) =>
        converse(async () => (await import("../call/elicit.ts")).askForInput(name, request, signal)),
      onStart: display.onStart,
      onEvent: display.onEvent,
    });
  } finally {
    display.close();
  }
}

async function callAndPrint(open: OpenTool): Promise<number> {
  const { invocation, tool, words } = open;
  const { name, inputSchema } = tool.definition;
  const { settings } = invocation;
  if (hasFlag(words.flags, "version")) {
    // More likely a guess at the tool's own flag, which must not pass for a call that worked.
    throw new ToolpaneError("usage", `${name} has no --version. For toolpane's own, run toolpane --version.`);
  }
  applyLogSettings(settings);
  for (const warning of words.warnings) log("warn", warning);
  if (settings.output !== undefined) checkOutputPath(settings.output);
  const base = settings.input === undefined ? {} : await readInput(settings.input, settings.largeInput);
  const args = buildArguments(inputSchema, words.assignments, base, !settings.validate);
  // JSON logs are collected and kept. Plain text is for the caller, who gets the message whole.
  const marked = new Set<string>();
  const hide: Hide = logSettings.format === "json" ? (text) => hideSecrets(text, marked) : hideCredentials;
  const result = await callTool(open, args, marked).catch((error) => {
    if (error instanceof ToolpaneError) error.message = hide(error.message);
    throw error;
  });
  await printResult(name, result, settings, hide);
  return result.isError ? 1 : 0;
}

export async function runCall(_invocation: CallInvocation, line: CommandLine): Promise<number> {
  if (!asksForHelp(line)) return withTool(line, callAndPrint);
  return withTool(line, async ({ tool }) => {
    const [{ renderHelp }, { toolPage }] = await Promise.all([
      import("../help/page.ts"),
      import("../help/tool-page.ts"),
    ]);
    await writeOut(renderHelp(toolPage(tool.definition, line.source)));
    return 0;
  });
}
