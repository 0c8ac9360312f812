import { appendFileSync } from "node:fs";
import type { Compared } from "../../check/changes.ts";
import type { Checked } from "../../check/combine.ts";
import { definitionsOf, listWhole } from "../../check/compare.ts";
import { type Contract, readContract } from "../../check/contract.ts";
import { type Side, sortByVerdict } from "../../check/diff/types.ts";
import type { Host } from "../../check/hosts/names.ts";
import { createLevels } from "../../check/levels.ts";
import { toReportPath } from "../../check/locate.ts";
import type { ProjectRules } from "../../check/project-rules.ts";
import { passes, type Report } from "../../check/report.ts";
import { REPORTERS } from "../../check/reports/index.ts";
import { narrowReport, selectCases, selectTools } from "../../check/smoke/narrow.ts";
import { type CheckFinding, subjectsOf } from "../../check/subjects.ts";
import { labelOf } from "../../check/view.ts";
import { ALL_CAPABILITIES } from "../../core/capabilities.ts";
import { readListing } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { createFolderFor, fileFailure, isFile } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { hideInDefinition, hideInJson } from "../../core/secrets.ts";
import type { Listing, Source } from "../../core/source.ts";
import { openSource } from "../../sources/open.ts";
import type { SourceOptions } from "../../sources/options.ts";
import type { CommandLine } from "../grammar/command-line.ts";
import type { checkOptions, diffOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import type { Plan } from "../session/check-calls.ts";
import { hasRoots, loadContract, toNarrowing } from "../session/contract.ts";
import { openRules } from "../session/rules.ts";
import { type SourceInvocation, withSource } from "../session/source.ts";
import { isTerminal, terminalWidth, writeOut } from "../terminal/output.ts";
import { paintFor } from "../terminal/style.ts";

/** The file that best stands for a source, such as the script in a server's command. Failing that, its label. */
function findAnchor(words: readonly (string | undefined)[], label: string): string {
  const file = words.findLast((word) => word !== undefined && isFile(word));
  return file === undefined ? label : toReportPath(file);
}

/** The blank line keeps the report out of whatever block the file ended with. */
function appendSummary(path: string, markdown: string): void {
  try {
    createFolderFor(path);
    appendFileSync(path, `\n${markdown}`);
  } catch (cause) {
    throw new ToolpaneError("failed", `Cannot write the summary to ${path}: ${fileFailure(cause)}.`, { cause });
  }
}

/** Prints what `check` or `diff` found, and returns the exit code. */
async function printReport(
  report: Report,
  { format, summary }: { format?: keyof typeof REPORTERS; summary?: string },
): Promise<number> {
  const reporter = REPORTERS[format ?? (isTerminal() ? "table" : "json")];
  const shown = hideInJson(report, hideInDefinition, Infinity) as Report;
  await writeOut(reporter(shown, { paint: paintFor(), width: terminalWidth() }));
  if (summary) appendSummary(summary, REPORTERS.markdown(shown));
  return passes(report) ? 0 : 1;
}

type CheckInvocation = Invocation<typeof checkOptions>;

interface Inspection {
  contract: Contract;
  findings: CheckFinding[];
  /** The names of the tools that narrowing has left. */
  selected: ReadonlySet<string>;
  calls?: Report["calls"];
  generated?: Report["generated"];
}

/** The source's own options, such as its headers, are not for this one. */
async function readBaseline(path: string, sandbox: boolean, options: SourceOptions = {}): Promise<Contract> {
  const source = await openSource(path, options);
  try {
    const listing = await listWhole(source);
    if (sandbox && !source.info.remote && listing.tools.some(({ call }) => call)) {
      log("warn", `--sandbox does not cover --against, so ${path} was loaded outside it. Compare with a snapshot.`);
    }
    return await readContract(source, listing, false);
  } finally {
    await source.close();
  }
}

async function inspectSource(invocation: CheckInvocation, plan: Plan): Promise<Inspection> {
  const { run, generate, record } = invocation.settings;
  const look = async (source: Source, listing: Listing): Promise<Inspection> => {
    const selected = selectTools(definitionsOf(listing), plan.narrowing);
    const contract = await readContract(source, listing, hasRoots(invocation));
    const { checkResources } = await import("../../check/rules/resources.ts");
    return { contract, selected, findings: await checkResources(source, contract) };
  };
  if (!run && !generate && plan.cases.length === 0) {
    return withSource(invocation, async (source) => look(source, await readListing(source)));
  }
  const [{ withSession }, { makeCalls }] = await Promise.all([
    import("../session/session.ts"),
    import("../session/check-calls.ts"),
  ]);
  return withSession(
    invocation,
    async (runtime) => {
      const { listing, tools } = await runtime.catalog.load();
      // Before any call, which may change what the server lists.
      const seen = await look(runtime.source, listing);
      const made = await makeCalls(invocation, runtime, tools, { ...plan, selected: seen.selected });
      return { ...seen, ...made, findings: [...seen.findings, ...made.findings] };
    },
    // Named, so that a server's questions reach us and are cancelled. Else its call would wait for the timeout.
    { callers: "local", capabilities: ALL_CAPABILITIES, isolate: generate || Boolean(record) },
  );
}

async function compare(before: Compared, after: Compared): Promise<Report["changes"]> {
  return (await import("../../check/changes.ts")).compareContracts({ before, after });
}

function toCompared(contract: Contract, invocation: SourceInvocation): Compared {
  return { ...contract, listAgain: (options) => withSource(invocation, listWhole, options) };
}

async function checkRecordFile({ settings: { record, run, cases, generate } }: CheckInvocation): Promise<void> {
  if (record === undefined) return;
  if (!run && !cases && !generate)
    throw new ToolpaneError("usage", "--record has no calls to save. Add --generate, --run or --cases.");
  await (await import("../../check/record/file.ts")).openCasesFile(record);
}

async function checkOne(invocation: CheckInvocation, line: CommandLine, own?: ProjectRules): Promise<Checked> {
  const { against, strict, rules, hosts, sandbox, cases: casesFile } = invocation.settings;
  // The user's own files come first, so that a mistake in one is reported before any server starts or any tool runs.
  const levels = createLevels(rules, own?.summaries);
  const written = casesFile ? await (await import("../../check/smoke/cases.ts")).readCases(casesFile) : [];
  const cases = selectCases(written, invocation.settings.case);
  await checkRecordFile(invocation);
  const narrowing = toNarrowing(invocation);
  const configFile = line.flags.findLast(({ key }) => key === "config")?.text;
  const baseline: Compared | undefined = against
    ? {
        ...(await readBaseline(against, sandbox)),
        listAgain: async (options) => (await readBaseline(against, false, options)).listing,
      }
    : undefined;
  const { contract, findings, selected, ...made } = await inspectSource(invocation, { cases, narrowing, configFile });
  // `diff` does not need the rules.
  const { checkContract } = await import("../../check/check.ts");
  const liveFindings = [...findings, ...((await own?.run(definitionsOf(contract.listing))) ?? [])];
  const checked = await checkContract(contract, { hosts: hosts as Host[], levels, liveFindings });
  const changes = baseline && (await compare(baseline, toCompared(contract, invocation)));
  const anchor = findAnchor([against, invocation.source].flat(), contract.label);
  const report: Report = { command: "check", strict, anchor, ...checked, changes, ...made };
  return {
    contract,
    report: narrowReport(report, selected, baseline ? definitionsOf(baseline.listing) : [], narrowing),
  };
}

async function checkAll(invocation: CheckInvocation, line: CommandLine, own?: ProjectRules): Promise<Report> {
  if (!invocation.settings.all && invocation.operands.length === 0)
    return (await checkOne(invocation, line, own)).report;
  const { checkSeveral } = await import("../session/several.ts");
  return checkSeveral(invocation, (one) => checkOne(one, line, own), own?.summaries);
}

export async function runCheck(invocation: CheckInvocation, line: CommandLine): Promise<number> {
  const own = await openRules(invocation);
  const report = await checkAll(invocation, line, own).finally(own?.close);
  return printReport({ ...report, ownRules: own?.summaries }, invocation.settings);
}

export async function runDiff(invocation: Invocation<typeof diffOptions>): Promise<number> {
  const { strict, generate, cases } = invocation.settings;
  const [older, newer = invocation.source] = invocation.operands;
  const sides = { before: { ...invocation, source: older }, after: { ...invocation, source: newer } };
  // A variable or a top-level key was written for `check`, and must not make `diff` call tools.
  const isOwn = (key: string): boolean => invocation.scopes.get(key) === "command";
  const plan = { generate: isOwn("generate") && generate, casesFile: isOwn("cases") ? cases : undefined };
  const called =
    plan.generate || plan.casesFile
      ? await (await import("../session/diff-calls.ts")).diffCalls(sides, plan)
      : undefined;
  const load = async (side: Side): Promise<Compared> =>
    toCompared(called?.contracts[side] ?? (await loadContract(sides[side])), sides[side]);
  const [before, after] = [await load("before"), await load("after")];
  const changes = sortByVerdict([...((await compare(before, after)) ?? []), ...(called?.changes ?? [])]);
  const anchor = findAnchor([older ?? [], newer ?? []].flat(), after.label);
  const tools = definitionsOf(after.listing).map(labelOf);
  const subjects = subjectsOf(after.parts);
  return printReport({ command: "diff", strict, anchor, tools, subjects, findings: [], changes }, invocation.settings);
}
