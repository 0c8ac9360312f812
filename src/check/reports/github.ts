/** Workflow commands, which GitHub Actions shows as annotations on the changed files. */
import type { Report } from "../report.ts";
import { describeEntry, type Entry, entriesOf, toLine } from "./entries.ts";
import { createPathFromRoot } from "./repository.ts";
import { describeHost, describeTokens, describeVerdict } from "./summary.ts";

const COMMANDS = { error: "error", warning: "warning", info: "notice" };

function toCommand(entry: Entry): string {
  const { file, line, rule, severity } = entry;
  const properties = Object.entries({ file: file && toLine(file), line, title: rule })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${String(value).replace(/[%:,]/g, encodeURIComponent)}`);
  const message = describeEntry(entry).replace(/[%\n]/g, encodeURIComponent);
  return `::${COMMANDS[entry.fails ? "error" : severity]} ${properties.join(",")}::${message}`;
}

export function toGithub(report: Report): string {
  const { hosts = [], tokens } = report;
  const fromRoot = createPathFromRoot();
  const lines = [
    ...entriesOf(report).map((entry) => toCommand({ ...entry, file: entry.file && fromRoot(entry.file) })),
    ...hosts.map((summary) => `${summary.host} ${describeHost(summary)}.`),
    ...(tokens ? [describeTokens(tokens)] : []),
    describeVerdict(report),
  ];
  return `${lines.join("\n")}\n`;
}
