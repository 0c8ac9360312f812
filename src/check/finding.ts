import type { Finding } from "../core/api.ts";
import { RULES, type RuleFinding } from "./rules/table.ts";

export function toFinding(tool: string, { rule, path, message, fix }: RuleFinding): Finding {
  return { tool, rule, severity: RULES[rule].severity, path, message, fix };
}

export const SEVERITIES = ["error", "warning", "info"] as const;

/** Keeps the order of findings that are as bad as each other. */
export function worstFirst(findings: readonly Finding[]): Finding[] {
  return SEVERITIES.flatMap((severity) => findings.filter((finding) => finding.severity === severity));
}

/** Whether one JSON Pointer is the other, or leads into it. */
export function isWithin(path: string, outer: string): boolean {
  return `${path}/`.startsWith(`${outer}/`);
}
