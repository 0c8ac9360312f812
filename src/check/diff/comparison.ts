/** The state of comparing two versions of one schema, and the one place where a difference gets its verdict. */

import { take } from "../../schema/collections.ts";
import { findSchemaProblems } from "../../schema/problems.ts";
import { toStandardSchema } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { all, type Constraint, items, NOTHING, not, OBJECT, ofKind, property } from "../../schema/solve/constraint.ts";
import { NO } from "../../schema/solve/holds.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";
import { toNormalForm } from "../../schema/solve/normal-form.ts";
import { isFound } from "../../schema/solve/search.ts";
import { createSolver, type Solver } from "../../schema/solve/solver.ts";
import type { Schema, Validator } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import { quote } from "../quote.ts";
import { onlyDeclared } from "./declared.ts";
import { joinEdits, type Reported } from "./edits.ts";
import { withoutSafeBounds } from "./safe-integers.ts";
import { type Change, OTHER, onBoth, type Pair, type Side, type Verdict } from "./types.ts";

/** Extra solver runs to spend on making one witness show a single cause. */
const MAX_REPAIRS = 12;

/** The smallest separate demands of a constraint that the value fails, each as a constraint about the whole value. */
function* failures(solver: Solver, constraint: Constraint, value: unknown): Generator<Constraint> {
  if (solver.holds(constraint, value) !== NO) return;
  if (constraint.is === "all") {
    for (const part of constraint.constraints) yield* failures(solver, part, value);
  } else if (constraint.is === "property" && !constraint.negated) {
    for (const inner of failures(solver, constraint.constraint, Object(value)[constraint.name]))
      yield property(constraint.name, inner);
  } else if (constraint.is === "items" && !constraint.negated) {
    const item = (value as unknown[])
      .slice(constraint.from)
      .find((one) => solver.holds(constraint.constraint, one) === NO);
    for (const inner of failures(solver, constraint.constraint, item))
      yield items(constraint.from, constraint.to, inner);
  } else yield constraint;
}

/** Another value for `goal` that fails as little else of `acceptor` as it can, so that a witness shows one cause. */
function isolateCause(solver: Solver, goal: Constraint, acceptor: Constraint, witness: unknown): unknown {
  const failed = take(failures(solver, acceptor, witness), MAX_REPAIRS);
  let best = { goal, value: witness };
  for (const demand of failed.length > 1 ? failed : []) {
    const stricter = all([best.goal, demand]);
    const outcome = solver.solve(stricter);
    if (isFound(outcome)) best = { goal: stricter, value: outcome.value };
  }
  return best.value;
}

export type Role = "input" | "output";
export type VerdictWithEvidence = Pick<Change, "verdict" | "witness" | "before" | "after" | "renamed">;
export type ToolChange = Omit<Change, "tool">;

/** One part of the arguments or the result, with the schemas that apply to it. */
export interface ValueLocation {
  /** As people write it: `filter.tags[]`. Empty for the whole. */
  label: string;
  subschemas: Pair<Subschema[]>;
  pointer: string;
  parent?: ValueLocation;
  /** Turns a constraint about this part into one about its parent. */
  wrap(constraint: Constraint): Constraint;
  /** On either side. Then no caller both left it out and still may. */
  isRequired?: boolean;
  /** The values that a union on one side takes here through any of its alternatives. */
  elsewhere?: Partial<Pair<Constraint>>;
  /** Under `if` or a dependency, a location is visited twice: once for its values, and once for its declared names. */
  skips?: "values" | "names";
}

export interface Difference {
  label: string;
  pointer: string;
  /** Follows the name of the part: "is now required". */
  text: string;
  /** What it is about, where one edit can change that and more. */
  aspect?: string;
}

export interface Comparison extends Solver {
  role: Role;
  forms: Pair<NormalForm>;
  /** The side whose values the other must accept: the old for inputs, the new for outputs. */
  sender: Side;
  /** The verdict on the two schemas as wholes. */
  overall: VerdictWithEvidence;
  constraints: Pair<Constraint>;
  /** Where bounds that every safe integer meets were left out of the forms, by the pointer to their node. */
  safeBounds: Pair<Map<string, string>>;
  validate(side: Side, value: unknown): ReturnType<Validator>;
  /** The verdict on these whole values, which the accepting side is taken to reject. */
  verdictFor(rejected: Constraint): VerdictWithEvidence;
  /** Reports a difference, given the values at the location that only each side allows. With none, it reports nothing. */
  judge(location: ValueLocation, difference: Difference, only: Pair<Constraint>): Verdict | undefined;
  report(difference: Difference, result: VerdictWithEvidence): void;
  changes(): ToolChange[];
  /** Differences that reject some values at their location, but none that can get there. */
  harmless: { location: ValueLocation; difference: Difference; risk: Constraint }[];
  /** How much looking for causes has cost so far, in variants read and compared. */
  effort: number;
}

export const COMPATIBLE: VerdictWithEvidence = { verdict: "compatible" };
export const UNKNOWN: VerdictWithEvidence = { verdict: "unknown" };

