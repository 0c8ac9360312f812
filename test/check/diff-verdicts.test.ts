import { describe, expect, test } from "bun:test";
import { z } from "zod";
import { zodToJsonSchema } from "zod-to-json-schema";
import { z as z3 } from "zod3";
import { diffSchema, isValid, verdictOf } from "../support/diff-trial.ts";

const object = (properties, rest) => ({ type: "object", properties, ...rest });
const holding = (schema) => object({ v: schema }, { required: ["v"] });
const [STRING, INTEGER] = [{ type: "string" }, { type: "integer" }];
const CLOSED = { additionalProperties: false };

/** The changes to one part, each of whose witnesses is checked. */
function diff(before, after, role = "input") {
  const schemas = [holding(before), holding(after)];
  const changes = diffSchema(role, ...schemas);
  for (const { witness } of changes.filter((change) => "witness" in change))
    expect(schemas.map((schema) => isValid(schema, witness))).toEqual([role === "input", role === "output"]);
  return changes;
}
const told = (...sides) => diff(...sides).map(({ verdict, message }) => `${verdict}: ${message}`);

describe.each([
  ["additionalProperties: true", { additionalProperties: true }],
  ["an empty schema", { additionalProperties: {} }],
  ["a described schema", { additionalProperties: { description: "Passed on" } }],
  ["unevaluatedProperties", { unevaluatedProperties: true }],
  ["propertyNames", { propertyNames: { maxLength: 20 } }],
])("an object that is open by %s", (_, open) => {
  const before = object({ a: STRING }, open);

  test("breaks when it closes or types the rest, as a part and as the arguments", () => {
    for (const additionalProperties of [false, INTEGER]) {
      const after = { ...before, additionalProperties };
      expect(diff(before, after)[0]).toMatchObject({ verdict: "breaking", witness: expect.anything() });
      expect(verdictOf(diffSchema("input", before, after))).toBe("breaking");
    }
  });

  test("may gain an optional property, or stop saying that it is open", () => {
    expect(told(before, object({ a: STRING, b: INTEGER }, open))).toEqual([
      'compatible: Input "v.b" is new and optional.',
    ]);
    expect(verdictOf(diff(before, object({ a: STRING })))).toBe("compatible");
  });
});

test("openness counts in the branch that has it, and in Zod's and minProperties' forms", () => {
  const union = (first) => ({
    anyOf: [object({ k: { const: 1 } }, first), object({ k: { const: 2 } }, { additionalProperties: true })],
  });
  const tagged = (first) => ({ ...union(first), required: ["k"] });
  expect(verdictOf(diff(tagged({}), tagged(CLOSED)))).toBe("compatible");
  expect(verdictOf(diff(tagged({ additionalProperties: true }), tagged(CLOSED)))).toBe("breaking");
  const [loose, strict] = [z.looseObject, z.strictObject].map((make) => z.toJSONSchema(make({ a: z.string() })));
  expect(verdictOf(diffSchema("input", loose, strict))).toBe("breaking");
  const atLeast = (minProperties, rest) => object({ a: STRING }, { minProperties, ...rest });
  expect(verdictOf(diff(atLeast(2), atLeast(2, CLOSED)))).toBe("breaking");
  expect(verdictOf(diff(atLeast(1), atLeast(1, CLOSED)))).toBe("compatible");
});

describe("safe integers", () => {
  const MAX = Number.MAX_SAFE_INTEGER;
  const SAFE = { ...INTEGER, minimum: -MAX, maximum: MAX };

  test("moving from Zod 3 to Zod 4 breaks nothing, in arguments or results, nor does moving back", () => {
    const shape = (zod) =>
      zod.object({ a: zod.number().int(), b: zod.array(zod.number().int().min(1)), c: zod.number().int().nullable() });
    const [old, fresh] = [zodToJsonSchema(shape(z3)), z.toJSONSchema(shape(z), { target: "draft-7" })];
    for (const role of ["input", "output"]) {
      for (const changes of [diffSchema(role, old, fresh), diffSchema(role, fresh, old)])
        expect(changes.map(({ verdict }) => verdict)).toEqual(["compatible", "compatible", "compatible"]);
    }
  });

  test.each([
    ["the bounds of an int64", INTEGER, { ...INTEGER, minimum: -(2n ** 63n), maximum: 2n ** 63n - 1n }, "compatible"],
    ["the format int64", INTEGER, { ...INTEGER, format: "int64" }, "compatible"],
    ["a bound just inside", INTEGER, { ...SAFE, maximum: MAX - 1 }, "breaking"],
    ["a bound on a number", { type: "number" }, { type: "number", maximum: MAX }, "breaking"],
    ["an old bound beyond them", { ...INTEGER, maximum: 2n ** 63n }, SAFE, "breaking"],
    ["an old int64", { ...INTEGER, format: "int64" }, SAFE, "breaking"],
    ["an old example beyond them", { ...INTEGER, examples: [2n ** 60n] }, SAFE, "breaking"],
    ["only values beyond them", { ...INTEGER, exclusiveMinimum: MAX }, SAFE, "breaking"],
  ])("%s", (_, before, after, verdict) => expect(verdictOf(diff(before, after))).toBe(verdict));

  test("an int64 that stays as it is says nothing of its neighbours", () => {
    const id = { ...INTEGER, format: "int64" };
    expect(verdictOf(diff(object({ id, n: INTEGER }), object({ id, n: SAFE })))).toBe("compatible");
  });

  test("a real break beside them is told without them", () => {
    expect(told({ type: "number" }, SAFE)).toEqual(['breaking: Input "v" changed from number to integer.']);
    expect(told(SAFE, { ...SAFE, maximum: 9 })).toEqual(['breaking: Input "v" now has maximum 9.']);
  });
});

