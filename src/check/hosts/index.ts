import type { Finding } from "../../core/api.ts";
import { type ToolView, viewTool } from "../view.ts";
import { ANTHROPIC_RULES } from "./anthropic.ts";
import { ANTHROPIC_STRICT_RULES } from "./anthropic-strict.ts";
import { CLAUDE_CODE_RULES } from "./claude-code.ts";
import { CURSOR_RULES } from "./cursor.ts";
import { GEMINI_RULES } from "./gemini.ts";
import type { Host } from "./names.ts";
import { OPENAI_RULES } from "./openai.ts";
import { OPENAI_STRICT_RULES } from "./openai-strict.ts";
import type { Hit, HostRule } from "./types.ts";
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
};

/** The rules of these hosts, each one once. */
export function rulesOf(hosts: readonly Host[]): HostRule[] {
  return [...new Set(hosts.flatMap((host) => PROFILES[host]))];
}

export function applyHostRule(rule: HostRule, tools: readonly ToolView[]): Finding[] {
  const { id, severity, summary, fix, find, findInList } = rule;
  const toFinding = ({ path, found }: Hit, tool?: ToolView): Finding => {
    const message = found ? `${summary} Found: ${found}.` : summary;
    return { tool: tool?.label ?? "", rule: id, severity, path, message, fix };
  };
  const findings = findInList?.(tools).map((hit) => toFinding(hit, hit.tool)) ?? [];
  if (find) for (const tool of tools) for (const hit of find(tool)) findings.push(toFinding(hit, tool));
  return findings;
}

/** What a host would refuse (errors) or may mishandle (warnings) in these MCP tool definitions. */
export function checkHost(host: Host, definitions: readonly unknown[]): Finding[] {
  const tools = definitions.map(viewTool);
  return rulesOf([host]).flatMap((rule) => applyHostRule(rule, tools));
}
