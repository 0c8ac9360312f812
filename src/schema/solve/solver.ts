/**
 * Finds a value that satisfies a constraint, or proves that there is none. That gives sample values, shows that a
 * schema accepts all that another does (nothing satisfies "old and not new"), and gives a witness where it does not.
 */
import { solveArray } from "./arrays.ts";
import {
  ARRAY,
  type Atom,
  BOOLEAN,
  type Constraint,
  EVERY_KIND,
  type Junction,
  KINDS,
  kindOf,
  NULL,
  OBJECT,
  STRING,
} from "./constraint.ts";
import { createEvaluator, type Evaluator, NO } from "./holds.ts";
import { solveNumber } from "./numbers.ts";
import { solveObject } from "./objects.ts";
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
/** Looking at a constraint is this much cheaper than trying a branch. */
const CONSTRAINTS_PER_STEP = 64;

/** Levels in a value. Arguments may nest no deeper than this anyway. */
const MAX_DEPTH = 120;

export interface Style {
  roll: Search["roll"];
  wantsOptional(depth: number): boolean;
}

export interface Solver {
  solve(constraint: Constraint): Outcome;
  holds: Evaluator;
}

/** What has been taken as true on the way to a value of one kind. */
interface Branch {
  taken: Set<Constraint>;
  atoms: Atom[];
  choices: Junction[];
}

const SMALLEST: Style = { roll: () => 0, wantsOptional: () => false };

function isRuledOut(constraint: Constraint, kind: number, branch: Branch): boolean {
  return !(constraint.kinds & kind) || branch.taken.has(constraint.opposite as Constraint);
}

/** Adds a constraint to the branch. False when the two plainly contradict each other. */
function take(constraint: Constraint, kind: number, branch: Branch): boolean {
  if (branch.taken.has(constraint)) return true;
  if (isRuledOut(constraint, kind, branch)) return false;
  branch.taken.add(constraint);
  if (constraint.is === "lazy") return take(constraint.resolve(), kind, branch);
  if ("on" in constraint) {
    if (constraint.on & kind) branch.atoms.push(constraint);
  } else if (constraint.is === "any") branch.choices.push(constraint);
  else return constraint.constraints.every((part) => take(part, kind, branch));
  return true;
}

/** The ways to satisfy a choice that are still open. */
function optionsOf(choice: Junction, kind: number, branch: Branch, seen = new Set<Constraint>()): Constraint[] {
  return choice.constraints.flatMap((constraint) => {
    if (seen.has(constraint) || isRuledOut(constraint, kind, branch)) return [];
    seen.add(constraint);
    return constraint.is === "any" ? optionsOf(constraint, kind, branch, seen) : [constraint];
  });
}

/** A schema with `properties` and no `type` accepts a string, but it means an object. */
function kindsFor(constraint: Constraint, search: Search): number[] {
  const parts = constraint.is === "all" ? constraint.constraints : [constraint];
  const meant = parts.reduce((sum, part) => ("on" in part && part.on !== EVERY_KIND ? sum | part.on : sum), 0);
  const possible = KINDS.filter((kind) => constraint.kinds & kind);
  return constraint.kinds === EVERY_KIND && meant
    ? possible.sort((a, b) => Math.sign(b & meant) - Math.sign(a & meant))
    : rotate(possible, search);
}

const lists = new WeakMap<Constraint, unknown[] | undefined>();

/** Scalars among which are all the values that satisfy the constraint, if it lists them. */
function listedValues(constraint: Constraint): unknown[] | undefined {
  return lists.getOrInsertComputed(constraint, () => {
    if (constraint.is === "enum" && !constraint.negated) return [...constraint.values.values()];
    if (!("constraints" in constraint)) return undefined;
    const parts = constraint.constraints.map(listedValues);
    if (constraint.is === "all") return parts.find(Boolean);
    return parts.every(Boolean) ? [...new Set(parts.flat())] : undefined;
  });
}

function firstListedValues(constraints: readonly Constraint[]): unknown[] | undefined {
  const listing = constraints.find(listedValues);
  return listing && listedValues(listing);
}

