/** `--tool`, `--tag`, `--prefix` and `--case`. What matches nothing is an error, since an empty run would pass. */
import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import { objectOr } from "../../schema/json.ts";
import { matchesFilter, type ToolFilter } from "../../sources/filter.ts";
import { quote } from "../quote.ts";
import type { Report } from "../report.ts";
import type { Case } from "./cases.ts";

export interface Narrowing extends ToolFilter {
  /** Any of these. */
  names: readonly string[];
}

export function isNarrowed({ names, tags = [], prefix }: Narrowing): boolean {
  return names.length > 0 || tags.length > 0 || Boolean(prefix);
}

export function isSelected(definition: unknown, narrowing: Narrowing): boolean {
  const { names } = narrowing;
  if (!isNarrowed(narrowing)) return true;
  return matchesFilter(definition, narrowing) && (names.length === 0 || names.includes(nameOf(definition)));
}

function nameOf(definition: unknown): string {
  return String(objectOr(definition).name);
}

function describeNarrowing({ names, tags = [], prefix }: Narrowing): string {
  const flags = [...names.map((name) => `--tool ${name}`), ...tags.map((tag) => `--tag ${tag}`)];
  return [...flags, ...(prefix ? [`--prefix ${prefix}`] : [])].join(" ");
}

/** The names of the tools that are left. */
export function selectTools(definitions: readonly unknown[], narrowing: Narrowing): Set<string> {
  const known = definitions.map(nameOf);
  const selected = new Set(definitions.filter((one) => isSelected(one, narrowing)).map(nameOf));
  const missed = narrowing.names.find((name) => !selected.has(name));
  if (missed !== undefined && !known.includes(missed)) {
    const hint = didYouMean(missed, known) || " toolpane list shows the names.";
    throw new ToolpaneError("tool_not_found", `Tool not found: ${missed}.${hint}`);
  }
  if (missed === undefined && (selected.size > 0 || !isNarrowed(narrowing))) return selected;
  const flags = describeNarrowing({ ...narrowing, names: missed === undefined ? [] : [missed] });
  throw new ToolpaneError("tool_not_found", `No tool matches ${flags}. toolpane list shows the names and tags.`);
}

/** The cases with these names, in the file's order. One that has no name goes by its number. */
export function selectCases(cases: readonly Case[], names: readonly string[]): readonly Case[] {
  if (names.length === 0) return cases;
  if (cases.length === 0) throw new ToolpaneError("usage", "--case picks from a file of cases. Name it with --cases.");
  const labels = cases.map(({ title }, index) => title ?? String(index + 1));
  const unknown = names.find((name) => !labels.includes(name));
  if (unknown === undefined) return cases.filter((_case, index) => names.includes(labels[index] as string));
  const hint = didYouMean(unknown, labels) || ' Give the "name" of a case, or the number of one that has none.';
  throw new ToolpaneError("usage", `${cases[0]?.file} has no case ${quote(unknown)}.${hint}`);
}

/** The cases of the selected tools. `hasOtherCalls` says that the run has more to do than these. */
export function casesOfTools(
  cases: readonly Case[],
  selected: ReadonlySet<string>,
  narrowing: Narrowing,
  hasOtherCalls: boolean,
): readonly Case[] {
  if (!isNarrowed(narrowing) || cases.length === 0) return cases;
  const left = cases.filter(({ tool }) => selected.has(tool));
  if (left.length > 0 || hasOtherCalls) return left;
  throw new ToolpaneError(
    "usage",
    `No case is left to run with ${describeNarrowing(narrowing)}. Leave that out, or add a case.`,
  );
}

/**
 * Everything is checked and compared whole, so that no tool seems removed or unlisted, and only then is what concerns
 * other tools left out. `earlier` are the definitions of `--against`, where a tool that is gone may match.
 */
export function narrowReport(
  report: Report,
  selected: ReadonlySet<string>,
  earlier: readonly unknown[],
  narrowing: Narrowing,
): Report {
  if (!isNarrowed(narrowing)) return report;
  const wanted = new Set(["", ...selected, ...earlier.filter((one) => isSelected(one, narrowing)).map(nameOf)]);
  return {
    ...report,
    tools: report.tools.filter((tool) => selected.has(tool)),
    findings: report.findings.filter(({ tool }) => tool === "" || selected.has(tool)),
    changes: report.changes?.filter(({ tool, renamed }) => wanted.has(tool) || selected.has(renamed?.to ?? "")),
  };
}
