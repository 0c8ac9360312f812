/** `--generate` on the command line: its settings, and its progress on a terminal. */
import type { Caller } from "../../check/generate/attempt.ts";
import { chooseTools, type SkippedTool } from "../../check/generate/choose.ts";
import { type GeneratedRun, type Progress, type RunOptions, runGenerated } from "../../check/generate/run.ts";
import { GENERATED_HANG_MS } from "../../core/limits.ts";
import { isLogged, logSettings } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { generateOptions } from "../grammar/command-options.ts";
import type { Invocation, Settings } from "../grammar/flags.ts";
import { abortOnSignal } from "../terminal/exit.ts";
import { isTerminal } from "../terminal/output.ts";
import { openStatusLine } from "../terminal/status.ts";
import { toOneLine } from "../terminal/style.ts";

export interface GenerateInvocation extends Pick<Invocation<typeof generateOptions>, "scopes"> {
  settings: Settings<typeof generateOptions> & { autoApprove: boolean; timeout: number };
}

/** The session must be opened with `isolate`, or a module that loops or exits takes the command with it. */
export function toCaller({ settings, scopes }: GenerateInvocation, { calls, source }: Runtime): Caller {
  const hangMs = (scopes.get("timeout") ?? "empty") === "empty" ? GENERATED_HANG_MS : settings.timeout * 1000;
  return { calls, source, hangMs, approved: settings.autoApprove, signal: abortOnSignal() };
}

/** Runs `work` with a line of progress at the foot of the terminal, if there is one. */
export async function withProgress<T>(
  maxCalls: number,
  work: (show?: RunOptions["onProgress"]) => Promise<T>,
): Promise<T> {
  if (!isTerminal("stderr") || process.env.TERM === "dumb" || !isLogged("info") || logSettings.format !== "text")
    return work();
  const line = openStatusLine();
  const show = ({ calls, failures, tool, isShrinking }: Progress): void => {
    const doing = `${isShrinking ? "shrinking" : "calling"} ${toOneLine(tool)}`;
    line.show(`Call ${calls + 1} of at most ${maxCalls}, ${countOf(failures, "failure")}: ${doing}`);
  };
  return work(show).finally(line.close);
}

/** Chooses among `definitions`, and calls those tools. `named` are the names after `--tool`. */
export async function generateCalls(
  invocation: GenerateInvocation,
  runtime: Runtime,
  definitions: readonly ToolDefinition[],
  { named, shrinks }: { named: readonly string[]; shrinks?: boolean },
): Promise<{ run: GeneratedRun; chosen: ToolDefinition[]; skipped: SkippedTool[]; hangMs: number }> {
  const { seed, maxCalls, maxDuration } = invocation.settings;
  const caller = toCaller(invocation, runtime);
  const { chosen, skipped } = chooseTools(definitions, { named, approved: caller.approved });
  const run = await withProgress(maxCalls, (onProgress) =>
    runGenerated({ ...caller, tools: chosen, seed, maxCalls, maxMs: maxDuration * 1000, shrinks, onProgress }),
  );
  return { run, chosen, skipped, hangMs: caller.hangMs };
}
