import { dialectOf } from "../../schema/dialect.ts";
import { findRespellings } from "../../schema/foreign/keywords.ts";
import { isObject } from "../../schema/json.ts";
import { findSchemaProblems, type SchemaProblem } from "../../schema/problems.ts";
import { all, not, withConstraints } from "../../schema/solve/constraint.ts";
import { isFound } from "../../schema/solve/search.ts";
import type { Schema } from "../../schema/types.ts";
import { mapChildren } from "../../schema/walk.ts";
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
function reportOverall(comparison: Comparison): void {
  const { overall, sender, constraints } = comparison;
  const changes = comparison.changes();
  if (overall.verdict === "breaking" && !changes.some((change) => "witness" in change)) {
    const [issue] = comparison.validate(OTHER[sender], overall.witness);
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

function findFreshProblem(schemas: Pair<Schema>): SchemaProblem | undefined {
  const problems = onBoth((side) => findSchemaProblems(schemas[side]));
  const isKnown = (path: string, message: string): boolean =>
    problems.before.some((old) => old.path === path && old.message === message);
  // In a dialect that we cannot read, any change may mean anything.
  return problems.after.find(({ kind, path, message }) => kind === "dialect" || !isKnown(path, message));
}

function compareProblems(comparison: Comparison, schemas: Pair<Schema>, fresh: SchemaProblem | undefined): void {
  const dialects = onBoth((side) => dialectOf(schemas[side]));
  const problem = fresh ?? findSchemaProblems(schemas.before).find(({ kind }) => kind === "dialect");
  if (problem) {
    const text = `schema cannot be compared in full, since the ${fresh ? "new" : "old"} one is faulty: ${problem.message}`;
    comparison.report({ label: "", pointer: problem.path, text }, UNKNOWN);
  } else if (dialects.before !== dialects.after) {
    const text = `schema changed its dialect from ${dialects.before} to ${dialects.after}`;
    comparison.report({ label: "", pointer: "/$schema", text }, COMPATIBLE);
  }
}

/** The schema for a validator that ignores `nullable`, and each keyword that is not spelt as JSON Schema has it. */
function toLiteral(schema: Schema): Schema {
  if (!isObject(schema)) return schema;
  const literal = mapChildren(schema, toLiteral);
  if (literal.nullable === true) delete literal.nullable;
  for (const keyword of Object.keys(findRespellings(literal))) {
    // An empty list for a map, or the reverse, constrains nothing either way.
    if (typeof literal[keyword] !== "object" || keyword === "type") delete literal[keyword];
  }
  return literal;
}

/** A change is safe only if it is so both for those who read another language's spellings and for those who do not. */
function reportLiteralReading(comparison: Comparison, schemas: Pair<Schema>): void {
  if (comparison.changes().some(({ verdict }) => verdict !== "compatible")) return;
  const literal = onBoth((side) => toLiteral(schemas[side]));
  if (Bun.deepEquals(literal, schemas) || createComparison(comparison.role, literal).overall === COMPATIBLE) return;
  const text = 'schema change is safe only for a validator that reads what is not JSON Schema, such as "nullable"';
  comparison.report({ ...WHOLE, text }, UNKNOWN);
}

export function diffSchemas(role: Role, schemas: Pair<Schema>): ToolChange[] {
  return withConstraints(() => {
    const fresh = findFreshProblem(schemas);
    const comparison = createComparison(role, schemas, fresh !== undefined && fresh.kind !== "pattern");
    walk(comparison);
    compareProblems(comparison, schemas, fresh);
    reportOverall(comparison);
    reportLiteralReading(comparison, schemas);
    return comparison.changes();
  });
}