/** Neither a proof nor a witness was found. */
const UNDECIDED: VerdictWithEvidence = { verdict: "unknown" };

export const WHOLE = { label: "", pointer: "" };

const SEVERITY: Record<Verdict, number> = { compatible: 0, unknown: 1, breaking: 2 };

/** The keywords of issues that mean "could not be validated", and not "invalid". */
const NO_ANSWER = ["schema", "depth"];

/** Each such answer may cost the validator its whole budget. */
const MAX_UNANSWERED = 3;

/** Turns a constraint about a location into one about the whole value. */
export function toWholeValue({ parent, wrap }: ValueLocation, constraint: Constraint): Constraint {
  return parent ? toWholeValue(parent, wrap(constraint)) : constraint;
}

/** With `isNewlyFaulty`, a malformed schema confirms no witness: a keyword that has just turned up malformed may be ignored. */
export function createComparison(role: Role, schemas: Pair<Schema>, isNewlyFaulty = false): Comparison {
  const solver = createSolver();
  const sender = role === "input" ? "before" : "after";
  const compared = withoutSafeBounds(schemas, sender);
  const forms = onBoth((side) => toNormalForm(compared[side].schema));
  const constraints = onBoth((side) => forms[side].constraintOf({ schema: forms[side].root, pointer: "" }));
  const assumed =
    role === "input" && constraints.before !== constraints.after
      ? [ofKind(OBJECT), onlyDeclared(forms.before, schemas.after)]
      : [];
  const sent = all([constraints[sender], ...assumed]);
  const found = new Map<string, Reported>();
  const harmless: Comparison["harmless"] = [];

  const confirmed = new Map<unknown, boolean>();
  let unanswered = 0;

  const validatorOf = (side: Side): Validator => {
    const isFaulty = !isNewlyFaulty && findSchemaProblems(schemas[side]).some(({ kind }) => kind === "metaschema");
    return createValidator(isFaulty ? toStandardSchema(schemas[side]) : schemas[side]);
  };
  let validators: Pair<Validator> | undefined;
  const validate: Comparison["validate"] = (side, value) => {
    validators ??= onBoth(validatorOf);
    return validators[side](value);
  };

  function isWitness(value: unknown): boolean {
    return confirmed.getOrInsertComputed(value, () => {
      if (unanswered >= MAX_UNANSWERED) return false;
      const issues = onBoth((side) => validate(side, value));
      const hasNoAnswer = [...issues.before, ...issues.after].some(({ keyword }) => NO_ANSWER.includes(keyword));
      if (hasNoAnswer) unanswered++;
      return !hasNoAnswer && issues[sender].length === 0 && issues[OTHER[sender]].length > 0;
    });
  }

  function findWitness(rejected: Constraint): VerdictWithEvidence {
    const goal = all([sent, rejected]);
    const outcome = solver.solve(goal);
    if (!isFound(outcome)) return outcome === "none" ? COMPATIBLE : UNDECIDED;
    const witness = [isolateCause(solver, goal, constraints[OTHER[sender]], outcome.value), outcome.value].find(
      isWitness,
    );
    return witness === undefined ? UNDECIDED : { verdict: "breaking", witness };
  }

  const overall = findWitness(not(constraints[OTHER[sender]]));
  const verdictFor = (rejected: Constraint): VerdictWithEvidence =>
    overall === COMPATIBLE ? overall : findWitness(rejected);

  function report({ label, pointer, text, aspect }: Difference, result: VerdictWithEvidence, place?: object): void {
    // A definition that is used in several places is one cause.
    const key = `${pointer} ${text}`;
    const known = found.get(key);
    if (known && SEVERITY[known.change.verdict] >= SEVERITY[result.verdict]) return;
    const subject = label ? `${role === "input" ? "Input" : "Output"} ${quote(label)}` : `The ${role}`;
    const { verdict, ...evidence } = result;
    const ending = result === UNDECIDED ? ": this could be shown neither safe nor breaking." : ".";
    const change = { verdict, path: `/${role}Schema${pointer}`, message: `${subject} ${text}${ending}`, ...evidence };
    found.set(key, { change, subject, text, ending, aspect, place });
  }

  function judge(location: ValueLocation, difference: Difference, own: Pair<Constraint>): Verdict | undefined {
    if (location.skips === "values") return undefined;
    const only = onBoth((side) => all([own[side], not(location.elsewhere?.[OTHER[side]] ?? NOTHING)]));
    const isRisky = solver.solve(only[sender]) !== "none";
    if (!isRisky && solver.solve(only[OTHER[sender]]) === "none") return undefined;
    const result = isRisky ? verdictFor(toWholeValue(location, only[sender])) : COMPATIBLE;
    if (isRisky && result === COMPATIBLE) harmless.push({ location, difference, risk: only[sender] });
    report(difference, result, location);
    return result.verdict;
  }

  return {
    ...solver,
    role,
    forms,
    sender,
    overall,
    constraints,
    safeBounds: onBoth((side) => compared[side].dropped),
    validate,
    verdictFor,
    judge,
    report,
    changes: () => joinEdits([...found.values()]),
    harmless,
    effort: 0,
  };
}
