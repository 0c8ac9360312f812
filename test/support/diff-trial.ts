import { diffTools } from "../../src/check/diff/index.ts";
import { stringifyJson } from "../../src/schema/json.ts";
import { getPointer } from "../../src/schema/pointer.ts";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { mutateSchema } from "./schema-mutation.ts";
import { createValueGenerator } from "./schema-values.ts";

const GUESSES = 30;

export const isValid = (schema, value) => createValidator(schema)(value).length === 0;

/** The changes between two versions of a tool's input or output schema. */
export function diffSchema(role, before, after) {
  const tool = (schema) => [{ name: "tool", inputSchema: { type: "object" }, [`${role}Schema`]: schema }];
  return diffTools(tool(before), tool(after));
}

export function verdictOf(changes) {
  return (
    ["breaking", "unknown"].find((verdict) => changes.some((change) => change.verdict === verdict)) ?? "compatible"
  );
}

export function createTally() {
  return {
    trials: 0,
    breaking: 0,
    compatible: 0,
    unknown: 0,
    breaks: 0,
    witnessed: 0,
    stillAccepted: 0,
    unnamed: 0,
    values: 0,
    refuted: 0,
    failures: [],
  };
}

/** Mutates a schema, and checks the diff of the two. */
export function runTrial(role, before, random, tally, { mutations = 1 } = {}) {
  let after = before;
  const steps = [];
  for (let n = 0; n < mutations; n++) {
    const mutant = mutateSchema(after, random, (schema) => findSchemaProblems(schema).length === 0);
    if (!mutant) return;
    after = mutant.schema;
    steps.push(mutant.mutation);
  }
  checkDiff(role, before, after, random, tally, steps);
}

/** Diffs two schemas and tries to contradict the result. What it finds is added to `tally`. */
export function checkDiff(role, before, after, random, tally, steps = []) {
  const fail = (what, value) =>
    tally.failures.push(`${role}, ${steps}: ${what} ${stringifyJson({ value, before, after })}`);
  const [sender, acceptor] = role === "input" ? [before, after] : [after, before];
  const changes = diffSchema(role, before, after);
  const verdict = verdictOf(changes);
  tally.trials++;
  tally[verdict]++;
  for (const { verdict, path, message, witness } of changes) {
    const pointer = path.slice(`/${role}Schema`.length);
    if (getPointer(after, pointer) === undefined && getPointer(before, pointer) === undefined)
      fail("a path to nothing", path);
    if (verdict !== "breaking") continue;
    tally.breaks++;
    if (pointer === "") tally.unnamed++;
    if (witness === undefined) tally.stillAccepted += Number(/was (removed|renamed)/.test(message));
    else if (isValid(sender, witness) && !isValid(acceptor, witness)) tally.witnessed++;
    else fail("a false witness", witness);
  }
  const generate = createValueGenerator(sender, acceptor, random, role === "input");
  const values = Array.from({ length: GUESSES }, generate).filter((value) => value !== undefined);
  const rejected = values.find((value) => !isValid(acceptor, value));
  if (verdict === "compatible") tally.values += values.length;
  // How often guessing finds the breaks that exist shows how much its silence is worth.
  if (rejected !== undefined && verdict === "breaking") tally.refuted++;
  const isSettled = changes.every((change) => change.verdict !== "unknown" && !("witness" in change));
  if (rejected !== undefined && verdict === "breaking" && isSettled) fail("no witness, but rejected:", rejected);
  if (rejected !== undefined && verdict === "compatible") fail("compatible, but rejected:", rejected);
}
