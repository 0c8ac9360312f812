import { expect, test } from "bun:test";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { createTally, diffSchema, runTrial } from "../support/diff-trial.ts";
import { createRandom } from "../support/random.ts";
import { respellSchema } from "../support/schema-mutation.ts";
import { readToolLists } from "../support/shared.ts";

const MUTANTS_PER_SCHEMA = 5;
const SLOW = 600_000;

const tools = readToolLists().flatMap((list) => list.tools);
const schemasOf = (role) => tools.map((tool) => tool[`${role}Schema`]).filter(Boolean);

test.each(["input", "output"])(
  "seeded mutations of every real %s schema get verdicts that no value contradicts",
  (role) => {
    const tally = createTally();
    for (const [index, schema] of schemasOf(role).entries()) {
      const random = createRandom(index);
      for (let n = 0; n < MUTANTS_PER_SCHEMA; n++) runTrial(role, schema, random, tally);
    }
    const { failures, ...counts } = tally;
    console.log(role, counts);
    expect(failures.slice(0, 3)).toEqual([]);
    expect(tally.trials).toBeGreaterThan(1_000);
    expect(tally.witnessed + tally.stillAccepted).toBe(tally.breaks);
    expect(tally.unknown / tally.trials).toBeLessThan(0.01);
    expect(tally.unnamed / tally.breaks).toBeLessThan(0.01);
    expect(tally.refuted / tally.breaking).toBeGreaterThan(0.5);
  },
  SLOW,
);

test.each(["input", "output"])(
  "inlining, reordering and respelling nullables changes nothing in any real %s schema",
  (role) => {
    const changes = schemasOf(role).flatMap((schema) => {
      const respelt = respellSchema(schema);
      expect(findSchemaProblems(respelt)).toEqual([]);
      return [...diffSchema(role, schema, respelt), ...diffSchema(role, respelt, schema)];
    });
    expect(changes).toEqual([]);
  },
  SLOW,
);
