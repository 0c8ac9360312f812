import type { Finding } from "../../core/api.ts";
import { type ToolView, viewTool } from "../view.ts";
import { ANTHROPIC_RULES } from "./anthropic.ts";
import { ANTHROPIC_STRICT_RULES } from "./anthropic-strict.ts";
import { CLAUDE_CODE_RULES } from "./claude-code.ts";
import { CURSOR_RULES } from "./cursor.ts";
import { CLAUDE_DIRECTORY_RULES, OPENAI_DIRECTORY_RULES } from "./directories.ts";
import type { HostRule, RuleMatch } from "./finders.ts";
import { GEMINI_RULES } from "./gemini.ts";
import { type Host, RUNTIME_HOSTS } from "./names.ts";
import { OPENAI_RULES } from "./openai.ts";
import { OPENAI_STRICT_RULES } from "./openai-strict.ts";
import { VSCODE_RULES } from "./vscode.ts";

const PROFILES: Record<Host, readonly HostRule[]> = {
  openai: OPENAI_RULES,
  "openai-strict": [...OPENAI_RULES, ...OPENAI_STRICT_RULES],
  anthropic: ANTHROPIC_RULES,
  "anthropic-strict": [...ANTHROPIC_RULES, ...ANTHROPIC_STRICT_RULES],
  gemini: GEMINI_RULES,
  vscode: VSCODE_RULES,
  cursor: CURSOR_RULES,
  "claude-code": CLAUDE_CODE_RULES,
  "claude-directory": CLAUDE_DIRECTORY_RULES,
  "openai-directory": OPENAI_DIRECTORY_RULES,
};

/** The rules of these hosts, each one once. */
export function rulesOf(hosts: readonly Host[]): HostRule[] {
  return [...new Set(hosts.flatMap((host) => PROFILES[host]))];
}

export function applyHostRule(rule: HostRule, tools: readonly ToolView[]): Finding[] {
  const { id, severity, summary, fix, find, findInList } = rule;
  const toFinding = ({ path, found }: RuleMatch, tool?: ToolView): Finding => {
    const message = found ? `${summary} Found: ${found}.` : summary;
    return { tool: tool?.label ?? "", rule: id, severity, path, message, fix };
  };
  const findings = findInList?.(tools).map((match) => toFinding(match, match.tool)) ?? [];
  if (find) for (const tool of tools) for (const match of find(tool)) findings.push(toFinding(match, tool));
  return findings;
}

/** What a host would refuse (errors) or may mishandle (warnings) in these MCP tool definitions. */
export function checkHost(host: Host, definitions: readonly unknown[]): Finding[] {
  const tools = definitions.map(viewTool);
  return rulesOf([host]).flatMap((rule) => applyHostRule(rule, tools));
}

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

/** Only the hosts that the user asked for give findings. When they asked for none, each host that runs tools gets a summary. */
export function checkHosts(
  asked: readonly Host[],
  tools: readonly ToolView[],
  applyLevels: (findings: readonly Finding[]) => Finding[],
): { findings: Finding[]; hosts: HostSummary[] } {
  const hosts = asked.length > 0 ? [...new Set(asked)] : RUNTIME_HOSTS;
  const rules = rulesOf(hosts).filter(({ severity }) => asked.length > 0 || severity === "error");
  const findings = rules.flatMap((rule) => applyLevels(applyHostRule(rule, tools)));
  const errors = findings.filter(({ severity }) => severity === "error");
  const errorsByRule = Map.groupBy(errors, ({ rule }) => rule);
  return { findings: asked.length > 0 ? findings : [], hosts: hosts.map((host) => summarise(host, errorsByRule)) };
}
