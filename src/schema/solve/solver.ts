/**
 * Finds a value that satisfies a rule, or proves that there is none. That one question gives sample values, shows that
 * a schema accepts all that another does (nothing satisfies "old and not new"), and gives a witness where it does not.
 */
import { solveArray } from "./arrays.ts";
import { createEvaluator, type Evaluator, NO } from "./holds.ts";
import { ARRAY, BOOLEAN, EVERY_KIND, KINDS, kindOf, NULL, OBJECT, STRING } from "./kinds.ts";
import { solveNumber } from "./numbers.ts";
import { solveObject } from "./objects.ts";
import type { Atom, Junction, Rule } from "./rule.ts";
import {
  atomsOf,
  firstFit,
  firstFound,
  isFound,
  MAX_VALUE_SIZE,
  type Outcome,
  rotate,
  type Search,
  sizeOf,
} from "./search.ts";
import { solveString } from "./strings.ts";

/** Work is counted in steps and not in time, so that every machine gives the same answer. */
const STEPS_PER_QUESTION = 50_000;
const STEPS_PER_SOLVER = 5 * STEPS_PER_QUESTION;
/** Looking at a rule is this much cheaper than trying a branch. */
const RULES_PER_STEP = 64;

/** Levels in a value. Arguments may nest no deeper than this anyway. */
const MAX_DEPTH = 120;

export interface Style {
  roll: Search["roll"];
  wantsOptional(depth: number): boolean;
}

export interface Solver {
  solve(rule: Rule): Outcome;
  holds: Evaluator;
}

/** What has been taken as true on the way to a value of one kind. */
interface Branch {
  taken: Set<Rule>;
  atoms: Atom[];
  choices: Junction[];
}

const SMALLEST: Style = { roll: () => 0, wantsOptional: () => false };

function isRuledOut(rule: Rule, kind: number, branch: Branch): boolean {
  return !(rule.kinds & kind) || branch.taken.has(rule.opposite as Rule);
}

/** Adds a rule to the branch. False when the two plainly contradict each other. */
function take(rule: Rule, kind: number, branch: Branch): boolean {
  if (branch.taken.has(rule)) return true;
  if (isRuledOut(rule, kind, branch)) return false;
  branch.taken.add(rule);
  if (rule.is === "lazy") return take(rule.resolve(), kind, branch);
  if ("on" in rule) {
    if (rule.on & kind) branch.atoms.push(rule);
  } else if (rule.is === "any") branch.choices.push(rule);
  else return rule.rules.every((part) => take(part, kind, branch));
  return true;
}

/** The ways to satisfy a choice that are still open. */
function optionsOf(choice: Junction, kind: number, branch: Branch, seen = new Set<Rule>()): Rule[] {
  return choice.rules.flatMap((rule) => {
    if (seen.has(rule) || isRuledOut(rule, kind, branch)) return [];
    seen.add(rule);
    return rule.is === "any" ? optionsOf(rule, kind, branch, seen) : [rule];
  });
}

/** A schema with `properties` and no `type` accepts a string, but it means an object. */
function kindsFor(rule: Rule, search: Search): number[] {
  const parts = rule.is === "all" ? rule.rules : [rule];
  const meant = parts.reduce((sum, part) => ("on" in part && part.on !== EVERY_KIND ? sum | part.on : sum), 0);
  const possible = KINDS.filter((kind) => rule.kinds & kind);
  return rule.kinds === EVERY_KIND && meant
    ? possible.sort((a, b) => Math.sign(b & meant) - Math.sign(a & meant))
    : rotate(possible, search);
}

const lists = new WeakMap<Rule, unknown[] | undefined>();

/** Scalars among which are all the values that satisfy the rule, if it lists them. */
function listOf(rule: Rule): unknown[] | undefined {
  return lists.getOrInsertComputed(rule, () => {
    if (rule.is === "enum" && !rule.negated) return [...rule.values.values()];
    if (!("rules" in rule)) return undefined;
    const parts = rule.rules.map(listOf);
    if (rule.is === "all") return parts.find(Boolean);
    return parts.every(Boolean) ? [...new Set(parts.flat())] : undefined;
  });
}

