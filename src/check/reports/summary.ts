/** The sentences that close a report. Only `describeLargest` holds text from the source. */
import { countOf, formatCount } from "../../core/text.ts";
import type { HostSummary } from "../hosts/index.ts";
import { shorten } from "../quote.ts";
import { passes, type Report, type TokenEstimate } from "../report.ts";
import type { MissingMetadata } from "../rules/metadata.ts";
import { labelOfItem, NOUNS } from "../subjects.ts";
import { countCalls } from "./calls.ts";
import { toLine } from "./entries.ts";
import { toPercent } from "./sources.ts";

const MAX_NAME_SHOWN = 64;

function countsOf(words: readonly string[], nouns: Record<string, string>): string[] {
  return Object.entries(nouns).flatMap(([word, noun]) => {
    const { length } = words.filter((other) => other === word);
    return length > 0 ? countOf(length, noun) : [];
  });
}

export function describeVerdict(report: Report): string {
  const { command, tools, subjects = [], findings, changes, calls } = report;
  const parts: string[] = [];
  if (command === "check") {
    const severities = findings.map(({ severity }) => severity);
    const counts = countsOf(severities, { error: "error", warning: "warning", info: "note" });
    parts.push(counts.join(", ") || "no findings");
  }
  if (changes) {
    const nouns = { breaking: "breaking change", unknown: "unknown change", compatible: "compatible change" };
    parts.push(
      countsOf(
        changes.map(({ verdict }) => verdict),
        nouns,
      ).join(", ") || "no changes",
    );
  }
  if (calls?.length) parts.push(countCalls(calls));
  const verdict = passes(report) ? "Passed" : passes({ ...report, strict: false }) ? "Failed under --strict" : "Failed";
  const listed = subjects.map(({ type }) => type).filter((type) => type !== "instructions");
  const covered = [
    ...(report.sources ? [countOf(report.sources.length, "source")] : []),
    countOf(tools.length, "tool"),
    ...countsOf(listed, NOUNS),
  ];
  return `${verdict}: ${covered.join(", ")}; ${parts.join("; ")}.`;
}

export function describeHost({ refused, refusesList }: HostSummary): string {
  if (refused === 0) return refusesList ? "would refuse the list as a whole" : "would refuse none";
  return `would refuse ${countOf(refused, "tool")}${refusesList ? ", and the list as a whole" : ""}`;
}

/** All the hosts in one line, for a reader who asked about none. */
export function describeHosts(hosts: readonly HostSummary[]): string {
  const refusals = hosts.flatMap(({ host, refused, refusesList }) => {
    if (refusesList) return `${host} the list`;
    return refused > 0 ? `${host} ${countOf(refused, "tool")}` : [];
  });
  const [first, ...others] = refusals;
  if (first === undefined) return `Hosts: none of ${hosts.length} would refuse a tool.`;
  return `Hosts: ${[first.replace(" ", " would refuse "), ...others].join(", ")}. --host NAME says why.`;
}

export function describeTokens({ estimate, instructions, unused }: TokenEstimate): string {
  const share = instructions ? `, ${formatCount(instructions)} of them for the instructions` : "";
  const waste = unused
    ? ` Unused definitions are ${formatCount(unused)} of them (${toPercent(unused / estimate)}).`
    : "";
  return `The list costs a model an estimated ${countOf(estimate, "token")}${share}.${waste}`;
}

export function describeMissing({ titles, hints, parameterDescriptions }: MissingMetadata): string {
  const parts = [
    titles && `a title on ${countOf(titles, "tool")}`,
    hints && `a read-only or destructive hint on ${countOf(hints, "tool")}`,
    parameterDescriptions && `a description on ${countOf(parameterDescriptions, "parameter")}`,
  ];
  return `Missing: ${parts.filter(Boolean).join(", ")}. --host claude-directory or openai-directory says where.`;
}

export function describeLargest({ largest }: TokenEstimate): string {
  const costs = largest.map(
    (cost) => `${shorten(toLine(labelOfItem(cost)), MAX_NAME_SHOWN)} (${formatCount(cost.estimate)})`,
  );
  return costs.length > 1 ? ` Largest: ${costs.join(", ")}.` : "";
}
