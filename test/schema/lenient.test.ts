import { describe, expect, test } from "bun:test";
import { createLenientValidator, validateAnswer } from "../../src/schema/lenient.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { createRandom } from "../support/random.ts";

const holding = (a) => ({ type: "object", properties: { a, n: { type: "integer" } } });
const judge = (a, value, side = "input") => createLenientValidator(holding(a), side)(value);

const UNREADABLE = "^(?(1)a|b)$";
const DANGLING = { $ref: "#/$defs/missing" };

describe.each([
  ["an unreadable pattern", { pattern: UNREADABLE }],
  ["a pattern on which engines differ", { pattern: "^\\w+$" }],
  ["a dangling reference", DANGLING],
  ["a remote reference", { $ref: "https://example.com/a.json" }],
  ["an unknown type", { type: "datetime" }],
  ["a malformed bound", { maxLength: -1 }],
  ["an empty enum", { enum: [] }],
  ["a format", { format: "date-time" }],
])("%s", (_name, doubtful) => {
  test.each([
    ["alone", doubtful, "é"],
    ["under not, twice", { not: { not: doubtful } }, "é"],
    ["under not", { not: doubtful }, "é"],
    ["as the one branch that matches", { oneOf: [doubtful, { type: "number" }] }, "é"],
    ["as the branch that does not", { oneOf: [doubtful, { type: "string" }] }, "é"],
    ["as a condition that holds", { if: doubtful, else: false }, "é"],
    ["as one that does not", { if: { not: doubtful }, else: false }, "é"],
    ["in contains", { contains: doubtful, maxContains: 1 }, ["é", "ü"]],
    ["in propertyNames", { propertyNames: doubtful }, { é: 1 }],
    ["behind a reference under not", { $defs: { x: doubtful }, not: { $ref: "#/properties/a/$defs/x" } }, "é"],
  ])("%s refuses nothing, and the rest still does", (_where, schema, a) => {
    expect(judge(schema, { a }).issues).toEqual([]);
    expect(judge(schema, { a, n: "x" }).issues).toEqual([{ path: "/n", message: "must be integer", keyword: "type" }]);
  });
});

test.each([
  [{ patternProperties: { [UNREADABLE]: { type: "string" } }, additionalProperties: false }, { b: 1 }],
  [{ patternProperties: { "^\\w+$": true }, additionalProperties: false }, { é: 1 }],
  [{ patternProperties: { "^\\W+$": false } }, { é: 1 }],
  [{ patternProperties: { [UNREADABLE]: true }, unevaluatedProperties: false }, { b: 1 }],
  [{ allOf: [DANGLING], unevaluatedProperties: false }, { b: 1 }],
  [{ allOf: [DANGLING], unevaluatedItems: false }, [1]],
  [{ properties: ["b"], additionalProperties: false }, { b: 1 }],
  [{ properties: { b: "string" }, additionalProperties: false }, { b: 1 }],
  [{ prefixItems: "x", items: false }, [1]],
  [{ type: "integer", enum: ["1"] }, "1"],
  [{ type: "array", enum: ["x"] }, ["x"]],
  [{ type: "string", const: null }, "x"],
  [{ type: "object", properties: { a: { $ref: "#/properties/a" } }, required: ["a"] }, { a: 1 }],
  [{ properties: { id: { readOnly: true } }, required: ["id"] }, {}],
  [{ oneOf: [{ type: "string", nullable: true }, { type: "null" }] }, null],
  [{ pattern: "^(a*)*(a*)*\\1b$" }, "a".repeat(200)],
])("%j lets %j through with a warning", (schema, a) => {
  expect(createValidator(holding(schema))({ a })).not.toEqual([]);
  expect(judge(schema, { a })).toEqual({ issues: [], doubts: expect.arrayContaining([expect.anything()]) });
});

test.each([
  [{ not: { pattern: "(?i)^admin$" } }, "ADMIN"],
  [{ not: { format: "date" } }, "2024-01-01"],
  [{ oneOf: [{ pattern: "^\\w+$" }, { type: "string" }] }, "abc"],
  [{ patternProperties: { "(?i)^x": true }, additionalProperties: false }, { é: 1 }],
  [{ patternProperties: { [UNREADABLE]: true, "^x": false } }, { x: 1 }],
  [{ propertyNames: { pattern: "\\A[[:lower:]]+\\z" } }, { A: 1 }],
  [{ type: "string", pattern: UNREADABLE }, 1],
  [{ items: { format: "date" }, maxItems: 99 }, Array.from({ length: 100 }, (_, index) => `day ${index}`)],
])("%j still refuses what is certain", (schema, a) => {
  expect(judge(schema, { a }).issues).not.toEqual([]);
});

