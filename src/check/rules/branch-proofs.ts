/** Proves that no value matches a `oneOf` branch alone. What the solver cannot decide is not reported. */
import { stringifyJson } from "../../schema/json.ts";
import { childrenAt } from "../../schema/read.ts";
import { ANYTHING, all, type Constraint, not, withConstraints } from "../../schema/solve/constraint.ts";
import type { NormalForm } from "../../schema/solve/keywords.ts";
import { toNormalForm } from "../../schema/solve/normal-form.ts";
import { createSolver, type Solver } from "../../schema/solve/solver.ts";
import type { SchemaNode, SchemaView } from "../view.ts";
import type { RuleFinding } from "./table.ts";

/** For a whole list, beside the solver's own steps for each schema. A question is as large as its `oneOf`. */
const MAX_BRANCHES_READ = 100_000;
/** Each such answer may have cost all the steps that a question gets. */
const MAX_UNDECIDED = 8;

const REFERS = /"\$(ref|dynamicRef|recursiveRef)":/;

/** A branch by its index, and another that matches all that it does, if a single one does. */
interface Unreachable {
  index: number;
  coveredBy?: number;
}

function toRuleFinding(path: string, { index, coveredBy }: Unreachable): RuleFinding {
  const others = coveredBy === undefined ? "another" : `branch ${coveredBy}`;
  return {
    rule: "oneof-unreachable",
    path: `${path}/oneOf/${index}`,
    message: `No value can match only this branch: whatever fits it also fits ${others}, so "oneOf" refuses it.`,
    fix: 'Use "anyOf", or tell the branches apart, as by a required property with a "const" in each.',
  };
}

export function createBranchProver(): (view: SchemaView, nodes: readonly SchemaNode[]) => RuleFinding[] {
  /** By the text of the question, since generators repeat one union in many tools. */
  const answers = new Map<string, Unreachable[]>();
  let branchesRead = 0;
  let undecided = 0;

  function findUnreachable(
    form: NormalForm,
    solver: Solver,
    schema: SchemaNode["schema"],
    pointer: string,
  ): Unreachable[] {
    const hasNoValue = (parts: Constraint[]): boolean => {
      branchesRead += parts.length;
      if (branchesRead > MAX_BRANCHES_READ || undecided >= MAX_UNDECIDED) return false;
      const outcome = solver.solve(all(parts));
      if (outcome === "unknown") undecided++;
      return outcome === "none";
    };
    const keywords = [...form.constraintsOf({ schema, pointer })];
    const beside = all(keywords.map(([keyword, constraint]) => (keyword === "oneOf" ? ANYTHING : constraint)));
    const branches = childrenAt(form, { schema, pointer }, "oneOf").map(form.constraintOf);
    const refusals = branches.map(not);
    return branches.flatMap((branch, index) => {
      if (branchesRead > MAX_BRANCHES_READ || !hasNoValue([beside, ...refusals.with(index, branch)])) return [];
      // A branch that fits nothing at all is no fault of the `oneOf`.
      if (hasNoValue([beside, branch])) return [];
      const coveredBy = refusals.findIndex(
        (refusal, other) => other !== index && hasNoValue([beside, branch, refusal]),
      );
      return { index, coveredBy: coveredBy < 0 ? undefined : coveredBy };
    });
  }

  return (view, nodes) =>
    withConstraints(() => {
      let reading: { form: NormalForm; solver: Solver } | undefined;
      return nodes.flatMap(({ schema, path }) => {
        const ask = (): Unreachable[] => {
          reading ??= { form: toNormalForm(view.schema), solver: createSolver() };
          return findUnreachable(reading.form, reading.solver, schema, path.slice(view.path.length));
        };
        const text = view.document.dialect + stringifyJson(schema);
        const unreachable = REFERS.test(text) ? ask() : answers.getOrInsertComputed(text, ask);
        return unreachable.map((branch) => toRuleFinding(path, branch));
      });
    });
}
