/** A generated run as the calls, the findings and the summary of a report. All that it quotes is masked here. */
import type { Finding } from "../../core/api.ts";
import { countOf } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import { toReportPath } from "../locate.ts";
import { quote, toSentence } from "../quote.ts";
import type { CallOutcome, GeneratedSummary } from "../report.ts";
import { type RuleId, toFinding } from "../rules/table.ts";
import { showInput, showText } from "../smoke/show.ts";
import type { Attempt } from "./attempt.ts";
import type { SkippedTool } from "./choose.ts";
import { EXPECTED, type FailureKind, isFailure } from "./judge.ts";
import type { Failure, GeneratedCall, GeneratedRun } from "./run.ts";

/** The command line that makes one call again. */
export type Repeat = (definition: ToolDefinition, input: JsonObject, kind: Attempt["verdict"]["kind"]) => string;

export interface Reporting {
  seed: number;
  /** From `chooseTools`. */
  chosen: readonly ToolDefinition[];
  skipped: readonly SkippedTool[];
  repeat: Repeat;
}

const MAX_REFUSALS_PER_TOOL = 3;
const MAX_QUOTED_ERROR = 200;

const FIX_IN_CODE = "Handle this input in the tool, or rule it out in the input schema.";

const WORDS: Record<FailureKind, [what: string, fix: string]> = {
  crash: ["the server crashed", FIX_IN_CODE],
  hang: ["the call hung", "Make the tool answer or report progress. If it is only slow, raise --timeout."],
  malformed: ["the result is malformed", "Return content blocks as MCP defines them."],
  "output-schema": ["the result fails the output schema", "Correct the result or the output schema."],
  "internal-error": ["the tool failed with an internal error", FIX_IN_CODE],
  "programming-error": ["the tool failed with a programming error", FIX_IN_CODE],
  unapproved: ["the call needs approval", "Pass --yes, if it is safe to make this call unattended."],
};

const STOPPED = {
  calls: ["the budget of calls was spent", "Raise --max-calls, or narrow the run."],
  time: ["the time was up", "Raise --max-duration, or narrow the run."],
  source: ["the server did not start again", "Repair the crash, and run again."],
} as const;

function findingOf(tool: string, rule: RuleId, message: string, fix: string): Finding {
  return toFinding(tool, { rule, path: "", message, fix });
}

function describeCall({ definition, name }: GeneratedCall, { input, verdict, hide }: Attempt): CallOutcome {
  const { kind } = verdict;
  const shown = showInput(definition, input, hide);
  return { tool: definition.name, name: `generated ${quote(hide(name))}`, ok: !isFailure(kind), kind, input: shown };
}

function withEvidence(
  call: GeneratedCall,
  attempt: Attempt,
  what: string,
  expected: string,
  repeat: Repeat,
): CallOutcome {
  const { input, verdict, hide, thrown } = attempt;
  const entry = describeCall(call, attempt);
  const message = toSentence(`${entry.name}: ${what}`);
  const command = repeat(call.definition, input, verdict.kind);
  const actual = showText([thrown?.errorName ?? [], verdict.text].flat().join(": "), hide);
  return { ...entry, message, expected, actual, command };
}

function describeFailure(
  { calls, smallest, repeats }: Failure,
  run: GeneratedRun,
  repeat: Repeat,
): [CallOutcome, Finding] {
  const kind = smallest.verdict.kind as FailureKind;
  const [words, fix] = WORDS[kind];
  const others = calls.length > 1 ? `, as for ${countOf(calls.length - 1, "other input")}` : "";
  const before = run.calls[run.calls.indexOf(calls[0]) - 1];
  const suspect = before
    ? `, such as the one just before: ${before.definition.name} with ${quote(describeCall(before, before).input)}`
    : "";
  const doubt = repeats ? "" : `. It did not happen again, so another call may be the cause${suspect}`;
  const entry = withEvidence(calls[0], smallest, words + others + doubt, EXPECTED[kind], repeat);
  const finding = findingOf(entry.tool, "generated-failed", entry.message as string, fix);
  const { thrown } = smallest;
  return [
    { ...entry, count: calls.length },
    { ...finding, ...(thrown && { file: toReportPath(thrown.file), line: thrown.line }) },
  ];
}

