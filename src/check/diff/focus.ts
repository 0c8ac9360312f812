import { NO } from "../../schema/solve/holds.ts";
import { all, items, property, type Rule } from "../../schema/solve/rule.ts";
import { isFound } from "../../schema/solve/search.ts";
import type { Solver } from "../../schema/solve/solver.ts";

/** A tidier witness is worth a few more questions, and no more. */
const MAX_REPAIRS = 12;

/** The smallest separate demands of a rule that the value fails, each as a rule about the whole value. */
function* failures(solver: Solver, rule: Rule, value: unknown): Generator<Rule> {
  if (solver.holds(rule, value) !== NO) return;
  if (rule.is === "all") {
    for (const part of rule.rules) yield* failures(solver, part, value);
  } else if (rule.is === "property" && !rule.negated) {
    for (const inner of failures(solver, rule.rule, Object(value)[rule.name])) yield property(rule.name, inner);
  } else if (rule.is === "items" && !rule.negated) {
    const item = (value as unknown[]).slice(rule.from).find((one) => solver.holds(rule.rule, one) === NO);
    for (const inner of failures(solver, rule.rule, item)) yield items(rule.from, rule.to, inner);
  } else yield rule;
}

/** Another value for `goal` that fails as little else of `acceptor` as it can, so that a witness shows one cause. */
export function focus(solver: Solver, goal: Rule, acceptor: Rule, witness: unknown): unknown {
  const failed = failures(solver, acceptor, witness).take(MAX_REPAIRS).toArray();
  let best = { goal, value: witness };
  for (const demand of failed.length > 1 ? failed : []) {
    const stricter = all([best.goal, demand]);
    const outcome = solver.solve(stricter);
    if (isFound(outcome)) best = { goal: stricter, value: outcome.value };
  }
  return best.value;
}
