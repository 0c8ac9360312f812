import { checkListing } from "../../check/check.ts";
import { compareListings, listWhole } from "../../check/compare.ts";
import type { Host } from "../../check/hosts/names.ts";
import { createLevels } from "../../check/levels.ts";
import type { Report } from "../../check/report.ts";
import type { Case } from "../../check/smoke/cases.ts";
import { createCatalog } from "../../core/catalog.ts";
import type { Listing } from "../../core/source.ts";
import { openSource } from "../../sources/open.ts";
import type { checkOptions } from "../options/check.ts";
import type { Invocation } from "../options/types.ts";
import { findAnchor, printReport } from "../print-report.ts";
import { withSource } from "../source.ts";

type CheckInvocation = Invocation<typeof checkOptions>;

interface Gathered {
  label: string;
  listing: Listing;
  smoke?: Pick<Report, "calls" | "findings">;
}

/** The source's own options, such as its headers, are not for this one. */
async function readBaseline(path: string): Promise<Listing> {
  const source = await openSource(path);
  try {
    return await listWhole(source);
  } finally {
    await source.close();
  }
}

async function gather(invocation: CheckInvocation, cases: readonly Case[]): Promise<Gathered> {
  const { run: examples, autoApprove: approved } = invocation.settings;
  if (!examples && cases.length === 0) {
    return withSource(invocation, async (source) => {
      const { listing } = await createCatalog(source).load();
      return { label: source.info.label, listing };
    });
  }
  const [{ withSession }, { runSmokeCalls }] = await Promise.all([
    import("../session.ts"),
    import("../../check/smoke/run.ts"),
  ]);
  return withSession(invocation, async ({ source, catalog, calls }) => {
    const { listing, tools } = await catalog.load();
    return {
      label: source.info.label,
      listing,
      smoke: await runSmokeCalls({ calls, tools, examples, cases, approved }),
    };
  });
}

export async function run(invocation: CheckInvocation): Promise<number> {
  const { against, strict, format, rules, hosts, cases: casesFile } = invocation.settings;
  // The user's own files come first, so that a slip in one is told before any server starts or any tool runs.
  const levels = createLevels(rules);
  const cases = casesFile ? await (await import("../../check/smoke/cases.ts")).readCases(casesFile) : [];
  const baseline = against ? await readBaseline(against) : undefined;
  const { label, listing, smoke } = await gather(invocation, cases);
  const checked = await checkListing(listing, { hosts: hosts as Host[], levels, callFindings: smoke?.findings ?? [] });
  const changes = baseline && (await compareListings(baseline, listing));
  const anchor = findAnchor([against, invocation.source].flat(), label);
  return printReport({ command: "check", strict, anchor, ...checked, changes, calls: smoke?.calls }, format);
}
