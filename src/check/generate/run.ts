/** Spends a budget of calls and time on generated inputs, by turns over the tools, and then on shrinking what failed. */
import { ToolpaneError } from "../../core/errors.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { canonicalJson, equalJson, getOwn, type JsonObject } from "../../schema/json.ts";
import { type Attempt, attemptCall, type Caller, recover } from "./attempt.ts";
import type { SkippedTool } from "./choose.ts";
import { createFoundIds } from "./found-ids.ts";
import { generateInputs, maySend, type NamedInput, targetOf } from "./inputs.ts";
import { isFailure } from "./judge.ts";
import { shrink } from "./shrink.ts";

/** Once something has failed, this much of the budget is kept for shrinking. */
const SHRINKING_SHARE = 0.25;
const MAX_SHRINKING_CALLS = 60;

/** Each costs the whole time limit, so a tool is left alone after this many, and so is the shrinking of one. */
const MAX_TIMEOUTS = 2;

/** Each costs a start of the server. */
const MAX_CRASHES = 8;

/** How often a tool that has not yet succeeded is tried with ids from other results. */
const MAX_ID_TRIES = 3;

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

/** One tool's way through its inputs. */
interface Turn {
  definition: ToolDefinition;
  /** Made at its first turn, which a long list of tools may never reach. */
  inputs?: NamedInput[];
  made: GeneratedCall[];
  triedIds: Set<string>;
  /** Found ids with which the tool has succeeded. They replace the made-up ones from then on. */
  ids?: JsonObject;
}

function isTimeout({ outcome }: Attempt): boolean {
  return outcome instanceof ToolpaneError && outcome.code === "timeout";
}

function isWorthMore({ made, inputs }: Turn): boolean {
  const kinds = made.map(({ verdict }) => verdict.kind);
  if (kinds.includes("blocked") || kinds.includes("unapproved") || (inputs && made.length === 0)) return false;
  return made.filter(isTimeout).length < MAX_TIMEOUTS && kinds.filter((kind) => kind === "crash").length < MAX_CRASHES;
}

function withIds({ definition, made, ids = {} }: Turn, { name, input }: NamedInput): NamedInput {
  const first = made[0]?.input ?? {};
  const madeUp = Object.entries(ids).filter(([key]) => equalJson(getOwn(input, key) ?? null, first[key]));
  const changed = { ...input, ...Object.fromEntries(madeUp) };
  return { name, input: madeUp.length > 0 && maySend(changed, targetOf(definition)) ? changed : input };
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
    previous = await attemptCall(options, definition, input, maxMs - elapsed());
    return previous;
  }

  function takeNext(turn: Turn): (NamedInput & { ids?: JsonObject }) | undefined {
    const { definition, made, triedIds } = turn;
    if (!turn.inputs) {
      const { inputs, reason } = generateInputs(definition, seed);
      if (reason) run.skipped.push({ tool: definition.name, reason, fix: "Write its calls for --cases." });
      turn.inputs = inputs;
    }
    const [first] = made;
    if (first && first.verdict.kind !== "success" && !turn.ids && triedIds.size < MAX_ID_TRIES) {
      const ids = foundIds.suggest(definition, first.input);
      const input = { ...first.input, ...ids };
      if (!equalJson(input, first.input) && !triedIds.has(canonicalJson(ids))) {
        triedIds.add(canonicalJson(ids));
        return { name: `found ids${triedIds.size > 1 ? ` (${triedIds.size})` : ""}`, input, ids };
      }
    }
    const next = turn.inputs.shift();
    return next && withIds(turn, next);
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
    let turns = options.tools.map((definition): Turn => ({ definition, made: [], triedIds: new Set() }));
    while (turns.length > 0) {
      const going: Turn[] = [];
      for (const turn of turns) {
        const { definition } = turn;
        const next = takeNext(turn);
        if (!next) continue;
        // Every tool has its first call before anything is kept back.
        const keepsBack = shrinks && run.failures.length > 0 && turn.made.length > 0;
        const attempt = await call(definition, next.input, keepsBack ? 1 - SHRINKING_SHARE : 1, false);
        if (!attempt) return;
        const made = { ...attempt, definition, name: next.name };
        if (next.ids && (made.verdict.kind === "success" || isFailure(made.verdict.kind))) turn.ids = next.ids;
        turn.made.push(made);
        note(made);
        if (isWorthMore(turn)) going.push(turn);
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
    const first = failure.smallest;
    await shrink(first.input, targetOf(definition), failsAlike);
    if (failure.smallest === first && verdict.kind !== "hang")
      failure.repeats = (await failsAlike(first.input)) ?? true;
  }

  await explore();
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
