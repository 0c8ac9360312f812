import { compareListings, definitionsOf, listWhole } from "../../check/compare.ts";
import type { Host } from "../../check/hosts/names.ts";
import { createLevels } from "../../check/levels.ts";
import { toReportPath } from "../../check/locate.ts";
import { passes, type Report } from "../../check/report.ts";
import { REPORTERS } from "../../check/reports/index.ts";
import type { Case } from "../../check/smoke/cases.ts";
import { labelOf } from "../../check/view.ts";
import { createCatalog } from "../../core/catalog.ts";
import { isFile } from "../../core/files.ts";
import { log } from "../../core/log.ts";
import { hideInDefinition, hideInJson } from "../../core/secrets.ts";
import type { Listing } from "../../core/source.ts";
import { openSource } from "../../sources/open.ts";
import type { checkOptions, diffOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { withSource } from "../session/source.ts";
import { cancelOnSignal } from "../terminal/exit.ts";
import { isTerminal, terminalWidth, writeOut } from "../terminal/output.ts";
import { paintFor } from "../terminal/style.ts";

/** The file that best stands for a source, such as the script in a server's command. Failing that, its label. */
function findAnchor(words: readonly (string | undefined)[], label: string): string {
  const file = words.findLast((word) => word !== undefined && isFile(word));
  return file === undefined ? label : toReportPath(file);
}

/** Prints what `check` or `diff` found, and returns the exit code. */
async function printReport(report: Report, format?: keyof typeof REPORTERS): Promise<number> {
  const reporter = REPORTERS[format ?? (isTerminal() ? "table" : "json")];
  await writeOut(
    reporter(hideInJson(report, hideInDefinition, Infinity) as Report, { paint: paintFor(), width: terminalWidth() }),
  );
  return passes(report) ? 0 : 1;
}

type CheckInvocation = Invocation<typeof checkOptions>;

interface Inspection {
  label: string;
  listing: Listing;
  smoke?: Pick<Report, "calls" | "findings">;
}

/** The source's own options, such as its headers, are not for this one. */
async function readBaseline(path: string, sandbox: boolean): Promise<Listing> {
  const source = await openSource(path);
  try {
    const listing = await listWhole(source);
    if (sandbox && !source.info.remote && listing.tools.some(({ call }) => call)) {
      log("warn", `--sandbox does not cover --against, so ${path} was loaded outside it. Compare with a snapshot.`);
    }
    return listing;
  } finally {
    await source.close();
  }
}

async function inspectSource(invocation: CheckInvocation, cases: readonly Case[]): Promise<Inspection> {
  const { run: examples, autoApprove: approved } = invocation.settings;
  if (!examples && cases.length === 0) {
    return withSource(invocation, async (source) => {
      const { listing } = await createCatalog(source).load();
      return { label: source.info.label, listing };
    });
  }
  const [{ withSession }, { runSmokeCalls }] = await Promise.all([
    import("../session/session.ts"),
    import("../../check/smoke/run.ts"),
  ]);
  return withSession(
    invocation,
    async ({ source, catalog, calls }) => {
      const { listing, tools } = await catalog.load();
      return {
        label: source.info.label,
        listing,
        smoke: await runSmokeCalls({ calls: cancelOnSignal(calls), tools, examples, cases, approved }),
      };
    },
    { callers: "local" },
  );
}

export async function runCheck(invocation: CheckInvocation): Promise<number> {
  const { against, strict, format, rules, hosts, sandbox, cases: casesFile } = invocation.settings;
  // The user's own files come first, so that a mistake in one is reported before any server starts or any tool runs.
  const levels = createLevels(rules);
  const cases = casesFile ? await (await import("../../check/smoke/cases.ts")).readCases(casesFile) : [];
  const baseline = against ? await readBaseline(against, sandbox) : undefined;
  const { label, listing, smoke } = await inspectSource(invocation, cases);
  // `diff` does not need the rules.
  const { checkListing } = await import("../../check/check.ts");
  const checked = await checkListing(listing, { hosts: hosts as Host[], levels, callFindings: smoke?.findings ?? [] });
  const changes = baseline && (await compareListings(baseline, listing));
  const anchor = findAnchor([against, invocation.source].flat(), label);
  return printReport({ command: "check", strict, anchor, ...checked, changes, calls: smoke?.calls }, format);
}

export async function runDiff(invocation: Invocation<typeof diffOptions>): Promise<number> {
  const { strict, format } = invocation.settings;
  const [older, newer = invocation.source] = invocation.operands;
  const before = await withSource({ ...invocation, source: older }, listWhole);
  const { after, label } = await withSource({ ...invocation, source: newer }, async (source) => ({
    after: await listWhole(source),
    label: source.info.label,
  }));
  const words = [older ?? [], newer ?? []].flat();
  const changes = await compareListings(before, after);
  const anchor = findAnchor(words, label);
  const tools = definitionsOf(after).map(labelOf);
  return printReport({ command: "diff", strict, anchor, tools, findings: [], changes }, format);
}
