import type { Finding } from "../core/api.ts";
import type { Listing, SourceFault } from "../core/source.ts";
import { stringifyJson } from "../schema/json.ts";
import { checkHosts } from "./hosts/index.ts";
import type { Host } from "./hosts/names.ts";
import type { Levels } from "./levels.ts";
import { lintTools } from "./lint.ts";
import { locate, toReportPath } from "./locate.ts";
import type { Report, TokenEstimate } from "./report.ts";
import { toFinding, worstFirst } from "./rules/table.ts";
import { type ToolView, viewTool } from "./view.ts";

/** Each model has its own tokenizer and each host its own framing, so a closer count would only look more exact. */
const BYTES_PER_TOKEN = 4.4;

const LARGEST_SHOWN = 3;

/** What the list costs a model on every request: hosts send it each tool's name, description and input schema. */
function estimateTokens(tools: readonly ToolView[]): TokenEstimate {
  const readable = tools.filter(({ tooDeep }) => tooDeep.length === 0);
  const costs = readable.map(({ label, fields: { name, description, inputSchema } }) => {
    const bytes = Buffer.byteLength(stringifyJson({ name, description, inputSchema }));
    return { tool: label, estimate: Math.ceil(bytes / BYTES_PER_TOKEN) };
  });
  const estimate = costs.reduce((sum, cost) => sum + cost.estimate, 0);
  return { estimate, largest: costs.sort((a, b) => b.estimate - a.estimate).slice(0, LARGEST_SHOWN) };
}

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
  const deviations = (listing.deviations ?? []).map((one) => toFinding("", { rule: "protocol", path: "", ...one }));
  const empty = tools.length === 0 ? [NO_TOOLS] : [];
  const byHost = checkHosts(hosts, tools, levels);
  const findings = [
    ...levels([...faults, ...deviations, ...empty, ...(await lintTools(tools)), ...callFindings]),
    ...byHost.findings,
  ];
  return {
    tools: tools.map(({ label }) => label),
    findings: locate(worstFirst(findings), listing.tools),
    hosts: byHost.hosts,
    hostsAsked: hosts.length > 0,
    tokens: estimateTokens(tools),
  };
}
