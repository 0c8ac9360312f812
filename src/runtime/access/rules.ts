import type { ToolIndex } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { didYouMean } from "../../core/text.ts";
import type { Call, Identity } from "../../core/tool.ts";
import { isTooDeep, type JsonObject } from "../../schema/json.ts";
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
import { readUri, toUriMatcher, URI_READINGS } from "./uri.ts";

export interface AccessRule {
  /** Patterns for the tool that makes the call, `@external` for a call from outside, or `@system`. */
  callers: readonly string[];
  /** Patterns for the tool that is called. A rule needs this, `resources` or `prompts`. */
  targets?: readonly string[];
  /** Patterns for the URI of an MCP server's resource, template or skill. */
  resources?: readonly string[];
  /** Patterns for the name of an MCP server's prompt. */
  prompts?: readonly string[];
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
  /** For what is no tool. */
  decideOn(kind: NonNullable<AccessRequest["kind"]>, name: string, identity: Identity | undefined): Decision;
  /** No rule has `resources` or `prompts`. */
  isForToolsOnly: boolean;
  /** The patterns that stand for tools. */
  patterns: readonly ToolPattern[];
}

const RULE_KEYS = ["callers", "targets", "resources", "prompts", "effect", "description", "conditions"];

const SPECIAL_CALLERS = new Map<string, Predicate>([
  ["*", () => true],
  ["@external", ({ chain }) => chain.length === 0],
  ["@system", ({ identity }) => identity?.type === "system"],
]);

function readEffect(value: unknown, where: string): boolean {
  return value === "allow" || value === "deny" ? value === "allow" : invalidRule(where, "must be allow or deny.");
}

function toResourceTest(pattern: string): Predicate {
  const matches = toUriMatcher(pattern);
  return ({ uri }) => uri !== undefined && matches(uri);
}

function toPromptTest(pattern: string): Predicate {
  const matches = toMatcher(pattern);
  return ({ target }) => matches(target);
}

/** A rule for "everything" also holds for what is no tool, as does one that denies "everything but". */
function coversEverything({ targets, resources, prompts, effect }: JsonObject): boolean {
  if (!Array.isArray(targets) || resources !== undefined || prompts !== undefined) return false;
  return targets[0] === "$not" ? effect === "deny" && targets[1] !== "*" : targets.includes("*");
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

  let isForToolsOnly = true;

  const readSubjects = (rule: JsonObject, where: string): Predicate => {
    const { targets, resources, prompts } = rule;
    const namesOthers = resources !== undefined || prompts !== undefined;
    if (namesOthers) isForToolsOnly = false;
    const tools = targets === undefined && namesOthers ? [] : targets;
    const tests = {
      tool: readPatterns(tools, `${where}.targets`, (pattern) => toTargetTest(pattern, `${where}.targets`)),
      resource: readPatterns(resources === undefined ? [] : resources, `${where}.resources`, toResourceTest),
      prompt: readPatterns(prompts === undefined ? [] : prompts, `${where}.prompts`, toPromptTest),
      log: () => false,
    };
    const isForAll = coversEverything(rule);
    return (request) => (request.kind ? isForAll || tests[request.kind](request) : tests.tool(request));
  };

  const readRule = (value: unknown, index: number): Decision & { tests: Predicate[] } => {
    const where = `${name}: rules[${index}]`;
    const rule = readMap(value, where, RULE_KEYS);
    const tests = [
      readPatterns(rule.callers, `${where}.callers`, (pattern) => toCallerTest(pattern, `${where}.callers`)),
      readSubjects(rule, where),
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
  const decide: Access["decide"] = (request) =>
    compiled.find(({ tests }) => tests.every((test) => test(request))) ?? otherwise;
  const decideOn: Access["decideOn"] = (kind, target, identity) => {
    const request = { kind, target, identity, chain: [] };
    if (kind !== "resource") return decide(request);
    const decisions = URI_READINGS.map((reading) => decide({ ...request, uri: readUri(target, reading) }));
    return decisions.reduce((first, next) => (first.allowed ? next : first));
  };
  return { decide, decideOn, isForToolsOnly, patterns };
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
    if ([...byName.keys()].some(toMatcher(pattern))) continue;
    const hint = isCaller
      ? ' Callers are tools; for a person, use "@external" with the identities condition.'
      : didYouMean(pattern, byName.keys()) || " Each entry is one name, in which only * is a wildcard.";
    log("warn", `${where} has "${pattern}", which matches no tool.${hint}`);
  }
}
