/** Makes the old side's calls on the new side, and tells what changed in their results. */
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { textOf } from "../../core/result.ts";
import { type Hide, hideSecrets, learnMarked } from "../../core/secrets.ts";
import { countOf } from "../../core/text.ts";
import type { CallToolResult, ToolDefinition } from "../../core/tool.ts";
import { canonicalJson, stringifyJson, tryJson } from "../../schema/json.ts";
import type { Change } from "../diff/types.ts";
import { type Attempt, attemptCall, type Caller, recover } from "../generate/attempt.ts";
import { chooseTools } from "../generate/choose.ts";
import type { RawOutcome } from "../generate/judge.ts";
import { showInput, showText } from "../smoke/show.ts";
import { circumstancesOf, isRepeatable, type MadeCall, toAnswer } from "./made.ts";
import { findDifference, toPattern } from "./volatile.ts";

interface Judged {
  verdict: "breaking" | "unknown";
  /** The same for calls of one tool that changed in one way. */
  says: string;
}

interface Changed extends Judged {
  call: MadeCall;
  definition: ToolDefinition;
  outcome: RawOutcome;
}

function hasWorked(outcome: RawOutcome): boolean {
  return !(outcome instanceof ToolpaneError) && !outcome.isError;
}

/** JSON in a text is compared as JSON, so that its layout and the order of its keys do not count. */
function toComparable({ structuredContent, content }: CallToolResult): unknown {
  const blocks = content.map(({ _meta, ...block }) => {
    const parsed = typeof block.text === "string" ? tryJson(block.text) : undefined;
    return typeof parsed === "object" && parsed !== null ? { ...block, text: parsed } : block;
  });
  return { structuredContent: structuredContent ?? null, content: blocks };
}

function judgeChange(call: MadeCall, outcome: RawOutcome): Judged | undefined {
  const worked = hasWorked(call.outcome);
  // It worked only at times before, too.
  if (call.second && hasWorked(call.second.outcome) !== worked) return undefined;
  if (worked && !hasWorked(outcome)) return { verdict: "breaking", says: "worked, and now fails" };
  if (!worked && hasWorked(outcome)) return { verdict: "unknown", says: "failed, and now works" };
  const [first, second, now] = [call.outcome, call.second?.outcome ?? call.outcome, outcome].map(toAnswer);
  const otherError: Judged = { verdict: "unknown", says: "now fails in another way" };
  if (!first || !second || !now) return first || now ? otherError : undefined;
  const pattern = toPattern(toComparable(first), toComparable(second), circumstancesOf(call));
  const difference = findDifference(pattern, toComparable(now));
  if (!difference || !worked) return difference && otherError;
  const path = difference.path.replace(/\/\d+(?=\/|$)/g, "/*").replace(/^\/(structuredContent|content\/\*\/text)/, "");
  const how = difference.expected === undefined ? "is new" : difference.actual === undefined ? "is gone" : "differs";
  return { verdict: "unknown", says: `now gives another result${path === "" ? "" : `: ${path} ${how}`}` };
}

function describeOutcome(outcome: RawOutcome): string {
  const result = toAnswer(outcome);
  if (!result) return `no answer: ${(outcome as ToolpaneError).message}`;
  if (result.isError) return `an error: ${textOf(result)}`;
  const isText = result.structuredContent === undefined && result.content.every(({ type }) => type === "text");
  return isText ? textOf(result) : stringifyJson(result.structuredContent ?? result.content);
}

/** A long result is shown from just before the place where the two part. */
function fromDifference(before: string, after: string): [string, string] {
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const start = same > 800 ? same - 200 : 0;
  return start === 0 ? [before, after] : [`…${before.slice(start)}`, `…${after.slice(start)}`];
}

function toChange(alike: readonly Changed[]): Change {
  const size = ({ call }: Changed): number => canonicalJson(call.input).length;
  const { call, definition, outcome, verdict, says } = alike.reduce((a, b) => (size(b) < size(a) ? b : a));
  const marked = new Set<string>();
  for (const { inputSchema, outputSchema } of [call.definition, definition]) {
    if (!call.isGenerated) learnMarked(inputSchema, call.input, marked);
    for (const one of [call.outcome, outcome]) learnMarked(outputSchema, toAnswer(one)?.structuredContent, marked);
  }
  const hide: Hide = (text) => hideSecrets(text, marked);
  const [before, after] = fromDifference(hide(describeOutcome(call.outcome)), hide(describeOutcome(outcome)));
  const others =
    alike.length > 1 ? `, as ${alike.length === 2 ? "does" : "do"} ${countOf(alike.length - 1, "other call")}` : "";
  return {
    tool: definition.name,
    verdict,
    path: "",
    message: hide(`a call ${says}${others}`),
    call: {
      name: call.name,
      input: showInput(call.definition, call.input, hide),
      before: showText(before, hide),
      after: showText(after, hide),
    },
  };
}

/** A call that our own guards stop says nothing of either side, and must not pass for one that is unchanged. */
export function requireMade({ outcome, verdict }: Attempt): void {
  if (!(outcome instanceof ToolpaneError) || (verdict.kind !== "unapproved" && verdict.kind !== "blocked")) return;
  if (verdict.kind === "blocked") throw outcome;
  throw new ToolpaneError(
    "approval_refused",
    `${outcome.message} Pass --yes, if it is safe to make it unattended on both sides.`,
  );
}

interface NewSide {
  /** For generated calls, and for cases. They differ in their time limit. */
  callerOf(call: MadeCall): Caller;
  definitions: readonly ToolDefinition[];
  /** The names after `--tool`. */
  named: readonly string[];
  onCall?(tool: string, count: number, changes: number): void;
}

/** A tool that is gone gets no call: the comparison of the lists tells of it. */
export async function compareCalls(
  made: readonly MadeCall[],
  side: NewSide,
): Promise<{ changes: Change[]; compared: number }> {
  const byName = new Map(side.definitions.map((definition) => [definition.name, definition]));
  const changed: Changed[] = [];
  const skipped = new Set<string>();
  let compared = 0;
  for (const call of made) {
    const definition = byName.get(call.definition.name);
    if (!definition) continue;
    const caller = side.callerOf(call);
    const [obstacle] = call.isGenerated
      ? chooseTools([definition], { named: side.named, approved: caller.approved }).skipped
      : [];
    if (obstacle) {
      if (!skipped.has(obstacle.tool))
        log("warn", `${obstacle.tool} is not called on the new side, since ${obstacle.reason}. ${obstacle.fix}`);
      skipped.add(obstacle.tool);
      continue;
    }
    side.onCall?.(definition.name, compared, changed.length);
    compared++;
    const attempt = async (): Promise<Changed | undefined> => {
      const now = await attemptCall(caller, definition, call.input);
      requireMade(now);
      const lost = await recover(caller, now);
      if (lost)
        throw new ToolpaneError(
          "source_failed",
          `After a call of ${definition.name}, the new side did not start again. ${lost}`,
        );
      const judged = judgeChange(call, now.outcome);
      return judged && { ...judged, call, definition, outcome: now.outcome };
    };
    const first = await attempt();
    // A difference that a second try does not have is chance.
    const isKnown = changed.some((other) => other.definition === definition && other.says === first?.says);
    const confirmed =
      first && !isKnown && isRepeatable(definition) && toAnswer(first.outcome) ? await attempt() : first;
    if (confirmed) changed.push(confirmed);
  }
  const groups = Map.groupBy(changed, ({ definition, says }) => `${definition.name}\n${says}`);
  return { changes: [...groups.values()].map(toChange), compared };
}
