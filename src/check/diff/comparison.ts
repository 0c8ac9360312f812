/** The state of comparing two versions of one schema, and the one place where a difference gets its verdict. */
import type { Subschema } from "../../schema/resolve.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";
import { OBJECT } from "../../schema/solve/kinds.ts";
import { toNormalForm } from "../../schema/solve/normal-form.ts";
import { all, not, ofKind, type Rule } from "../../schema/solve/rule.ts";
import { isFound } from "../../schema/solve/search.ts";
import { createSolver, type Solver } from "../../schema/solve/solver.ts";
import type { Schema } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import { quote } from "../quote.ts";
import { onlyDeclared } from "./declared.ts";
import { focus } from "./focus.ts";
import { OTHER, onBoth, type Pair, type Side } from "./pair.ts";
import type { Change, Verdict } from "./types.ts";

export type Role = "input" | "output";
export type Ruling = Pick<Change, "verdict" | "witness" | "before" | "after">;
export type ToolChange = Omit<Change, "tool">;

/** One part of the arguments or the result, with the schemas that apply to it. */
export interface Spot {
  /** As people write it: `filter.tags[]`. Empty for the whole. */
  label: string;
  places: Pair<Subschema[]>;
  pointer: string;
  parent?: Spot;
  /** Turns a rule about this part into one about its parent. */
  wrap(rule: Rule): Rule;
  isRequired?: boolean;
  /** Under a condition, values are judged with the condition as a whole, and declared names apart from that. */
  skips?: "values" | "names";
}

export interface Difference {
  label: string;
  pointer: string;
  /** Follows the name of the part: "is now required". */
  text: string;
}

export interface Comparison extends Solver {
  role: Role;
  forms: Pair<NormalForm>;
  /** The side whose values the other must accept: the old for inputs, the new for outputs. */
  sender: Side;
  /** The verdict on the two schemas as wholes. */
  overall: Ruling;
  rules: Pair<Rule>;
  /** The verdict on these whole values, which the accepting side is taken to reject. */
  rule(rejected: Rule): Ruling;
  /** Reports a difference, given the values at the spot that only each side allows. Without any, it is none. */
  judge(spot: Spot, difference: Difference, only: Pair<Rule>): Verdict | undefined;
  report(difference: Difference, ruling: Ruling): void;
  changes(): ToolChange[];
  /** Differences that reject some values at their spot, but none that can get there. */
  harmless: { spot: Spot; difference: Difference; risk: Rule }[];
  /** How much looking for causes has cost so far, in variants read and compared. */
  effort: number;
}

export const COMPATIBLE: Ruling = { verdict: "compatible" };
export const UNKNOWN: Ruling = { verdict: "unknown" };

/** Neither a proof nor a witness was found. */
const UNDECIDED: Ruling = { verdict: "unknown" };

export const WHOLE = { label: "", pointer: "" };

const SEVERITY: Record<Verdict, number> = { compatible: 0, unknown: 1, breaking: 2 };

/** The validator's ways of saying that it could not tell. */
const NO_ANSWER = ["schema", "depth"];

/** The validator may spend its whole budget before it says so, and is not asked to do that again and again. */
const MAX_UNANSWERED = 3;

/** Turns a rule about a part into one about the whole value. */
export function lift({ parent, wrap }: Spot, rule: Rule): Rule {
  return parent ? lift(parent, wrap(rule)) : rule;
}

export function createComparison(role: Role, schemas: Pair<Schema>): Comparison {
  const solver = createSolver();
  const forms = onBoth((side) => toNormalForm(schemas[side]));
  const rules = onBoth((side) => forms[side].ruleOf({ schema: schemas[side], pointer: "" }));
  const sender = role === "input" ? "before" : "after";
  const assumed = role === "input" && rules.before !== rules.after ? [ofKind(OBJECT), onlyDeclared(forms.before)] : [];
  const sent = all([rules[sender], ...assumed]);
  const found = new Map<string, ToolChange>();
  const harmless: Comparison["harmless"] = [];

  const confirmed = new Map<unknown, boolean>();
  let unanswered = 0;

  function isWitness(value: unknown): boolean {
    return confirmed.getOrInsertComputed(value, () => {
      if (unanswered >= MAX_UNANSWERED) return false;
      const issues = onBoth((side) => createValidator(schemas[side])(value));
      const hasNoAnswer = [...issues.before, ...issues.after].some(({ keyword }) => NO_ANSWER.includes(keyword));
      if (hasNoAnswer) unanswered++;
      return !hasNoAnswer && issues[sender].length === 0 && issues[OTHER[sender]].length > 0;
    });
  }

  function findWitness(rejected: Rule): Ruling {
    const goal = all([sent, rejected]);
    const outcome = solver.solve(goal);
    if (!isFound(outcome)) return outcome === "none" ? COMPATIBLE : UNDECIDED;
    const witness = [focus(solver, goal, rules[OTHER[sender]], outcome.value), outcome.value].find(isWitness);
    return witness === undefined ? UNDECIDED : { verdict: "breaking", witness };
  }

  const overall = findWitness(not(rules[OTHER[sender]]));
  const rule = (rejected: Rule): Ruling => (overall === COMPATIBLE ? overall : findWitness(rejected));

  function report({ label, pointer, text }: Difference, ruling: Ruling): void {
    // A definition that is used in several places is one cause.
    const key = `${pointer} ${text}`;
    const known = found.get(key);
    if (known && SEVERITY[known.verdict] >= SEVERITY[ruling.verdict]) return;
    const subject = label ? `${role === "input" ? "Input" : "Output"} ${quote(label)}` : `The ${role}`;
    const { verdict, ...evidence } = ruling;
    const message = `${subject} ${text}${ruling === UNDECIDED ? ": this could be shown neither safe nor breaking" : ""}.`;
    found.set(key, { verdict, path: `/${role}Schema${pointer}`, message, ...evidence });
  }

  function judge(spot: Spot, difference: Difference, only: Pair<Rule>): Verdict | undefined {
    if (spot.skips === "values") return undefined;
    const isRisky = solver.solve(only[sender]) !== "none";
    if (!isRisky && solver.solve(only[OTHER[sender]]) === "none") return undefined;
    const ruling = isRisky ? rule(lift(spot, only[sender])) : COMPATIBLE;
    if (isRisky && ruling === COMPATIBLE) harmless.push({ spot, difference, risk: only[sender] });
    report(difference, ruling);
    return ruling.verdict;
  }

  return {
    ...solver,
    role,
    forms,
    sender,
    overall,
    rules,
    rule,
    judge,
    report,
    changes: () => [...found.values()],
    harmless,
    effort: 0,
  };
}