describe("free-form objects", () => {
  const before = object({ a: STRING, b: STRING }, { required: ["a"], ...CLOSED });

  test.each([
    { type: "object" },
    { type: "object", additionalProperties: true },
    object({}, { additionalProperties: {} }),
    { type: "object", propertyNames: STRING, additionalProperties: {} },
    { type: "object", additionalProperties: STRING },
  ])("widening to %j is one compatible change", (after) => {
    expect(told(before, after)).toEqual(['compatible: Input "v" is now a free-form object.']);
  });

  test.each([
    ["a map that refuses the old values", { type: "object", additionalProperties: INTEGER }],
    ["fewer properties than before", { type: "object", maxProperties: 1 }],
    ["an object whose last properties were removed", object({})],
    ["a closed one", { type: "object", ...CLOSED }],
    ["an open one that keeps other names", object({ a: STRING }, { additionalProperties: true })],
  ])("%s still breaks", (_, after) => expect(verdictOf(diff(before, after))).toBe("breaking"));

  test("so do a result, and the arguments as a whole", () => {
    const free = { type: "object", additionalProperties: true };
    expect(verdictOf(diff(before, free, "output"))).toBe("breaking");
    expect(verdictOf(diffSchema("input", before, free))).toBe("breaking");
  });
});

test("a default matters only to callers who could leave the property out", () => {
  const schema = (value, required) => object({ a: { ...STRING, default: value } }, { required });
  expect(verdictOf(diff(schema("x", ["a"]), object({ a: STRING })))).toBe("compatible");
  expect(verdictOf(diff(schema("x", ["a"]), schema("y", [])))).toBe("compatible");
  expect(verdictOf(diff(schema("x", []), schema("y", [])))).toBe("unknown");
});

describe("a schema that is split into a union", () => {
  const whole = (kinds = ["a", "b"], more = {}) =>
    object({ t: { enum: kinds }, a: STRING, b: STRING, ...more }, CLOSED);
  const piece = (kind, schema = STRING) => object({ t: { const: kind }, [kind]: schema }, CLOSED);
  const union = { anyOf: [piece("a"), piece("b")] };
  const SPLIT = 'breaking: Input "v" was split into 2 alternatives, so some combinations of "t", "a", "b" are refused.';

  test("refuses combinations, and no value that another alternative takes", () => {
    expect(told(whole(), union)).toEqual([SPLIT]);
    expect(told(whole(), { ...whole(), anyOf: [{ required: ["a"] }, { required: ["b"] }] })).toEqual([SPLIT]);
  });

  test("what no alternative takes is named as well", () => {
    expect(told(whole(["a", "b", "c"]), union)).toEqual([SPLIT, 'breaking: Input "v.t" no longer accepts "c".']);
    expect(told(whole(undefined, { c: STRING }), union)).toEqual([SPLIT, 'breaking: Input "v.c" was removed.']);
    expect(told(whole(), { anyOf: [piece("a"), piece("b", { ...STRING, minLength: 1 })] })).toEqual([
      SPLIT,
      'breaking: Input "v.b" now has minLength 1.',
    ]);
  });

  test("the reverse is a merge", () => {
    const merge = 'was merged from 2 alternatives, so some combinations of "t", "a", "b"';
    expect(told(union, whole())).toEqual([`compatible: Input "v" ${merge} are now accepted.`]);
    expect(told(union, whole(), "output")).toEqual([`breaking: Output "v" ${merge} can now occur.`]);
  });

  test("numbers and arrays lose what falls between", () => {
    const gap = ['breaking: Input "v" was split into 2 alternatives, so some values are refused.'];
    const array = (items) => ({ type: "array", items });
    expect(told(INTEGER, { anyOf: [{ maximum: 0 }, { minimum: 9 }], ...INTEGER })).toEqual(gap);
    expect(told(INTEGER, { anyOf: [{ maximum: 8 }, { minimum: 9 }], ...INTEGER })).toEqual([]);
    expect(told(array({ anyOf: [STRING, INTEGER] }), { anyOf: [array(STRING), array(INTEGER)] })).toEqual(gap);
  });
});

test.each([
  [{}, { ...STRING, const: "x" }, 'changed from any type to string, and now has const "x"'],
  [{ type: "number" }, { ...INTEGER, minimum: 0 }, "changed from number to integer, and now has minimum 0"],
  [STRING, { ...STRING, format: "uuid", pattern: "^0" }, 'now has format "uuid", and now has pattern "^0"'],
])("one edit from %j to %j is one change", (before, after, text) => {
  expect(told(before, after)).toEqual([`breaking: Input "v" ${text}.`]);
});

test("a harmless part of an edit does not hide in a break, nor the reverse", () => {
  expect(told(STRING, { type: ["string", "null"], maxLength: 3 })).toEqual([
    'breaking: Input "v" now has maxLength 3.',
    'compatible: Input "v" changed from string to string or null.',
  ]);
});
