import type { Finding } from "../core/api.ts";
import type { Deviation, SourceFault } from "../core/source.ts";
import { isVisibleToModel } from "../core/visibility.ts";
import { objectOr } from "../schema/json.ts";
import type { Contract } from "./contract.ts";
import { checkHosts } from "./hosts/index.ts";
import type { Host } from "./hosts/names.ts";
import type { Levels } from "./levels.ts";
import { lintTools } from "./lint.ts";
import { locate, toReportPath } from "./locate.ts";
import type { Report } from "./report.ts";
import { findAlikeTools } from "./rules/alike.ts";
import { findUnlistedTools } from "./rules/mentions.ts";
import { countMissing } from "./rules/metadata.ts";
import { findParameterConflicts } from "./rules/parameters.ts";
import { lintServer } from "./rules/server.ts";
import { toFinding, worstFirst } from "./rules/table.ts";
import { type CheckFinding, subjectsOf } from "./subjects.ts";
import { estimateTokens } from "./tokens.ts";
import { viewTool } from "./view.ts";

interface CheckOptions {
  hosts: readonly Host[];
  levels: Levels;
  /** Those of smoke calls, of reading resources and of the project's rules, to be ranked and placed with the rest. */
  liveFindings: readonly CheckFinding[];
}

const NO_TOOLS = toFinding("", {
  rule: "no-tools",
  path: "",
  message: "The source has no tools.",
  fix: "Check that this is the right source, and that it registers its tools before it answers.",
});

/** A server that has lost its tools looks just like one that never had any, so only its author can say which it is. */
const ONLY_OTHERS = { ...NO_TOOLS, fix: 'If the server is meant to have none, set the rule "no-tools" to "off".' };

function toFaultFinding({ message, file, line }: SourceFault): Finding {
  const fix = "Repair it: the tools that it defines are missing until then.";
  return { ...toFinding("", { rule: "source-fault", path: "", message, fix }), file: file && toReportPath(file), line };
}

/** How a server answers for its other lists is no reason to fail its tools, even under `--strict`. */
function toDeviationFinding(deviation: Deviation, { laterDeviations }: Contract): Finding {
  const finding = toFinding("", { rule: "protocol", path: "", ...deviation });
  return laterDeviations.includes(deviation) ? { ...finding, severity: "info" } : finding;
}

/** Everything that can be told from the definitions alone. */
export async function checkContract(
  contract: Contract,
  { hosts, levels, liveFindings }: CheckOptions,
): Promise<Pick<Report, "tools" | "subjects" | "findings" | "hosts" | "hostsAsked" | "tokens" | "missing">> {
  const { listing, parts } = contract;
  const subjects = subjectsOf(parts);
  const tools = listing.tools.map(({ definition }, index) => viewTool(definition, index));
  const faults = (listing.faults ?? []).map(toFaultFinding);
  const deviations = (listing.deviations ?? []).map((one) => toDeviationFinding(one, contract));
  const empty = tools.length > 0 ? [] : [subjects.some(({ type }) => type !== "instructions") ? ONLY_OTHERS : NO_TOOLS];
  const sentToModel = tools.filter(({ fields }) => isVisibleToModel({ _meta: objectOr(fields._meta) }));
  const byHost = checkHosts(hosts, sentToModel, levels);
  const linted = [
    ...(await lintTools(tools)),
    ...lintServer(contract, tools),
    ...findUnlistedTools(tools, parts),
    ...findParameterConflicts(sentToModel),
    ...findAlikeTools(sentToModel),
  ];
  const findings = [...levels([...faults, ...deviations, ...empty, ...linted, ...liveFindings]), ...byHost.findings];
  return {
    tools: tools.map(({ label }) => label),
    subjects,
    findings: locate(worstFirst(findings), contract),
    hosts: byHost.hosts,
    hostsAsked: hosts.length > 0,
    tokens: estimateTokens(sentToModel, parts.instructions),
    missing: countMissing(sentToModel),
  };
}
