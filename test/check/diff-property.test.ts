import { expect, test } from "bun:test";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { checkDiff, createTally, diffSchema, runTrial } from "../support/diff-trial.ts";
import { createRandom } from "../support/random.ts";
import { randomSchema, respellSchema, smallSchemas } from "../support/schema-mutation.ts";

const SEEDS = 250;

const cases = () =>
  Array.from({ length: SEEDS }, (_, seed) => createRandom(seed))
    .map((random) => ({ random, schema: randomSchema(random) }))
    .filter(({ schema }) => findSchemaProblems(schema).length === 0);

test.each(["input", "output"])("no generated value contradicts a compatible %s, and every witness holds", (role) => {
  const tally = createTally();
  for (const { schema, random } of cases()) runTrial(role, schema, random, tally, { mutations: random.int(1, 3) });
  expect(tally.failures.slice(0, 3)).toEqual([]);
  expect(tally.witnessed + tally.stillAccepted).toBe(tally.breaks);
  expect(tally.unknown / tally.trials).toBeLessThan(0.02);
  // The guesses are worth something only if there are many, and if they find most of the breaks that do exist.
  expect(tally.values).toBeGreaterThan(2_000);
  expect(tally.refuted / tally.breaking).toBeGreaterThan(0.7);
});

test("nor for any one constraint that comes, goes or is mutated", () => {
  const tally = createTally();
  for (let seed = 0; seed < 12; seed++) {
    const random = createRandom(seed);
    for (const { wide, narrow } of smallSchemas(random)) {
      checkDiff("input", wide, narrow, random, tally);
      checkDiff("output", narrow, wide, random, tally);
      runTrial(random.pick(["input", "output"]), narrow, random, tally);
    }
  }
  expect(tally.failures.slice(0, 3)).toEqual([]);
  expect(tally.unknown / tally.trials).toBeLessThan(0.02);
  expect(tally.refuted / tally.breaking).toBeGreaterThan(0.7);
});

test("inlining, reordering and respelling nullables is no change", () => {
  for (const { schema } of cases()) {
    const respelt = respellSchema(schema);
    expect([...diffSchema("input", schema, respelt), ...diffSchema("output", schema, respelt)]).toEqual([]);
  }
});

test("the same lists give the same changes", () => {
  const [one, other, third] = cases().map(({ schema }) => schema);
  const first = diffSchema("input", one, other);
  diffSchema("output", third, one);
  expect(first).not.toEqual([]);
  expect(diffSchema("input", structuredClone(one), structuredClone(other))).toEqual(first);
});
