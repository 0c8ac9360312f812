import type { Finding } from "../../core/api.ts";
import type { Levels } from "../levels.ts";
import type { ToolView } from "../view.ts";
import { applyHostRule, rulesOf } from "./index.ts";
import { HOSTS, type Host } from "./names.ts";

export interface HostSummary {
  host: Host;
  /** How many tools it would refuse. */
  refused: number;
  /** Whether it would refuse the list as a whole, as for having too many tools. */
  refusesList: boolean;
  /** The rules behind that, the most broken first. */
  rules: string[];
}

function summarise(host: Host, errorsByRule: Map<string, Finding[]>): HostSummary {
  const broken = rulesOf([host])
    .map(({ id }) => ({ id, errors: errorsByRule.get(id) ?? [] }))
    .filter(({ errors }) => errors.length > 0)
    .sort((a, b) => b.errors.length - a.errors.length);
  const tools = new Set(broken.flatMap(({ errors }) => errors.map(({ tool }) => tool)));
  const refusesList = tools.delete("");
  return { host, refused: tools.size, refusesList, rules: broken.map(({ id }) => id) };
}

/** Only the hosts that the user asked for give findings. When they asked for none, every host gets a summary. */
export function checkHosts(
  asked: readonly Host[],
  tools: readonly ToolView[],
  levels: Levels,
): { findings: Finding[]; hosts: HostSummary[] } {
  const hosts = asked.length > 0 ? [...new Set(asked)] : HOSTS;
  const rules = rulesOf(hosts).filter(({ severity }) => asked.length > 0 || severity === "error");
  const findings = rules.flatMap((rule) => levels(applyHostRule(rule, tools)));
  const errors = findings.filter(({ severity }) => severity === "error");
  const errorsByRule = Map.groupBy(errors, ({ rule }) => rule);
  return { findings: asked.length > 0 ? findings : [], hosts: hosts.map((host) => summarise(host, errorsByRule)) };
}
