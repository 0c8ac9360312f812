import { expect, test } from "bun:test";
import { z } from "zod";
import { canonicalJson } from "../../src/schema/json.ts";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { FORMATS } from "../../src/schema/solve/formats.ts";
import { isValid } from "../support/diff-trial.ts";
import { createRandom } from "../support/random.ts";
import { sampleValue } from "../support/sample.ts";
import { randomSchema } from "../support/schema-mutation.ts";
import { createValueGenerator } from "../support/schema-values.ts";

const SEARCH = {
  type: "object",
  properties: {
    query: { type: "string" },
    limit: { type: "integer", default: 20 },
    tags: { type: "array", items: { enum: ["a", "b"] } },
    next: { $ref: "#" },
  },
  required: ["query"],
};

test("by default a sample has only what is required", () => {
  expect(sampleValue(SEARCH)).toEqual({ query: "example" });
});

test("with all optional properties it uses defaults, fills arrays and stops at recursion", () => {
  expect(sampleValue(SEARCH, { optional: "all" })).toMatchObject({ query: "example", limit: 20, tags: ["a"] });
});

test("each seed gives its own sample, and the same one again", () => {
  const samples = () => Array.from({ length: 20 }, (_, seed) => sampleValue(SEARCH, { seed, optional: "random" }));
  expect(samples()).toEqual(samples());
  expect(new Set(samples().map(canonicalJson)).size).toBeGreaterThan(10);
});

test("equal parts of a sample are separate objects", () => {
  const [first, second] = sampleValue({ type: "array", minItems: 2, items: { type: "object" } });
  expect(first).not.toBe(second);
});

test.each([
  [{ type: "integer", exclusiveMinimum: 10, multipleOf: 7 }, 14],
  [{ type: "number", exclusiveMinimum: 0.1, exclusiveMaximum: 0.2 }, 0.11],
  [{ type: "number", minimum: 0.25, maximum: 0.35, multipleOf: 0.1 }, 0.3],
  [{ type: "integer", minimum: 2n ** 63n }, 2n ** 63n],
  [{ type: "integer", maximum: -5 }, -5],
  [{ type: "integer", minimum: 5, default: 0 }, 5],
  [{ type: "string", pattern: "^[A-Z]{2}-\\d{3}$" }, "AA-111"],
  [{ type: "string", pattern: "^(\\w)\\1-(?<!x-)$" }, "aa-"],
  [{ type: "string", pattern: "^\\p{Script=Greek}$" }, "α"],
  [{ type: "string", format: "date", pattern: "^2031-12" }, "2031-12-11"],
  [{ type: "array", items: { type: "boolean" }, minItems: 2, uniqueItems: true }, [true, false]],
  [{ type: "array", contains: { const: 1 }, minContains: 2 }, [1, 1]],
  [{ oneOf: [{ type: "integer" }, { type: "number" }] }, 0.5],
  [{ allOf: [{ required: ["a"] }, { properties: { a: { const: null } } }] }, { a: null }],
  [
    { type: "object", minProperties: 1, propertyNames: { pattern: "^x-" }, additionalProperties: { const: 1 } },
    { "x-": 1 },
  ],
  [{ const: { a: [1, {}] } }, { a: [1, {}] }],
  [{ type: "null" }, null],
])("the plainest value of schema %#", (schema, expected) => {
  expect(sampleValue(schema)).toEqual(expected);
});

test.each([
  false,
  { type: "integer", minimum: 1.2, maximum: 1.8 },
  { type: "string", pattern: "^a$", minLength: 2 },
  { type: "array", items: { type: "boolean" }, minItems: 3, uniqueItems: true },
  { type: "object", properties: { next: { $ref: "#" } }, required: ["next"] },
  { $ref: "#/missing" },
  { type: "text" },
])("%j has no sample", (schema) => {
  expect(sampleValue(schema)).toBeUndefined();
});

test.each([...FORMATS])("format %s is asserted, and has many different samples", (format, { sample }) => {
  expect([isValid({ format }, sample), isValid({ format }, "not valid (")]).toEqual([true, false]);
  expect(
    sampleValue({ type: "array", items: { type: "string", format }, minItems: 5, uniqueItems: true }),
  ).toHaveLength(5);
});

test.each(["email", "uuid", "ipv4", "ipv6", "cidrv4", "base64", "emoji", "ulid", "e164", "hostname"])(
  "Zod accepts a sample of its %s",
  (name) => {
    expect(z[name]().safeParse(sampleValue(z.toJSONSchema(z[name]()))).success).toBe(true);
  },
);

test("a generated schema that has a valid value has a sample, in every style", () => {
  let sampled = 0;
  for (let seed = 0; seed < 150; seed++) {
    const random = createRandom(seed);
    const schema = randomSchema(random);
    if (findSchemaProblems(schema).length > 0) continue;
    if (!Array.from({ length: 5 }, createValueGenerator(schema, schema, random, false)).some(Boolean)) continue;
    for (const options of [{}, { optional: "all" }, { seed, optional: "random" }]) {
      expect(isValid(schema, sampleValue(schema, options))).toBe(true);
    }
    sampled++;
  }
  expect(sampled).toBeGreaterThan(100);
});
