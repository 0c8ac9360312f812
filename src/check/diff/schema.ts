import { dialectOf } from "../../schema/dialect.ts";
import { findSchemaFaults } from "../../schema/faults.ts";
import { getPointer } from "../../schema/pointer.ts";
import { all, not, withRules } from "../../schema/solve/rule.ts";
import { isFound } from "../../schema/solve/search.ts";
import { isSchema, type Schema } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import { walkSchema } from "../../schema/walk.ts";
import {
  COMPATIBLE,
  type Comparison,
  createComparison,
  type Role,
  type Spot,
  type ToolChange,
  UNDECIDED,
  UNKNOWN,
} from "./comparison.ts";
import { compareNotes } from "./notes.ts";
import { OTHER, onBoth, type Pair } from "./pair.ts";
import { compareSpot } from "./spot.ts";

/** Unions and recursive schemas can be combined in exponentially many ways. */
const MAX_EFFORT = 1_000_000;

const WHOLE = { label: "", pointer: "" };

/** Breadth first, so that a shared definition is named by its nearest use, which also has the smallest witness. */
function walk(comparison: Comparison, schemas: Pair<Schema>): void {
  const root: Spot = {
    ...WHOLE,
    places: onBoth((side) => [{ schema: schemas[side], pointer: "" }]),
    lift: (rule) => rule,
  };
  const seen = onBoth(() => new Set<string>());
  const spots = new Map([["", root]]);
  for (const spot of spots.values()) {
    if (comparison.effort > MAX_EFFORT) {
      comparison.report(
        { ...WHOLE, text: "schema has too many combinations of branches to compare them all" },
        UNKNOWN,
      );
      return;
    }
    for (const part of compareSpot(comparison, spot, seen)) {
      const key = JSON.stringify([part.skips, onBoth((side) => part.places[side].map(({ pointer }) => pointer))]);
      spots.getOrInsert(key, part);
    }
  }
  // Models also read the text in places that describe no part of a value: under `not`, or in an unused definition.
  walkSchema(schemas.after, (schema, pointer) => {
    const old = seen.after.has(pointer) || seen.before.has(pointer) ? undefined : getPointer(schemas.before, pointer);
    if (!isSchema(old)) return;
    const places = { before: [{ schema: old, pointer }], after: [{ schema, pointer }] };
    compareNotes(comparison, { ...root, places }, places);
  });
}

/** The walk names causes, and may miss one. Whether the change is safe is settled on the whole schemas, here. */
function settle(comparison: Comparison, schemas: Pair<Schema>): void {
  const { overall, sender, rules } = comparison;
  const changes = comparison.changes();
  if (overall.verdict === "breaking" && !changes.some((change) => "witness" in change)) {
    const [issue] = createValidator(schemas[OTHER[sender]])(overall.witness);
    const text = sender === "before" ? "rejects arguments that it accepted" : "allows results that it ruled out";
    comparison.report({ ...WHOLE, text: `${text} (${`${issue?.path} ${issue?.message}`.trim()})` }, overall);
  } else if (overall.verdict === "unknown" && changes.every(({ verdict }) => verdict === "compatible")) {
    comparison.report({ ...WHOLE, text: `schema changed: ${UNDECIDED}` }, overall);
  } else if (changes.length === 0) {
    const text = sender === "before" ? "accepts more than it did" : "allows less than it did";
    if (isFound(comparison.solve(all([rules[OTHER[sender]], not(rules[sender])]))))
      comparison.report({ ...WHOLE, text }, COMPATIBLE);
  }
}

function compareFaults(comparison: Comparison, schemas: Pair<Schema>): void {
  const faults = onBoth((side) => findSchemaFaults(schemas[side]));
  const dialects = onBoth((side) => dialectOf(schemas[side]));
  const isKnown = (path: string, message: string): boolean =>
    faults.before.some((old) => old.path === path && old.message === message);
  // In a dialect that we cannot read, any change may mean anything.
  const fresh = faults.after.find(({ kind, path, message }) => kind === "dialect" || !isKnown(path, message));
  const fault = fresh ?? faults.before.find(({ kind }) => kind === "dialect");
  if (fault) {
    const text = `schema cannot be compared in full, since the ${fresh ? "new" : "old"} one is faulty: ${fault.message}`;
    comparison.report({ label: "", pointer: fault.path, text }, UNKNOWN);
  } else if (dialects.before !== dialects.after) {
    const text = `schema changed its dialect from ${dialects.before} to ${dialects.after}`;
    comparison.report({ label: "", pointer: "/$schema", text }, COMPATIBLE);
  }
}

export function diffSchemas(role: Role, schemas: Pair<Schema>): ToolChange[] {
  return withRules(() => {
    const comparison = createComparison(role, schemas);
    walk(comparison, schemas);
    compareFaults(comparison, schemas);
    settle(comparison, schemas);
    return comparison.changes();
  });
}
