import { didYouMean } from "../../core/text.ts";
import { isTooDeep } from "../../schema/depth.ts";
import { type AccessConditions, readConditions } from "./conditions.ts";
import { toMatcher } from "./pattern.ts";
import { type Attempt, readMap, readPatterns, refuse, type Test } from "./read.ts";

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
  place: string;
}

export interface Access {
  decide(attempt: Attempt): Decision;
  /** The patterns in `callers` that stand for tools, each with its place. */
  callingTools: ReadonlyMap<string, string>;
}

const RULE_KEYS = ["callers", "targets", "effect", "description", "conditions"];

const SPECIAL_CALLERS = new Map<string, Test>([
  ["*", () => true],
  ["@external", ({ chain }) => chain.length === 0],
  ["@system", ({ identity }) => identity?.type === "system"],
]);

function readEffect(value: unknown, place: string): boolean {
  return value === "allow" || value === "deny" ? value === "allow" : refuse(place, "must be allow or deny.");
}

function toTargetTest(pattern: string): Test {
  const matches = toMatcher(pattern);
  return ({ target }) => matches(target);
}

/** Checks the rules and makes them ready to ask. Whatever is not understood is an error that starts with `name`. */
export function compileAccess(content: unknown, name: string): Access {
  const callingTools = new Map<string, string>();

  const toCallerTest = (pattern: string, place: string): Test => {
    const special = SPECIAL_CALLERS.get(pattern);
    if (special) return special;
    if (pattern.startsWith("@")) {
      const hint = didYouMean(pattern, SPECIAL_CALLERS.keys()) || " There are @external and @system.";
      refuse(place, `has an unknown caller, "${pattern}".${hint}`);
    }
    callingTools.set(pattern, place);
    const matches = toMatcher(pattern);
    return ({ chain }) => chain.length > 0 && matches(chain.at(-1) as string);
  };

  const readRule = (value: unknown, index: number): Decision & { tests: Test[] } => {
    const place = `${name}: rules[${index}]`;
    const rule = readMap(value, place, RULE_KEYS);
    const tests = [
      readPatterns(rule.callers, `${place}.callers`, (pattern) => toCallerTest(pattern, `${place}.callers`)),
      readPatterns(rule.targets, `${place}.targets`, toTargetTest),
    ];
    if (rule.conditions !== undefined) tests.push(readConditions(rule.conditions, `${place}.conditions`));
    if (typeof (rule.description ?? "") !== "string") refuse(`${place}.description`, "must be text.");
    return { allowed: readEffect(rule.effect, `${place}.effect`), place, tests };
  };

  if (isTooDeep(content)) refuse(name, "is nested too deeply, or holds itself.");
  const { default_effect = "deny", rules } = readMap(content, name, ["default_effect", "rules"]);
  if (!Array.isArray(rules)) refuse(`${name}: rules`, "must be a list of rules. For none, write rules: [].");
  const place = `${name}: default_effect`;
  const otherwise: Decision = { allowed: readEffect(default_effect, place), place };
  const compiled = rules.map(readRule);
  return {
    decide: (attempt) => compiled.find(({ tests }) => tests.every((test) => test(attempt))) ?? otherwise,
    callingTools,
  };
}