function solveBranch(kind: number, { atoms, choices }: Branch, search: Search): Outcome {
  if (kind === OBJECT) return solveObject(atoms, search);
  if (kind === ARRAY) return solveArray(atoms, search);
  const constraints = [...atoms, ...choices];
  const fit = (values: readonly unknown[]): Outcome | undefined =>
    firstFit(
      values.filter((value) => kindOf(value) === kind),
      constraints,
      search,
    );
  const hints = atomsOf(atoms, "hint", false).flatMap((atom) => atom.values);
  const hinted = hints.length > 0 && search.roll(2) === 0 && fit(hints);
  if (hinted) return hinted;
  const listed = kind & (BOOLEAN | NULL) ? [true, false, null] : firstListedValues(constraints);
  if (listed) return fit(rotate(listed, search)) ?? "none";
  return kind === STRING ? solveString(atoms, search) : solveNumber(kind, atoms, search);
}

export function createSolver(style: Style = SMALLEST): Solver {
  const outcomes = new Map<Constraint, Outcome>();
  /** The constraints being solved, each with whether a part of its value has been assumed not to satisfy it. */
  const open = new Map<Constraint, boolean>();
  const provedEmpty: Constraint[] = [];
  let spent = 0;
  let limit = 0;

  const search: Search = {
    solve,
    holds: createEvaluator(() => search.spend(1 / CONSTRAINTS_PER_STEP)),
    roll: style.roll,
    wantsOptional: () => style.wantsOptional(open.size),
    spend(steps = 1): boolean {
      spent += steps;
      return spent <= limit;
    },
  };

  /** Solves the atoms alone, and branches only on a choice that this value fails. Most choices never need it. */
  function explore(constraint: Constraint, kind: number, from: Branch): Outcome {
    const branch = { taken: new Set(from.taken), atoms: [...from.atoms], choices: [...from.choices] };
    const isConsistent = take(constraint, kind, branch);
    const canGoOn = search.spend(1 + branch.taken.size / CONSTRAINTS_PER_STEP);
    if (!isConsistent || !canGoOn) return isConsistent ? "unknown" : "none";
    let outcome = solveBranch(kind, branch, search);
    if (outcome === "none") return outcome;
    if (isFound(outcome) && sizeOf(outcome.value) > MAX_VALUE_SIZE) outcome = "unknown";
    let next: { choice: Junction; options: Constraint[] } | undefined;
    for (const choice of branch.choices) {
      if (isFound(outcome) && search.holds(choice, outcome.value) !== NO) continue;
      const options = optionsOf(choice, kind, branch);
      search.spend(options.length / CONSTRAINTS_PER_STEP);
      if (!next || options.length < next.options.length) next = { choice, options };
    }
    if (!next) return outcome;
    branch.choices.splice(branch.choices.indexOf(next.choice), 1);
    return firstFound(rotate(next.options, search), (option) => explore(option, kind, branch));
  }

  function solve(constraint: Constraint): Outcome {
    const known = outcomes.get(constraint);
    if (known) return known;
    // The smallest value that satisfies a constraint has no part that satisfies it too, so looking for one can stop here.
    if (open.has(constraint)) {
      open.set(constraint, true);
      return "none";
    }
    if (open.size > MAX_DEPTH) return "unknown";
    const provedBefore = provedEmpty.length;
    open.set(constraint, false);
    const start: Branch = { taken: new Set(), atoms: [], choices: [] };
    const outcome = firstFound(kindsFor(constraint, search), (kind) => explore(constraint, kind, start));
    if (outcome === "none") provedEmpty.push(constraint);
    // Proofs that assumed this constraint to have no value are no longer valid.
    else if (open.get(constraint)) for (const fallen of provedEmpty.splice(provedBefore)) outcomes.delete(fallen);
    open.delete(constraint);
    if (outcome !== "unknown" || spent <= limit) outcomes.set(constraint, outcome);
    return outcome;
  }

  return {
    holds: createEvaluator(),
    solve(constraint: Constraint): Outcome {
      limit = Math.min(spent + STEPS_PER_QUESTION, STEPS_PER_SOLVER);
      return solve(constraint);
    },
  };
}
