/** Workflow commands, which GitHub Actions shows as annotations on the changed files. */
import type { Report } from "../report.ts";
import { describeGenerated } from "./calls.ts";
import { describeEntry, type Entry, entriesOf, toLine } from "./entries.ts";
import { findShared, toolsOf } from "./groups.ts";
import { createPathFromRoot } from "./repository.ts";
import { describeSource } from "./sources.ts";
import { describeHost, describeHosts, describeMissing, describeTokens, describeVerdict } from "./summary.ts";

const COMMANDS = { error: "error", warning: "warning", info: "notice" };

function toCommand(entry: Entry, others: readonly string[]): string {
  const { file, line, rule, severity } = entry;
  const properties = Object.entries({ file: file && toLine(file), line, title: rule })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${String(value).replace(/[%:,]/g, encodeURIComponent)}`);
  const also = others.length > 0 ? `\nAlso in: ${others.join(", ")}` : "";
  const message = (describeEntry(entry) + also).replace(/[%\n]/g, encodeURIComponent);
  return `::${COMMANDS[entry.fails ? "error" : severity]} ${properties.join(",")}::${message}`;
}

/** GitHub shows ten annotations of a level for each step, so one change in many tools must not take them all. */
function toCommands(entries: readonly Entry[]): string[] {
  const fromRoot = createPathFromRoot();
  const shared = findShared(entries.filter(({ isChange }) => isChange));
  const others = new Map(shared.map((same) => [same[0], toolsOf(same).slice(1)]));
  const repeats = new Set(shared.flatMap((same) => same.slice(1)));
  return entries
    .filter((entry) => !repeats.has(entry))
    .map((entry) => toCommand({ ...entry, file: entry.file && fromRoot(entry.file) }, others.get(entry) ?? []));
}

export function toGithub(report: Report): string {
  const { hosts = [], hostsAsked, tokens } = report;
  const isBrief = !hostsAsked && hosts.length > 0;
  const lines = [
    ...toCommands(entriesOf(report)),
    ...(isBrief ? [describeHosts(hosts)] : hosts.map((summary) => `${summary.host} ${describeHost(summary)}.`)),
    ...(tokens ? [describeTokens(tokens)] : []),
    ...(report.missing ? [describeMissing(report.missing)] : []),
    // A line that starts with a source's name could be read as a command.
    ...(report.sources ?? []).map((source) => `Source ${describeSource(source).replaceAll("##[", "## [")}`),
    ...(report.generated ? [describeGenerated(report.generated)] : []),
    describeVerdict(report),
  ];
  return `${lines.join("\n")}\n`;
}