function describeRefusal(call: GeneratedCall, repeat: Repeat): [CallOutcome, Finding] {
  const what = "the schema accepts this input, and the tool refused it as invalid";
  const entry = withEvidence(call, call, what, "no complaint about input that the schema accepts", repeat);
  const fix = "Say in the input schema what the tool needs, so that a model can know it before it calls.";
  return [entry, findingOf(entry.tool, "schema-too-loose", entry.message as string, fix)];
}

/** The first call for each reason that a tool gave. */
function firstRefusals(calls: readonly GeneratedCall[]): GeneratedCall[] {
  const refused = calls.filter(({ verdict }) => verdict.kind === "refused");
  const byCause = Map.groupBy(refused, ({ verdict }) => verdict.cause);
  return [...byCause.values()].slice(0, MAX_REFUSALS_PER_TOOL).map(([first]) => first as GeneratedCall);
}

function describeUnexercised(
  tool: string,
  [first]: readonly GeneratedCall[],
  { stoppedBy = "calls" }: GeneratedRun,
): Finding {
  const [why, fix] = STOPPED[stoppedBy];
  if (!first) return findingOf(tool, "not-exercised", `Not exercised: ${why} before its turn.`, fix);
  const said = quote(first.hide(first.verdict.text), MAX_QUOTED_ERROR);
  const message = `Not exercised: no generated call succeeded. The first ended with ${said}.`;
  return findingOf(tool, "not-exercised", message, 'Give it what it lacks, or "examples" that work, or write a case.');
}

export function describeRun(
  run: GeneratedRun,
  { seed, chosen, skipped: notChosen, repeat }: Reporting,
): { calls: CallOutcome[]; findings: Finding[]; generated: GeneratedSummary } {
  const byTool = Map.groupBy(run.calls, ({ definition }) => definition.name);
  const told = new Map([
    ...run.failures.map((failure) => [failure.calls[0], describeFailure(failure, run, repeat)] as const),
    ...[...byTool.values()].flatMap(firstRefusals).map((call) => [call, describeRefusal(call, repeat)] as const),
  ]);
  const calls = run.calls.flatMap(
    (call) => told.get(call)?.[0] ?? (isFailure(call.verdict.kind) ? [] : describeCall(call, call)),
  );
  const skipped = [...notChosen, ...run.skipped];
  const withoutInput = new Set(run.skipped.map(({ tool }) => tool));
  const tried = chosen.map(({ name }) => name).filter((name) => !withoutInput.has(name));
  const hasSucceeded = (tool: string): boolean =>
    byTool.get(tool)?.some(({ verdict }) => verdict.kind === "success") ?? false;
  const notExercised = tried.filter((tool) => !hasSucceeded(tool));
  const findings = [
    ...[...told.values()].map(([, finding]) => finding),
    ...notExercised.map((tool) => describeUnexercised(tool, byTool.get(tool) ?? [], run)),
    ...skipped.map(({ tool, reason, fix }) =>
      findingOf(tool, "tool-skipped", `--generate skipped it: ${reason}.`, fix),
    ),
  ];
  if (run.lost) findings.push(findingOf("", "source-fault", `The run ended early. ${run.lost}`, STOPPED.source[1]));
  if (tried.length === 0) {
    const fix = 'Give "readOnlyHint": true to the tools that change nothing, or name tools with --tool.';
    findings.push(findingOf("", "nothing-to-run", "--generate made no call, since every tool was skipped.", fix));
  }
  const generated = {
    ...{ seed, calls: run.calls.length, shrinkingCalls: run.shrinkingCalls, stoppedBy: run.stoppedBy },
    ...{ exercised: tried.filter(hasSucceeded), notExercised },
    skipped: skipped.map(({ tool, reason }) => ({ tool, reason })),
  };
  return { calls, findings, generated };
}
