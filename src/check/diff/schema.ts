import { dialectOf } from "../../schema/dialect.ts";
import { findSchemaProblems } from "../../schema/problems.ts";
import { all, not, withConstraints } from "../../schema/solve/constraint.ts";
import { isFound } from "../../schema/solve/search.ts";
import type { Schema } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import {
  COMPATIBLE,
  type Comparison,
  createComparison,
  type Role,
  type ToolChange,
  UNKNOWN,
  WHOLE,
} from "./comparison.ts";
import { OTHER, onBoth, type Pair } from "./types.ts";
import { walk } from "./walk.ts";

/** The walk names causes, and may miss one. Whether the change is safe is settled on the whole schemas, here. */
function reportOverall(comparison: Comparison, schemas: Pair<Schema>): void {
  const { overall, sender, constraints } = comparison;
  const changes = comparison.changes();
  if (overall.verdict === "breaking" && !changes.some((change) => "witness" in change)) {
    const [issue] = createValidator(schemas[OTHER[sender]])(overall.witness);
    const text = sender === "before" ? "rejects arguments that it accepted" : "allows results that it ruled out";
    comparison.report({ ...WHOLE, text: `${text} (${`${issue?.path} ${issue?.message}`.trim()})` }, overall);
  } else if (overall.verdict === "unknown" && changes.every(({ verdict }) => verdict === "compatible")) {
    comparison.report({ ...WHOLE, text: "schema changed" }, overall);
  } else if (changes.length === 0) {
    const text = sender === "before" ? "accepts more than it did" : "allows less than it did";
    if (isFound(comparison.solve(all([constraints[OTHER[sender]], not(constraints[sender])]))))
      comparison.report({ ...WHOLE, text }, COMPATIBLE);
  }
}

function compareProblems(comparison: Comparison, schemas: Pair<Schema>): void {
  const problems = onBoth((side) => findSchemaProblems(schemas[side]));
  const dialects = onBoth((side) => dialectOf(schemas[side]));
  const isKnown = (path: string, message: string): boolean =>
    problems.before.some((old) => old.path === path && old.message === message);
  // In a dialect that we cannot read, any change may mean anything.
  const fresh = problems.after.find(({ kind, path, message }) => kind === "dialect" || !isKnown(path, message));
  const problem = fresh ?? problems.before.find(({ kind }) => kind === "dialect");
  if (problem) {
    const text = `schema cannot be compared in full, since the ${fresh ? "new" : "old"} one is faulty: ${problem.message}`;
    comparison.report({ label: "", pointer: problem.path, text }, UNKNOWN);
  } else if (dialects.before !== dialects.after) {
    const text = `schema changed its dialect from ${dialects.before} to ${dialects.after}`;
    comparison.report({ label: "", pointer: "/$schema", text }, COMPATIBLE);
  }
}

export function diffSchemas(role: Role, schemas: Pair<Schema>): ToolChange[] {
  return withConstraints(() => {
    const comparison = createComparison(role, schemas);
    walk(comparison, schemas);
    compareProblems(comparison, schemas);
    reportOverall(comparison, schemas);
    return comparison.changes();
  });
}
