/** Spends a budget of calls and time on generated inputs, by turns over the tools, and then on shrinking what failed. */
import { ToolpaneError } from "../../core/errors.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { canonicalJson, type JsonObject } from "../../schema/json.ts";
import { type Attempt, attemptCall, type Caller, isTimeout, recover } from "./attempt.ts";
import type { SkippedTool } from "./choose.ts";
import { createFoundIds } from "./found-ids.ts";
import { generateInputs, targetOf } from "./inputs.ts";
import { findMerelyWrapped, isFailure } from "./judge.ts";
import { createInputQueue, type InputQueue } from "./queue.ts";
import { shrink } from "./shrink.ts";

/** Once something has failed, this much of the budget is kept for shrinking. */
const SHRINKING_SHARE = 0.25;
const MAX_SHRINKING_CALLS = 60;

/** For the shrinking of one failure. Each costs the whole time limit. */
const MAX_TIMEOUTS = 2;

export interface Progress {
  calls: number;
  failures: number;
  tool: string;
  isShrinking: boolean;
}

export interface RunOptions extends Caller {
  /** From `chooseTools`. */
  tools: readonly ToolDefinition[];
  seed: number;
  maxCalls: number;
  maxMs: number;
  /** False spends the whole budget on new inputs, and leaves `failures` as they were found. */
  shrinks?: boolean;
  onProgress?(progress: Progress): void;
}

export interface GeneratedCall extends Attempt {
  definition: ToolDefinition;
  /** Of the input. No two calls of a tool have the same. */
  name: string;
}

/** All the calls of one tool that failed for one reason. */
export interface Failure {
  calls: [GeneratedCall, ...GeneratedCall[]];
  smallest: Attempt;
  /** False when the same input did not fail again, so that an earlier call may be the cause. */
  repeats: boolean;
}

export interface GeneratedRun {
  /** In the order in which they were made, without those of shrinking. */
  calls: GeneratedCall[];
  failures: Failure[];
  /** Tools for which there is no input. */
  skipped: SkippedTool[];
  shrinkingCalls: number;
  /** What ended the run while inputs were left. */
  stoppedBy?: "calls" | "time" | "source";
  /** Why the source did not start again. */
  lost?: string;
}

export async function runGenerated(options: RunOptions): Promise<GeneratedRun> {
  const { maxCalls, maxMs, seed, shrinks = true } = options;
  const run: GeneratedRun = { calls: [], failures: [], skipped: [], shrinkingCalls: 0 };
  const foundIds = createFoundIds();
  const startedAt = performance.now();
  const spent = (): number => run.calls.length + run.shrinkingCalls;
  const elapsed = (): number => performance.now() - startedAt;
  let previous: Attempt | undefined;

  /** Undefined once this share of the budget is spent, or the source is gone. */
  async function call(definition: ToolDefinition, input: JsonObject, share: number, isShrinking: boolean) {
    const findLimit = (): GeneratedRun["stoppedBy"] =>
      run.lost ? "source" : spent() >= maxCalls * share ? "calls" : elapsed() >= maxMs * share ? "time" : undefined;
    if (previous && !findLimit()) run.lost = await recover(options, previous);
    const limit = findLimit();
    if (limit && !isShrinking) run.stoppedBy = limit;
    if (limit) return undefined;
    options.onProgress?.({ calls: spent(), failures: run.failures.length, tool: definition.name, isShrinking });
    const timeLeft = maxMs - elapsed();
    previous = await attemptCall(options, definition, input, timeLeft);
    if (!isShrinking && isTimeout(previous) && timeLeft < options.hangMs) run.stoppedBy = "time";
    return previous;
  }

  function openQueue(definition: ToolDefinition): InputQueue {
    const { inputs, reason } = generateInputs(definition, seed);
    if (reason) run.skipped.push({ tool: definition.name, reason, fix: "Write its calls for --cases." });
    return createInputQueue(definition, inputs, foundIds);
  }

  function note(made: GeneratedCall): void {
    const { definition, verdict, outcome, hide } = made;
    run.calls.push(made);
    if (verdict.kind === "success" && !(outcome instanceof ToolpaneError) && targetOf(definition).isReadOnly)
      foundIds.learn(definition.name, outcome, hide);
    if (!isFailure(verdict.kind)) return;
    const same = run.failures.find(
      ({ calls: [one] }) => one.definition === definition && one.verdict.cause === verdict.cause,
    );
    if (!same) run.failures.push({ calls: [made], smallest: made, repeats: true });
    else same.calls.push(made);
  }

  async function explore(): Promise<void> {
    let turns = options.tools.map((definition) => ({ definition, queue: undefined as InputQueue | undefined }));
    while (turns.length > 0) {
      const going: typeof turns = [];
      for (const turn of turns) {
        const { definition } = turn;
        // Every tool has its first call before anything is kept back.
        const share = shrinks && run.failures.length > 0 && turn.queue ? 1 - SHRINKING_SHARE : 1;
        // Inputs are made at a tool's first turn, which a long list may never reach.
        turn.queue ??= openQueue(definition);
        const next = turn.queue.take();
        if (!next) continue;
        const attempt = await call(definition, next.input, share, false);
        if (!attempt) return;
        turn.queue.hear(next, attempt);
        note({ ...attempt, definition, name: next.name });
        going.push(turn);
      }
      turns = going;
    }
  }

  async function shrinkFailure(failure: Failure, allowance: number): Promise<void> {
    const [{ definition, verdict }] = failure.calls;
    const until = run.shrinkingCalls + allowance;
    let timeouts = 0;
    const failsAlike = async (input: JsonObject): Promise<boolean | undefined> => {
      if (run.shrinkingCalls >= until || timeouts >= MAX_TIMEOUTS) return undefined;
      const attempt = await call(definition, input, 1, true);
      if (!attempt) return undefined;
      run.shrinkingCalls++;
      if (isTimeout(attempt)) timeouts++;
      if (attempt.verdict.cause === verdict.cause) failure.smallest = attempt;
      return attempt.verdict.cause === verdict.cause;
    };
    const { input } = failure.smallest;
    // There is nothing to shrink in a failure that does not come again. To ask that of a hang takes too long.
    failure.repeats = verdict.kind === "hang" || (await failsAlike(input)) !== false;
    if (failure.repeats) await shrink(input, targetOf(definition), failsAlike);
  }

  await explore();
  for (const made of findMerelyWrapped(run.calls)) made.verdict = { ...made.verdict, kind: "declined" };
  run.failures = run.failures.filter(({ calls: [first] }) => isFailure(first.verdict.kind));
  const sizeOf = ({ input }: Attempt): number => canonicalJson(input).length;
  for (const failure of run.failures)
    failure.smallest = failure.calls.reduce((a, b) => (sizeOf(b) < sizeOf(a) ? b : a));
  // Hangs come last, since they use up the time.
  const ofKind = (isWanted: (kind: string) => boolean): Failure[] =>
    run.failures.filter(({ smallest }) => shrinks && isWanted(smallest.verdict.kind));
  const queue = [...ofKind((kind) => kind !== "hang" && kind !== "unapproved"), ...ofKind((kind) => kind === "hang")];
  for (const [index, failure] of queue.entries())
    await shrinkFailure(
      failure,
      Math.min(MAX_SHRINKING_CALLS, Math.ceil((maxCalls - spent()) / (queue.length - index))),
    );
  // Whoever uses the source next must not find it stuck.
  if (previous && !run.lost && isTimeout(previous)) await recover(options, previous);
  return run;
}
