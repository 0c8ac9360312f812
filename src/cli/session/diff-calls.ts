/** `diff --generate` and `diff --cases`: the same calls on both sides, one side after the other. */
import { listWhole } from "../../check/compare.ts";
import { type Contract, readContract } from "../../check/contract.ts";
import type { Change, Pair } from "../../check/diff/types.ts";
import { attemptCall, type Caller, recover } from "../../check/generate/attempt.ts";
import { compareCalls, requireMade } from "../../check/record/compare.ts";
import { type MadeCall, runAgain } from "../../check/record/made.ts";
import { type Case, readCases } from "../../check/smoke/cases.ts";
import { casesOfTools, selectTools } from "../../check/smoke/narrow.ts";
import { ALL_CAPABILITIES } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { countOf } from "../../core/text.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { diffOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { hasRoots, toNarrowing } from "./contract.ts";
import { generateCalls, toCaller, withProgress } from "./generate.ts";
import { madeCallsOf } from "./record.ts";
import { withSession } from "./session.ts";

type DiffInvocation = Invocation<typeof diffOptions>;

export interface CallPlan {
  generate: boolean;
  casesFile: string | undefined;
}

const NO_CALL: Change = {
  tool: "",
  verdict: "unknown",
  path: "",
  message:
    "no result was compared, since no tool could be called on both sides. Name one with --tool, or write --cases",
};

function withSide<T>(
  side: DiffInvocation,
  use: (runtime: Runtime, definitions: ToolDefinition[]) => Promise<T>,
): Promise<T & { contract: Contract }> {
  const run = async (runtime: Runtime): Promise<T & { contract: Contract }> => {
    const contract = await readContract(runtime.source, await listWhole(runtime.source), hasRoots(side));
    if (contract.savedIn !== undefined) {
      throw new ToolpaneError(
        "not_callable",
        `${contract.label} only describes tools. To compare results, both sides must run.`,
      );
    }
    const { tools } = await runtime.catalog.load();
    return {
      ...(await use(
        runtime,
        tools.map(({ definition }) => definition),
      )),
      contract,
    };
  };
  const settings = { ...side.settings, systemTools: false };
  return withSession({ ...side, settings }, run, { callers: "local", capabilities: ALL_CAPABILITIES, isolate: true });
}

/** A case has the time of any call, and a generated one less. */
function callersFor(side: DiffInvocation, runtime: Runtime): (call: Pick<MadeCall, "isGenerated">) => Caller {
  const caller = toCaller(side, runtime);
  return ({ isGenerated }) => (isGenerated ? caller : { ...caller, hangMs: side.settings.timeout * 1000 });
}

async function runCases(cases: readonly Case[], caller: Caller, definitions: ToolDefinition[]): Promise<MadeCall[]> {
  const made: MadeCall[] = [];
  for (const { tool, name, input } of cases) {
    const definition = definitions.find((one) => one.name === tool);
    if (!definition) continue;
    const attempt = await attemptCall(caller, definition, input);
    requireMade(attempt);
    await recover(caller, attempt);
    made.push({ definition, name, input, outcome: attempt.outcome });
  }
  return made;
}

/** A misspelt name must not pass for a call that is unchanged. */
function checkUnmade(cases: readonly Case[], made: readonly MadeCall[], newTools: readonly ToolDefinition[]): void {
  for (const { tool, name } of cases.filter((one) => !made.some(({ definition }) => definition.name === one.tool))) {
    if (!newTools.some((one) => one.name === tool))
      throw new ToolpaneError("tool_not_found", `Neither side has the tool ${tool} of ${name}.`);
    log("warn", `Left out ${name}: only the new side has ${tool}.`);
  }
}

export async function diffCalls(
  sides: Pair<DiffInvocation>,
  { generate, casesFile }: CallPlan,
): Promise<{ contracts: Pair<Contract>; changes: Change[] }> {
  const written = casesFile ? await readCases(casesFile) : [];
  const narrowing = toNarrowing(sides.before);
  const before = await withSide(sides.before, async (runtime, definitions) => {
    const callerOf = callersFor(sides.before, runtime);
    const selected = selectTools(definitions, narrowing);
    const cases = casesOfTools(written, selected, narrowing, generate);
    const made = await runCases(cases, callerOf({}), definitions);
    if (generate) {
      const tools = definitions.filter(({ name }) => selected.has(name));
      const { run, skipped } = await generateCalls(sides.before, runtime, tools, {
        named: narrowing.names,
        shrinks: false,
      });
      run.calls.forEach(requireMade);
      made.push(...madeCallsOf(run.calls));
      for (const [reason, left] of Map.groupBy([...skipped, ...run.skipped], (one) => one.reason))
        log("info", `Not called, since ${reason}: ${left.map(({ tool }) => tool).join(", ")}.`);
      if (run.stoppedBy)
        log("info", "Inputs were left when the budget ended. --max-calls and --max-duration raise it.");
    }
    await runAgain(callerOf({}), made);
    return { made, cases };
  });
  const after = await withSide(sides.after, (runtime, definitions) => {
    checkUnmade(before.cases, before.made, definitions);
    const callerOf = callersFor(sides.after, runtime);
    return withProgress(before.made.length, (show) =>
      compareCalls(before.made, {
        ...{ callerOf, definitions, named: narrowing.names },
        onCall: (tool, calls, failures) => show?.({ tool, calls, failures, isShrinking: false }),
      }),
    );
  });
  log("info", `Compared the results of ${countOf(after.compared, "call")}.`);
  return {
    contracts: { before: before.contract, after: after.contract },
    changes: after.compared > 0 ? after.changes : [NO_CALL],
  };
}
