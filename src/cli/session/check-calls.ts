/** The calls that `check` makes: examples, then cases, then generated ones. */
import type { GeneratedRun } from "../../check/generate/run.ts";
import type { MadeCall } from "../../check/record/made.ts";
import type { Report } from "../../check/report.ts";
import type { Case } from "../../check/smoke/cases.ts";
import { casesOfTools, type Narrowing } from "../../check/smoke/narrow.ts";
import { runSmokeCalls, type SmokeOptions } from "../../check/smoke/run.ts";
import type { Tool } from "../../core/catalog.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { checkOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { cancelOnSignal } from "../terminal/exit.ts";

/** What is known of the calls before the source is opened. */
export interface Plan {
  cases: readonly Case[];
  narrowing: Narrowing;
  /** The value of `--config`, for the commands that repeat calls. */
  configFile: string | undefined;
}

/** `selected` are the names of the tools that narrowing has left. */
export async function makeCalls(
  invocation: Invocation<typeof checkOptions>,
  runtime: Runtime,
  listed: readonly Tool[],
  { selected, narrowing, configFile, ...plan }: Plan & { selected: ReadonlySet<string> },
): Promise<Pick<Report, "findings" | "calls" | "generated">> {
  const { run: examples, generate, autoApprove: approved, seed, record } = invocation.settings;
  const tools = listed.filter(({ definition }) => selected.has(definition.name));
  const cases = casesOfTools(plan.cases, selected, narrowing, examples || generate);
  const made: MadeCall[] = [];
  const onOutcome: SmokeOptions["onOutcome"] = ({ tool, name, title, input }, outcome, isExample) => {
    const definition = tools.find((one) => one.definition.name === tool)?.definition;
    if (definition && record) made.push({ definition, name: isExample ? `${tool}: ${name}` : title, input, outcome });
  };
  const save = async (run?: GeneratedRun): Promise<void> => {
    if (record) await (await import("./record.ts")).recordRun(record, invocation, runtime, made, run);
  };
  const smoke = await runSmokeCalls({
    calls: cancelOnSignal(runtime.calls),
    tools,
    examples,
    cases,
    approved,
    onOutcome,
  });
  if (!generate) return save().then(() => smoke);
  const [{ generateCalls }, { describeRun }, { createRepeat }] = await Promise.all([
    import("./generate.ts"),
    import("../../check/generate/findings.ts"),
    import("./repeat.ts"),
  ]);
  const definitions = tools.map(({ definition }) => definition);
  const { run, hangMs, ...choice } = await generateCalls(invocation, runtime, definitions, { named: narrowing.names });
  await save(run);
  const found = describeRun(run, { ...choice, seed, repeat: createRepeat(invocation, configFile, hangMs) });
  return { ...found, calls: [...smoke.calls, ...found.calls], findings: [...smoke.findings, ...found.findings] };
}
