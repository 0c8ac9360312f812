import type { Finding } from "../core/api.ts";
import type { Listing, SourceFault } from "../core/source.ts";
import { toFinding, worstFirst } from "./finding.ts";
import type { Host } from "./hosts/names.ts";
import { checkHosts } from "./hosts/summary.ts";
import type { Levels } from "./levels.ts";
import { lintTools } from "./lint.ts";
import { locate, toReportPath } from "./locate.ts";
import type { Report } from "./report.ts";
import { estimateTokens } from "./tokens.ts";
import { viewTool } from "./view.ts";

interface CheckOptions {
  hosts: readonly Host[];
  levels: Levels;
  /** Those of the smoke calls, to be ranked and placed with the rest. */
  callFindings: readonly Finding[];
}

const NO_TOOLS = toFinding("", {
  rule: "no-tools",
  path: "",
  message: "The source has no tools.",
  fix: "Check that this is the right source, and that it registers its tools before it answers.",
});

function toFaultFinding({ message, file, line }: SourceFault): Finding {
  const fix = "Repair it: the tools that it defines are missing until then.";
  return { ...toFinding("", { rule: "source-fault", path: "", message, fix }), file: file && toReportPath(file), line };
}

/** Everything that can be told from the definitions alone. */
export async function checkListing(
  listing: Listing,
  { hosts, levels, callFindings }: CheckOptions,
): Promise<Pick<Report, "tools" | "findings" | "hosts" | "hostsAsked" | "tokens">> {
  const tools = listing.tools.map(({ definition }, index) => viewTool(definition, index));
  const faults = (listing.faults ?? []).map(toFaultFinding);
  const empty = tools.length === 0 ? [NO_TOOLS] : [];
  const byHost = checkHosts(hosts, tools, levels);
  const findings = [...levels([...faults, ...empty, ...(await lintTools(tools)), ...callFindings]), ...byHost.findings];
  return {
    tools: tools.map(({ label }) => label),
    findings: locate(worstFirst(findings), listing.tools),
    hosts: byHost.hosts,
    hostsAsked: hosts.length > 0,
    tokens: estimateTokens(tools),
  };
}
