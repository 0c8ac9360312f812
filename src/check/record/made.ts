/** Calls that have been made, and the second run that shows which parts of their results last. */
import { ignore } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { describeIssues, errorResult } from "../../core/result.ts";
import type { CallToolResult, ToolDefinition } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { attemptCall, type Caller, recover } from "../generate/attempt.ts";
import { needsYes } from "../generate/choose.ts";
import type { RawOutcome } from "../generate/judge.ts";
import type { Circumstances } from "./volatile.ts";

export interface MadeCall {
  definition: ToolDefinition;
  /** What to call it in a file of cases or a report. */
  name: string | undefined;
  input: JsonObject;
  outcome: RawOutcome;
  /** Its input is made up, and so holds no secret. */
  isGenerated?: boolean;
  /** The outcome of the same call once more. */
  second?: { outcome: RawOutcome; run: Circumstances["secondRun"] };
}

/** A refusal of the arguments or the caller is as much an answer as the tool's own error. Any other failure is none. */
export function toAnswer(outcome: RawOutcome): CallToolResult | undefined {
  if (!(outcome instanceof ToolpaneError)) return outcome;
  if (outcome.code !== "invalid_arguments" && outcome.code !== "access_denied") return undefined;
  const issues = outcome.issues && describeIssues(outcome.issues).replaceAll("\n", "; ");
  return errorResult(issues ? `${outcome.message}: ${issues}` : outcome.message);
}

export function isRepeatable(definition: ToolDefinition): boolean {
  return definition.annotations?.readOnlyHint === true && !needsYes(definition);
}

export function circumstancesOf({ input, second }: MadeCall): Circumstances {
  return { input, secondRun: second?.run ?? "none" };
}

/**
 * Makes read-only calls once more. Those before a call that may have written would now see other data, and are left alone.
 * Where nothing has written, the source is started anew first, which also shows what lasts only as long as a process.
 */
export async function runAgain(caller: Caller, made: readonly MadeCall[]): Promise<void> {
  const lastWrite = made.findLastIndex(({ definition }) => !isRepeatable(definition));
  const again = made.slice(lastWrite + 1).filter(({ outcome }) => toAnswer(outcome));
  if (again.length === 0) return;
  const isFresh = lastWrite < 0 && (await caller.source.reload?.().then(() => true, ignore));
  for (const call of again) {
    const attempt = await attemptCall(caller, call.definition, call.input);
    if (toAnswer(attempt.outcome)) call.second = { outcome: attempt.outcome, run: isFresh ? "fresh" : "same process" };
    if (await recover(caller, attempt)) return;
  }
}