test("a value that is valid as it stands gives no warning", () => {
  const schema = { anyOf: [{ format: "date" }, { format: "date-time", pattern: "^\\d" }] };
  expect(judge(schema, { a: "2024-01-01T10:00:00Z" })).toEqual({ issues: [], doubts: [] });
});

test("a discriminator may pick among branches that all match", () => {
  const oneOf = [{ type: "object" }, { required: ["kind"] }];
  expect(judge({ oneOf, discriminator: { propertyName: "kind" } }, { a: { kind: "x" } }).issues).toEqual([]);
  expect(judge({ oneOf }, { a: { kind: "x" } }).issues).toHaveLength(1);
});

test("too many doubts leave the value to the server", () => {
  const a = Array.from({ length: 40 }, (_, index) => index);
  expect(judge({ items: { not: DANGLING } }, { a }).issues).toEqual([]);
});

test.each([[{ $schema: "urn:mine" }], [{ $schema: null }], [{ type: "string" }]])("a root with %j is used", (root) => {
  const validate = createLenientValidator({ ...holding(true), ...root }, "input");
  expect([validate({ n: 1 }).doubts.length, validate({ n: 1 }).issues, validate({ n: "x" }).issues.length]).toEqual([
    1,
    [],
    1,
  ]);
});

test("[] in a result is an empty object where the schema has one", () => {
  const schema = { items: { properties: { map: { type: ["object", "null"] }, list: { type: "array" } } } };
  const rows = (map) => Array.from({ length: 1_000 }, () => ({ map, list: [] }));
  expect(judge(schema, { a: rows([]) }, "output")).toMatchObject({ issues: [], repaired: { a: rows({}) } });
  expect(judge(schema, { a: rows([1]) }, "output").issues).not.toEqual([]);
  expect(judge(schema, { a: rows([]) }, "input").issues).not.toEqual([]);
  expect(judge({ type: "object", required: ["b"] }, { a: [] }, "output").issues).toMatchObject([
    { keyword: "required" },
  ]);
});

test("whatever a server means by what we cannot read, a value that it takes is not refused", () => {
  const random = createRandom(13);
  const values = ["a", "é", "", 1, null, ["a"], ["a", "é"], {}, { a: "a" }, { b: 1 }, { a: 1, b: "é" }];
  const leaves = [true, { type: "string" }, { minLength: 1 }, { required: ["a"] }, { properties: { b: true } }];
  const unclear = [
    () => [DANGLING, random.pick([...leaves, false])],
    () => [{ pattern: UNREADABLE }, { pattern: random.pick(["a", "^$", ""]) }],
    () => [{ pattern: "^\\w+$" }, { pattern: random.pick(["^\\w+$", "^\\p{L}+$"]) }],
    () => [{ format: "date" }, random.pick([{}, { format: "date" }])],
    () => [{ type: "thing" }, { type: random.pick(["string", "object"]) }],
    () => [UNREADABLE, random.pick(["a", "b"])].map((key) => ({ patternProperties: { [key]: { type: "string" } } })),
  ];
  const wrappers = [
    (a) => ({ not: a }),
    (a, b) => ({ oneOf: [a, b] }),
    (a, b) => ({ anyOf: [a, b] }),
    (a, b) => ({ allOf: [a, b], unevaluatedProperties: false }),
    (...parts) => Object.fromEntries(["if", "then", "else"].map((keyword, index) => [keyword, parts[index]])),
    (a, b) => ({ properties: { a }, additionalProperties: b }),
    (a) => ({ contains: a, maxContains: 1 }),
    (a) => ({ propertyNames: a }),
  ];
  const pairOf = (depth) => {
    if (depth === 0) return random.chance(0.4) ? random.pick(unclear)() : Array(2).fill(random.pick(leaves));
    const [wrap, parts] = [random.pick(wrappers), Array.from({ length: 3 }, () => pairOf(random.int(0, depth - 1)))];
    return [0, 1].map((side) => wrap(...parts.map((part) => part[side])));
  };
  let refused = 0;
  for (let round = 0; round < 300; round++) {
    const [written, meant] = pairOf(3).map(holding);
    for (const a of values) {
      if (createLenientValidator(written, "input")({ a }).issues.length === 0) continue;
      refused++;
      if (createValidator(meant)({ a }).length === 0) expect({ written, meant, a }).toBeUndefined();
    }
  }
  expect(refused).toBeGreaterThan(300);
});

test("an answer to a server's question is held to its format, and not to a pattern that is in doubt", () => {
  const schema = { properties: { name: { pattern: "^\\w+$" }, mail: { format: "email" } } };
  expect(validateAnswer(schema, { name: "José", mail: "a@example.com" })).toEqual([]);
  expect(validateAnswer(schema, { name: "a b", mail: "a" }).map(({ path }) => path)).toEqual(["/name", "/mail"]);
});
