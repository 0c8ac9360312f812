import { expect, test } from "bun:test";
import { stringifyJson } from "../../src/schema/json.ts";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { accepts, exportDocument, exportSchema, MODES, validatorIn, withNulls } from "../support/export.ts";
import { createRandom } from "../support/random.ts";
import { sampleValue } from "../support/sample.ts";
import { randomSchema } from "../support/schema-mutation.ts";
import { createValueGenerator } from "../support/schema-values.ts";

const ROUNDS = 150;

/** A merged root gives each name the schema of the branches that declare it, so it cannot be junk in another. */
function keepsToItsBranch({ anyOf, oneOf, $defs }, value) {
  const declares = (branch) => Object.keys(value).every((key) => Object.hasOwn(branch.properties, key));
  return (anyOf ?? oneOf)?.some((branch) => declares(branch) && accepts({ ...branch, $defs }, value)) ?? true;
}

/** Every third has a union or `allOf` at its root. */
function makeCase(seed) {
  const random = createRandom(seed);
  let schema = randomSchema(random);
  if (seed % 3 === 0) {
    const { $defs, ...first } = schema;
    const { $defs: _, ...second } = randomSchema(random);
    schema = { type: "object", [random.pick(["anyOf", "oneOf", "allOf"])]: [first, second], $defs };
  }
  const guess = createValueGenerator(schema, schema, random, true);
  const samples = [0, 1, 2].map((n) => sampleValue(schema, { seed: seed + n, optional: n ? "random" : "all" }));
  const values = [...samples, guess(), guess(), guess()].filter((value) => value && keepsToItsBranch(schema, value));
  return { seed, schema, values };
}

const cases = Array.from({ length: ROUNDS }, (_, seed) => makeCase(seed));

test.each(MODES)(
  "%s, strict %p: the export passes its profile and accepts what the original does",
  (provider, isStrict) => {
    const failures = [];
    let tried = 0;
    for (const { seed, schema: original, values } of cases) {
      const before = stringifyJson(original);
      const { schema, strict, findings } = exportSchema(original, provider, isStrict);
      expect([seed, findings, findSchemaProblems(schema), stringifyJson(original)]).toEqual([seed, [], [], before]);
      if (isStrict && !strict) continue;
      for (const value of values) {
        tried++;
        if (!accepts(schema, strict && provider === "openai" ? withNulls(schema, value) : value))
          failures.push(stringifyJson({ seed, value, original, schema }));
      }
    }
    expect(failures).toEqual([]);
    expect(tried).toBeGreaterThan(ROUNDS);
  },
  60_000,
);

test("a schema in OpenAPI gives the verdict of the original", () => {
  const verdicts = new Set();
  for (const [index, { seed, schema, values }] of cases.entries()) {
    if (findSchemaProblems(schema).length > 0) continue;
    const { document, notes } = exportDocument([{ name: "t", inputSchema: schema }]);
    expect(notes).toEqual([]);
    const validate = validatorIn(
      document,
      document.paths["/tools/t/call"].post.requestBody.content["application/json"].schema,
    );
    for (const value of [...values, ...cases.at(index - 1).values]) {
      const verdict = accepts(schema, value);
      verdicts.add(verdict);
      expect([seed, validate(value).length === 0]).toEqual([seed, verdict]);
    }
  }
  expect(verdicts.size).toBe(2);
}, 60_000);