function solveBranch(kind: number, { atoms, choices }: Branch, search: Search): Outcome {
  if (kind === OBJECT) return solveObject(atoms, search);
  if (kind === ARRAY) return solveArray(atoms, search);
  const rules = [...atoms, ...choices];
  const fit = (values: readonly unknown[]): Outcome | undefined =>
    firstFit(
      values.filter((value) => kindOf(value) === kind),
      rules,
      search,
    );
  const hints = atomsOf(atoms, "hint", false).flatMap((atom) => atom.values);
  const hinted = hints.length > 0 && search.roll(2) === 0 && fit(hints);
  if (hinted) return hinted;
  const listed = kind & (BOOLEAN | NULL) ? [true, false, null] : rules.values().map(listOf).find(Boolean);
  if (listed) return fit(rotate(listed, search)) ?? "none";
  return kind === STRING ? solveString(atoms, search) : solveNumber(kind, atoms, search);
}

export function createSolver(style: Style = SMALLEST): Solver {
  const outcomes = new Map<Rule, Outcome>();
  /** The rules being solved, each with whether a part of its value has been assumed not to satisfy it. */
  const open = new Map<Rule, boolean>();
  const provedEmpty: Rule[] = [];
  let spent = 0;
  let limit = 0;

  const search: Search = {
    solve,
    holds: createEvaluator(() => search.spend(1 / RULES_PER_STEP)),
    roll: style.roll,
    wantsOptional: () => style.wantsOptional(open.size),
    spend(steps = 1): boolean {
      spent += steps;
      return spent <= limit;
    },
  };

  /** Solves the atoms alone, and branches only on a choice that this value fails. Most choices never need it. */
  function explore(rule: Rule, kind: number, from: Branch): Outcome {
    const branch = { taken: new Set(from.taken), atoms: [...from.atoms], choices: [...from.choices] };
    const isConsistent = take(rule, kind, branch);
    const canGoOn = search.spend(1 + branch.taken.size / RULES_PER_STEP);
    if (!isConsistent || !canGoOn) return isConsistent ? "unknown" : "none";
    let outcome = solveBranch(kind, branch, search);
    if (outcome === "none") return outcome;
    if (isFound(outcome) && sizeOf(outcome.value) > MAX_VALUE_SIZE) outcome = "unknown";
    let next: { choice: Junction; options: Rule[] } | undefined;
    for (const choice of branch.choices) {
      if (isFound(outcome) && search.holds(choice, outcome.value) !== NO) continue;
      const options = optionsOf(choice, kind, branch);
      search.spend(options.length / RULES_PER_STEP);
      if (!next || options.length < next.options.length) next = { choice, options };
    }
    if (!next) return outcome;
    branch.choices.splice(branch.choices.indexOf(next.choice), 1);
    return firstFound(rotate(next.options, search), (option) => explore(option, kind, branch));
  }

  function solve(rule: Rule): Outcome {
    const known = outcomes.get(rule);
    if (known) return known;
    // The smallest value that satisfies a rule has no part that satisfies it too, so looking for one can stop here.
    if (open.has(rule)) {
      open.set(rule, true);
      return "none";
    }
    if (open.size > MAX_DEPTH) return "unknown";
    const provedBefore = provedEmpty.length;
    open.set(rule, false);
    const start: Branch = { taken: new Set(), atoms: [], choices: [] };
    const outcome = firstFound(kindsFor(rule, search), (kind) => explore(rule, kind, start));
    if (outcome === "none") provedEmpty.push(rule);
    // Proofs that leaned on this rule having no value fall with it.
    else if (open.get(rule)) for (const fallen of provedEmpty.splice(provedBefore)) outcomes.delete(fallen);
    open.delete(rule);
    if (outcome !== "unknown" || spent <= limit) outcomes.set(rule, outcome);
    return outcome;
  }

  return {
    holds: createEvaluator(),
    solve(rule: Rule): Outcome {
      limit = Math.min(spent + STEPS_PER_QUESTION, STEPS_PER_SOLVER);
      return solve(rule);
    },
  };
}
