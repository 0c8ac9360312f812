import { toReportPath } from "../check/locate.ts";
import { passes, type Report } from "../check/report.ts";
import { REPORTERS } from "../check/reports/index.ts";
import { isFile } from "../core/files.ts";
import { hideInDefinition, hideInJson } from "../core/secrets.ts";
import { isTerminal, terminalWidth, writeOut } from "./terminal/output.ts";
import { paintFor } from "./terminal/style.ts";

/** The file that best stands for a source, such as the script in a server's command. Failing that, its label. */
export function findAnchor(words: readonly (string | undefined)[], label: string): string {
  const file = words.findLast((word) => word !== undefined && isFile(word));
  return file === undefined ? label : toReportPath(file);
}

/** Prints what `check` or `diff` found, and returns the exit code. */
export async function printReport(report: Report, format?: keyof typeof REPORTERS): Promise<number> {
  const reporter = REPORTERS[format ?? (isTerminal() ? "table" : "json")];
  await writeOut(
    reporter(hideInJson(report, hideInDefinition, Infinity) as Report, { paint: paintFor(), width: terminalWidth() }),
  );
  return passes(report) ? 0 : 1;
}
