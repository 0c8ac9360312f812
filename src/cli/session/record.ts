/** `check --record` and `call --save-case`. */
import type { Caller } from "../../check/generate/attempt.ts";
import { isFailure } from "../../check/generate/judge.ts";
import type { GeneratedRun } from "../../check/generate/run.ts";
import { saveCases } from "../../check/record/file.ts";
import { type MadeCall, runAgain } from "../../check/record/made.ts";
import { toCase } from "../../check/record/to-case.ts";
import { log } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { abortOnSignal } from "../terminal/exit.ts";

export function madeCallsOf(calls: GeneratedRun["calls"]): MadeCall[] {
  return calls.map(({ definition, name, input, outcome }) => ({
    ...{ definition, input, outcome },
    name: `${definition.name}: ${name}`,
    isGenerated: true,
  }));
}

/** `total` counts the calls that were left out of `made` too. */
async function recordCalls(
  path: string,
  caller: Caller,
  made: readonly MadeCall[],
  mode: "append" | "update",
  total = made.length,
): Promise<void> {
  await runAgain(caller, made);
  const recorded = made.flatMap((call) => toCase(call) ?? []);
  const left = total - recorded.length;
  const leftOut = left > 0 ? ` Left out: ${countOf(left, "call")} that met a fault, or worked only at times.` : "";
  if (recorded.length === 0) return log("warn", `No case was saved to ${path}.${leftOut || " No call was made."}`);
  await saveCases(path, recorded, mode);
  log("info", `Saved ${countOf(recorded.length, "case")} to ${path}.${leftOut}`);
  const masked = new Set(recorded.filter(({ isMasked }) => isMasked).map(({ written }) => written.tool));
  if (masked.size > 0)
    log("warn", `Secrets are masked in the input for ${[...masked].join(", ")}. Put test values in their place.`);
}

interface Calling {
  settings: { timeout: number };
}

/** Only read-only calls that need no approval are made again. */
function toRepeater({ settings }: Calling, calls: Runtime["calls"], source: Caller["source"]): Caller {
  return { calls, source, approved: false, hangMs: settings.timeout * 1000, signal: abortOnSignal() };
}

/** A generated call that met a bug is left out, since a case that expects it would keep it in place. */
export function recordRun(
  path: string,
  invocation: Calling,
  { calls, source }: Runtime,
  made: readonly MadeCall[],
  run?: GeneratedRun,
): Promise<void> {
  const generated = run?.calls ?? [];
  const sound = madeCallsOf(generated.filter(({ verdict }) => !isFailure(verdict.kind)));
  return recordCalls(
    path,
    toRepeater(invocation, calls, source),
    [...made, ...sound],
    "update",
    made.length + generated.length,
  );
}

/** The server is not started again for one call. */
export function saveCase(path: string, invocation: Calling, { calls }: Runtime, call: MadeCall): Promise<void> {
  return recordCalls(path, toRepeater(invocation, calls, {}), [call], "append");
}
