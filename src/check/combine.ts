/** The reports of several sources as one, with what shows only when a host has them all. */
import { isVisibleToModel } from "../core/visibility.ts";
import { objectOr } from "../schema/json.ts";
import type { Contract } from "./contract.ts";
import { applyHostRule, type HostSummary, rulesOf } from "./hosts/index.ts";
import type { Host } from "./hosts/names.ts";
import type { Levels } from "./levels.ts";
import { locate } from "./locate.ts";
import { fails, type Report, type SourceSummary, type TokenEstimate } from "./report.ts";
import { findOverlap } from "./rules/overlap.ts";
import { toFinding, worstFirst } from "./rules/table.ts";
import { type CheckFinding, labelOfItem } from "./subjects.ts";
import { LARGEST_SHOWN } from "./tokens.ts";
import { type ToolView, viewTool } from "./view.ts";

export interface Checked {
  report: Report;
  contract: Contract;
}

/** A source under a name that no other has, with its check or the reason why there is none. */
export type SourceOutcome = { source: string; anchor: string } & (Checked | { failure: string });

type Loaded = Extract<SourceOutcome, Checked>;

interface CombineOptions {
  strict: boolean;
  /** Those that the user named. */
  hosts: readonly Host[];
  levels: Levels;
}

/** The source of a finding that is about no one of them. */
const ALL_SOURCES = "(all sources)";

function sum(numbers: readonly (number | undefined)[]): number {
  return numbers.reduce<number>((total, number) => total + (number ?? 0), 0);
}

function from<T extends object>(source: string, items: readonly T[] = []): (T & { source: string })[] {
  return items.map((item) => ({ source, ...item }));
}

/** No level applies to it: a run that left a source out must not pass. */
function findFailure(outcome: SourceOutcome): CheckFinding[] {
  if (!("failure" in outcome)) return [];
  const message = `This source was not checked. ${outcome.failure.replace(/\s+/g, " ")}`;
  const fix = "Repair it or leave it out. Checking it alone shows all that it says.";
  return from(outcome.source, [toFinding("", { rule: "source-fault", path: "", message, fix })]);
}

function modelToolsOf({ listing }: Contract): ToolView[] {
  const tools = listing.tools.map(({ definition }, index) => viewTool(definition, index));
  return tools.filter(({ fields }) => isVisibleToModel({ _meta: objectOr(fields._meta) }));
}

/** A host's limit on the number of tools is for all its servers together. */
function findTooMany(hosts: readonly Host[], tools: readonly ToolView[], levels: Levels): CheckFinding[] {
  const limits = rulesOf(hosts).filter(({ id }) => id.endsWith("/tool-count"));
  return from(ALL_SOURCES, levels(limits.flatMap((rule) => applyHostRule(rule, tools))));
}

function combineHosts(summaries: readonly HostSummary[], tooMany: readonly CheckFinding[]): HostSummary[] {
  return Array.from(
    Map.groupBy(summaries, ({ host }) => host),
    ([host, own]) => {
      const isBroken = (id: string): boolean =>
        tooMany.some(({ rule, severity }) => rule === id && severity === "error");
      const limits = rulesOf([host])
        .map(({ id }) => id)
        .filter(isBroken);
      return {
        host,
        refused: sum(own.map(({ refused }) => refused)),
        refusesList: limits.length > 0 || own.some(({ refusesList }) => refusesList),
        rules: [...new Set([...own.flatMap(({ rules }) => rules), ...limits])],
      };
    },
  );
}

function combineTokens(loaded: readonly Loaded[]): TokenEstimate {
  const total = (key: "estimate" | "instructions" | "unused"): number =>
    sum(loaded.map(({ report }) => report.tokens?.[key]));
  const costs = loaded.flatMap(({ source, report }) => from(source, report.tokens?.largest));
  return {
    estimate: total("estimate"),
    instructions: total("instructions") || undefined,
    unused: total("unused") || undefined,
    largest: costs.sort((a, b) => b.estimate - a.estimate).slice(0, LARGEST_SHOWN),
  };
}

function combineMissing(loaded: readonly Loaded[]): Report["missing"] {
  const counts = loaded.flatMap(({ report }) => report.missing ?? []);
  if (counts.length === 0) return undefined;
  return {
    titles: sum(counts.map(({ titles }) => titles)),
    hints: sum(counts.map(({ hints }) => hints)),
    parameterDescriptions: sum(counts.map(({ parameterDescriptions }) => parameterDescriptions)),
  };
}

export function combineReports(outcomes: readonly SourceOutcome[], { strict, hosts, levels }: CombineOptions): Report {
  const loaded = outcomes.filter((outcome) => "report" in outcome);
  const offered = loaded.map(({ source, contract }) => ({ source, tools: modelToolsOf(contract) }));
  const overlaps = Map.groupBy(findOverlap(offered), ({ source }) => source);
  const placeOverlaps = ({ source, contract }: Loaded): CheckFinding[] => {
    // A level is set by the tool's own name, whatever its source.
    const own = (overlaps.get(source) ?? []).map(({ source: _source, ...finding }) => finding);
    return locate(levels(own), contract);
  };
  const summaries = loaded.flatMap(({ report }) => report.hosts ?? []);
  const tooMany =
    loaded.length > 1
      ? findTooMany(
          summaries.map(({ host }) => host),
          offered.flatMap(({ tools }) => tools),
          levels,
        )
      : [];
  const findings = worstFirst([
    ...outcomes.flatMap(findFailure),
    ...loaded.flatMap((one) => from(one.source, [...one.report.findings, ...placeOverlaps(one)])),
    ...(hosts.length > 0 ? tooMany : []),
  ]);
  const tokens = combineTokens(loaded);
  const failed = new Set(findings.filter(({ severity }) => fails(severity, strict)).map(({ source }) => source));
  const sources = outcomes.map((outcome): SourceSummary => {
    const report = "report" in outcome ? outcome.report : undefined;
    const cost = report?.tokens?.estimate ?? 0;
    return {
      ...{ source: outcome.source, ok: !failed.has(outcome.source), loaded: report !== undefined },
      ...{ tools: report?.tools.length ?? 0, tokens: cost, share: cost && Number((cost / tokens.estimate).toFixed(4)) },
      generated: report?.generated,
    };
  });
  const hasCalls = loaded.some(({ report }) => report.calls);
  return {
    command: "check",
    strict,
    anchor: outcomes[0]?.anchor ?? "",
    anchors: Object.fromEntries(outcomes.map(({ source, anchor }) => [source, anchor])),
    tools: loaded.flatMap(({ source, report }) => report.tools.map((tool) => labelOfItem({ source, tool }))),
    subjects: loaded.flatMap(({ source, report }) => from(source, report.subjects)),
    findings,
    hosts: combineHosts(summaries, tooMany),
    hostsAsked: hosts.length > 0,
    tokens,
    missing: combineMissing(loaded),
    calls: hasCalls ? loaded.flatMap(({ source, report }) => from(source, report.calls)) : undefined,
    sources,
  };
}
