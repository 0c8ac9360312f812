import { expect, test } from "bun:test";
import { withConstraints } from "../../src/schema/solve/constraint.ts";
import { FORMATS } from "../../src/schema/solve/formats.ts";
import { toNormalForm } from "../../src/schema/solve/normal-form.ts";
import { createSolver } from "../../src/schema/solve/solver.ts";
import { isValid } from "../support/diff-trial.ts";
import { createRandom } from "../support/random.ts";

const solve = (schema) =>
  withConstraints(() => createSolver().solve(toNormalForm(schema).constraintOf({ schema, pointer: "" })));

/** Checks the solver against trying every candidate, and returns how often it proved that there is no value. */
function countProofs(schemas, candidates) {
  let proofs = 0;
  for (const schema of schemas) {
    const outcome = solve(schema);
    const counterexample = outcome === "none" ? candidates.find((value) => isValid(schema, value)) : undefined;
    expect({ schema, counterexample }).toEqual({ schema, counterexample: undefined });
    expect({ schema, isRight: outcome === "none" || isValid(schema, outcome.value) }).toEqual({
      schema,
      isRight: true,
    });
    if (outcome === "none") proofs++;
  }
  return proofs;
}

function randomPattern(random, depth) {
  const inner = () => randomPattern(random, depth - 1);
  const makers = [
    () => random.pick(["a", "b", ".", "[ab]", "[^a]", "\\w", "\\s", "^", "$", "\\b", "\\B"]),
    () => inner() + inner(),
    () => inner() + inner(),
    () => `(${inner()}|${inner()})`,
    () => `(${inner()})${random.pick(["*", "+", "?", "{2}", "{1,2}"])}`,
    () => `(?${random.pick(["=", "!"])}${inner()})`,
  ];
  return makers[depth > 0 ? random.int(0, makers.length - 1) : 0]();
}

test("whether one pattern accepts more than another is decided rightly", () => {
  const texts = [""];
  for (const text of texts) if (text.length < 4) texts.push(...[..."abc \n"].map((character) => text + character));
  const random = createRandom(1);
  const pattern = () => (random.chance(0.5) ? `^(${randomPattern(random, 3)})$` : randomPattern(random, 3));
  const schemas = Array.from({ length: 400 }, () => ({
    type: "string",
    minLength: random.int(0, 2),
    pattern: pattern(),
    not: { pattern: pattern() },
  }));
  expect(countProofs(schemas, texts)).toBeGreaterThan(100);
});

test("whether one range of numbers holds more than another is decided rightly", () => {
  const numbers = Array.from({ length: 161 }, (_, n) => (n - 80) / 20);
  const random = createRandom(2);
  const range = () => ({
    type: random.pick(["integer", "number"]),
    [random.pick(["minimum", "exclusiveMinimum"])]: random.int(-6, 2) / 2,
    [random.pick(["maximum", "exclusiveMaximum"])]: random.int(-2, 6) / 2,
    ...(random.chance(0.5) && { multipleOf: random.pick([0.1, 0.25, 0.3, 1.5, 2]) }),
  });
  expect(
    countProofs(
      Array.from({ length: 500 }, () => ({ ...range(), not: range() })),
      numbers,
    ),
  ).toBeGreaterThan(50);
});

test("no value of a format escapes its outline or the formats that it is within", () => {
  const random = createRandom(3);
  const claims = [...FORMATS].filter(([, { outline, within }]) => outline || within);
  for (const [format, { sample, outline = "", within = [] }] of claims) {
    const own = { format };
    const implied = { pattern: outline, allOf: [true, ...within.map((wider) => ({ format: wider }))] };
    for (let n = 0; n < 1_000; n++) {
      const text = [...sample]
        .toSpliced(random.int(0, sample.length), random.int(0, 2), random.pick([..."019aFtZ -+.:/@%#?[é\n", ""]))
        .join("");
      if (isValid(own, text))
        expect({ format, text, holds: isValid(implied, text) }).toEqual({ format, text, holds: true });
    }
  }
});
