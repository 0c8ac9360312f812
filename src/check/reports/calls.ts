/** What reports say of calls: the evidence under a finding, and the sum of a generated run. */
import type { Finding } from "../../core/api.ts";
import { countOf } from "../../core/text.ts";
import { stringifyJson } from "../../schema/json.ts";
import { shorten } from "../quote.ts";
import type { CallOutcome, GeneratedSummary } from "../report.ts";

export interface CallDetail {
  label: "Input" | "Expected" | "Actual" | "Repeat";
  text: string;
}

/** The JSON report and the command have all of it. */
const MAX_INPUT_SHOWN = 1_000;

const STOPPED_BY = {
  calls: " Inputs were left when --max-calls was reached.",
  time: " Inputs were left when --max-duration was reached.",
  source: " Inputs were left when the server did not start again.",
};

/** Gives a function from a finding to the details of the call that it is about. Each call serves one finding. */
export function createCallDetails(calls: readonly CallOutcome[] = []): (finding: Finding) => CallDetail[] {
  const keyOf = ({ source, tool, message }: Pick<CallOutcome, "source" | "tool" | "message">): string =>
    `${source}\n${tool}\n${message}`;
  const byFinding = Map.groupBy(calls, keyOf);
  return (finding) => {
    const { input, expected, actual, command } = byFinding.get(keyOf(finding))?.shift() ?? {};
    const details: [CallDetail["label"], string | undefined][] = [
      ["Input", input && shorten(stringifyJson(input), MAX_INPUT_SHOWN)],
      ["Expected", expected],
      ["Actual", actual],
      ["Repeat", command],
    ];
    return details.flatMap(([label, text]) => (text === undefined ? [] : { label, text }));
  };
}

/** "7 of 9 calls passed". An entry may stand for several calls that failed alike. */
export function countCalls(calls: readonly CallOutcome[]): string {
  const total = calls.reduce((sum, { count = 1 }) => sum + count, 0);
  return `${calls.filter(({ ok }) => ok).length} of ${countOf(total, "call")} passed`;
}

export function describeGenerated(generated: GeneratedSummary): string {
  const { seed, calls, shrinkingCalls, exercised, notExercised, skipped, stoppedBy } = generated;
  const shrinking = shrinkingCalls > 0 ? `, and ${shrinkingCalls} more to shrink failures` : "";
  const tools = `${countOf(exercised.length, "tool")} exercised, ${notExercised.length} not exercised, ${skipped.length} skipped`;
  return `Generated ${countOf(calls, "call")} with --seed ${seed}${shrinking}: ${tools}.${stoppedBy ? STOPPED_BY[stoppedBy] : ""}`;
}
