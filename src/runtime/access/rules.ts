import type { ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { didYouMean } from "../../core/text.ts";
import type { Call } from "../../core/tool.ts";
import { isTooDeep } from "../../schema/json.ts";
import { callerId } from "../outcome.ts";
import {
  type AccessConditions,
  type AccessRequest,
  invalidRule,
  type Predicate,
  readConditions,
  readMap,
  readPatterns,
  toMatcher,
} from "./read.ts";

export interface AccessRule {
  /** Patterns for the tool that makes the call, `@external` for a call from outside, or `@system`. */
  callers: readonly string[];
  /** Patterns for the tool that is called. */
  targets: readonly string[];
  effect: "allow" | "deny";
  description?: string;
  conditions?: AccessConditions;
}

/** The first rule that matches decides. Without one, `default_effect` does, and that is `deny` unless given. */
export interface AccessRules {
  default_effect?: "allow" | "deny";
  rules: readonly AccessRule[];
}

export interface Decision {
  allowed: boolean;
  /** Where it is written, for the log. */
  where: string;
}

interface ToolPattern {
  pattern: string;
  where: string;
  isCaller: boolean;
}

export interface Access {
  decide(request: AccessRequest): Decision;
  /** The patterns that stand for tools. */
  patterns: readonly ToolPattern[];
}

const RULE_KEYS = ["callers", "targets", "effect", "description", "conditions"];

const SPECIAL_CALLERS = new Map<string, Predicate>([
  ["*", () => true],
  ["@external", ({ chain }) => chain.length === 0],
  ["@system", ({ identity }) => identity?.type === "system"],
]);

function readEffect(value: unknown, where: string): boolean {
  return value === "allow" || value === "deny" ? value === "allow" : invalidRule(where, "must be allow or deny.");
}

/** Checks the rules and makes them ready to ask. Whatever is not understood is an error that starts with `name`. */
export function compileAccess(content: unknown, name: string): Access {
  const patterns: ToolPattern[] = [];

  const toTargetTest = (pattern: string, where: string): Predicate => {
    // One file of rules may serve with and without the system tools.
    if (pattern !== "*" && !pattern.startsWith("system.")) patterns.push({ pattern, where, isCaller: false });
    const matches = toMatcher(pattern);
    return ({ target }) => matches(target);
  };

  const toCallerTest = (pattern: string, where: string): Predicate => {
    const special = SPECIAL_CALLERS.get(pattern);
    if (special) return special;
    if (pattern.startsWith("@")) {
      const hint = didYouMean(pattern, SPECIAL_CALLERS.keys()) || " There are @external and @system.";
      invalidRule(where, `has an unknown caller, "${pattern}".${hint}`);
    }
    patterns.push({ pattern, where, isCaller: true });
    const matches = toMatcher(pattern);
    return ({ chain }) => chain.length > 0 && matches(chain.at(-1) as string);
  };

  const readRule = (value: unknown, index: number): Decision & { tests: Predicate[] } => {
    const where = `${name}: rules[${index}]`;
    const rule = readMap(value, where, RULE_KEYS);
    const tests = [
      readPatterns(rule.callers, `${where}.callers`, (pattern) => toCallerTest(pattern, `${where}.callers`)),
      readPatterns(rule.targets, `${where}.targets`, (pattern) => toTargetTest(pattern, `${where}.targets`)),
    ];
    if (rule.conditions !== undefined) tests.push(readConditions(rule.conditions, `${where}.conditions`));
    if (typeof (rule.description ?? "") !== "string") invalidRule(`${where}.description`, "must be text.");
    return { allowed: readEffect(rule.effect, `${where}.effect`), where, tests };
  };

  if (isTooDeep(content)) invalidRule(name, "is nested too deeply, or holds itself.");
  const { default_effect = "deny", rules } = readMap(content, name, ["default_effect", "rules"]);
  if (!Array.isArray(rules)) invalidRule(`${name}: rules`, "must be a list of rules. For none, write rules: [].");
  const where = `${name}: default_effect`;
  const otherwise: Decision = { allowed: readEffect(default_effect, where), where };
  const compiled = rules.map(readRule);
  return {
    decide: (request) => compiled.find(({ tests }) => tests.every((test) => test(request))) ?? otherwise,
    patterns,
  };
}

/** The caller learns nothing of the rules. Whoever runs the server can see which one decided. */
export function requireAccess(access: Access, { tool, context, chain }: Call): void {
  const { identity, traceId } = context;
  const { allowed, where } = access.decide({ target: tool.name, identity, chain });
  if (allowed) return;
  log("debug", `${tool.name} is denied to ${callerId(identity)} by ${where}.`, { trace_id: traceId });
  throw new ToolpaneError("access_denied", "Access denied");
}

/** A pattern that matches no tool looks right and does nothing, which in a deny rule lets the call through. */
export function warnOfDeadPatterns({ patterns }: Access, { byName }: ToolIndex): void {
  for (const { pattern, where, isCaller } of patterns) {
    if (byName.keys().some(toMatcher(pattern))) continue;
    const hint = isCaller
      ? ' Callers are tools; for a person, use "@external" with the identities condition.'
      : didYouMean(pattern, byName.keys()) || " Each entry is one name, in which only * is a wildcard.";
    log("warn", `${where} has "${pattern}", which matches no tool.${hint}`);
  }
}
