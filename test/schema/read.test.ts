/** Every dialect, every keyword that dialects read differently, and everything that reads a schema. */

import { describe, expect, test } from "bun:test";
import { lintTool } from "../../src/check/lint.ts";
import { isSecret, redact } from "../../src/schema/redact.ts";
import { shapeOf } from "../../src/schema/shape.ts";
import { diffSchema, isValid, verdictOf } from "../support/diff-trial.ts";
import { exportSchema } from "../support/export.ts";
import { readArguments } from "../support/flag-trip.ts";

const DIALECTS = {
  "draft-04": "http://json-schema.org/draft-04/schema#",
  "draft-06": "http://json-schema.org/draft-06/schema#",
  "draft-07": "http://json-schema.org/draft-07/schema#",
  "2019-09": "https://json-schema.org/draft/2019-09/schema",
  "2020-12": "https://json-schema.org/draft/2020-12/schema",
};
const ALL = Object.keys(DIALECTS);
const since = (dialect) => ALL.slice(ALL.indexOf(dialect));
const before = (dialect) => ALL.slice(0, ALL.indexOf(dialect));

const STRING = { type: "string" };
const INTEGER = { type: "integer" };
const TEXT = { $ref: "#/definitions/text" };
const LIST = { type: "array" };
const OBJECT = { type: "object", properties: { b: STRING, c: STRING } };
const TUPLE = { ...LIST, prefixItems: [STRING], items: INTEGER };
const OLD_TUPLE = { ...LIST, items: [STRING], additionalItems: INTEGER };

/**
 * `written` means `inForce`, a plain 2020-12 schema, in the dialects of `counts`, and `ignored` in the others. Where it
 * has no `ignored`, it is malformed in the others. `values` tell the two apart.
 */
const KEYWORDS = {
  "enum beside $ref": {
    written: { ...TEXT, enum: ["x"] },
    counts: since("2019-09"),
    inForce: { ...STRING, enum: ["x"] },
    ignored: STRING,
    values: ["x", "y"],
  },
  "type beside $ref": {
    written: { $ref: "#/definitions/anything", ...INTEGER },
    counts: since("2019-09"),
    inForce: INTEGER,
    ignored: {},
    values: [7, "y"],
  },
  "allOf beside $ref": {
    written: { ...TEXT, allOf: [{ maxLength: 1 }] },
    counts: since("2019-09"),
    inForce: { ...STRING, maxLength: 1 },
    ignored: STRING,
    values: ["x", "yy"],
  },
  "anyOf beside $ref": {
    written: { ...TEXT, anyOf: [{ enum: ["x"] }, { enum: ["z"] }] },
    counts: since("2019-09"),
    inForce: { enum: ["x", "z"] },
    ignored: STRING,
    values: ["x", "y"],
  },
  "$ref in allOf": {
    written: { allOf: [TEXT], enum: ["x"] },
    counts: ALL,
    inForce: { ...STRING, enum: ["x"] },
    values: ["x", "y"],
  },
  const: {
    written: { ...STRING, const: "x" },
    counts: since("draft-06"),
    inForce: { ...STRING, enum: ["x"] },
    ignored: STRING,
    values: ["x", "y"],
  },
  "a list as items": {
    written: OLD_TUPLE,
    counts: before("2020-12"),
    inForce: TUPLE,
    values: [["1", 2], ["1", "y"], [1]],
  },
  "a list as items, in a union": {
    written: { anyOf: [OLD_TUPLE, { type: "boolean" }] },
    counts: before("2020-12"),
    inForce: { anyOf: [TUPLE, { type: "boolean" }] },
    values: [["1", 2], ["1", "y"], true],
  },
  prefixItems: {
    written: TUPLE,
    counts: ["2020-12"],
    inForce: TUPLE,
    ignored: { ...LIST, items: INTEGER },
    values: [
      ["1", 2],
      [1, 2],
    ],
  },
  "additionalItems with no tuple": {
    written: { ...LIST, items: STRING, additionalItems: INTEGER },
    counts: [],
    ignored: { ...LIST, items: STRING },
    values: [
      ["1", "2"],
      ["1", 2],
    ],
  },
  "boolean bounds": {
    written: { ...INTEGER, minimum: 1, exclusiveMinimum: true, maximum: 3, exclusiveMaximum: false },
    counts: ["draft-04"],
    inForce: { ...INTEGER, exclusiveMinimum: 1, maximum: 3 },
    values: [1, 2, 3, 4],
  },
  "a boolean bound, in allOf": {
    written: { ...INTEGER, maximum: 5, exclusiveMaximum: true, allOf: [{ maximum: 3 }] },
    counts: ["draft-04"],
    inForce: { ...INTEGER, exclusiveMaximum: 5, maximum: 3 },
    values: [3, 4],
  },
  "numeric exclusive bounds": {
    written: { ...INTEGER, exclusiveMinimum: 1 },
    counts: since("draft-06"),
    inForce: { ...INTEGER, exclusiveMinimum: 1 },
    values: [1, 2],
  },
  dependencies: {
    written: { ...OBJECT, dependencies: { b: ["c"], c: { required: ["b"] } } },
    counts: ALL,
    inForce: { ...OBJECT, dependentRequired: { b: ["c"] }, dependentSchemas: { c: { required: ["b"] } } },
    values: [{ b: "1" }, { c: "1" }, { b: "1", c: "2" }],
  },
  dependentRequired: {
    written: { ...OBJECT, dependentRequired: { b: ["c"] } },
    counts: since("2019-09"),
    inForce: { ...OBJECT, dependencies: { b: ["c"] } },
    ignored: OBJECT,
    values: [{ b: "1" }, { b: "1", c: "2" }],
  },
};

function toInput(a, dialect = "2020-12") {
  const definitions = { text: STRING, anything: {} };
  return { $schema: DIALECTS[dialect], type: "object", properties: { a }, required: ["a"], definitions };
}

/** What a form would draw. */
function controlsOf(root, node) {
  const { kind, bounds, choices, prefixItems, items, branches } = shapeOf(root, node);
  const inner = [...prefixItems, ...(kind === "array" || kind === "tuple" ? [items] : []), ...branches];
  return { kind, bounds, choices, inner: inner.map((child) => controlsOf(root, child)) };
}

function fromFlags(schema, value) {
  const words = [value].flat().flatMap((item) => ["--a", typeof item === "string" ? item : JSON.stringify(item)]);
  try {
    return readArguments(schema, words);
  } catch (error) {
    return error.message;
  }
}

const CASES = Object.entries(KEYWORDS).flatMap(([name, row]) =>
  ALL.flatMap((dialect) => {
    const meaning = row.counts.includes(dialect) ? row.inForce : row.ignored;
    return meaning ? [[name, dialect, { ...row, meaning }]] : [];
  }),
);

describe.each(CASES)("%s in %s", (_name, dialect, { written, meaning, inForce, ignored, values }) => {
  const [schema, plain] = [toInput(written, dialect), toInput(meaning)];
  const verdictsOf = (input) => values.map((a) => isValid(input, { a }));

  test("validation", () => {
    expect(verdictsOf(schema)).toEqual(verdictsOf(plain));
    expect(verdictsOf(schema)).toContain(true);
    if (meaning === inForce) expect(verdictsOf(schema)).toContain(false);
  });

  test("flags", () => {
    for (const a of values) {
      expect(fromFlags(schema, a)).toEqual(fromFlags(plain, a));
      if (isValid(schema, { a })) expect(isValid(schema, fromFlags(schema, a))).toBe(true);
    }
  });

  test("forms", () => {
    expect(controlsOf(schema, written)).toEqual(controlsOf(plain, meaning));
  });

  test("redaction hides every string that the schema describes", () => {
    const mark = (input) =>
      JSON.parse(JSON.stringify(input).replaceAll('"type":"string"', '"type":"string","writeOnly":true'));
    for (const a of values.filter((a) => isValid(plain, { a }))) {
      const hiddenBy = (input) => {
        const hidden = [];
        redact(mark(input), { a }, (secret) => hidden.push(secret));
        return hidden;
      };
      expect(hiddenBy(schema)).toEqual(expect.arrayContaining(hiddenBy(plain)));
    }
  });

  test("diff", () => {
    const breaks = (a, b) => verdictOf(diffSchema("input", a, b)) === "breaking";
    expect([breaks(schema, plain), breaks(plain, schema)]).toEqual([false, false]);
    expect(verdictOf(diffSchema("input", schema, plain))).toBe("compatible");
    const other = meaning === inForce ? ignored : inForce;
    if (other) expect(breaks(schema, toInput(other)) || breaks(toInput(other), schema)).toBe(true);
  });

  test("export", () => {
    expect(verdictsOf(exportSchema(schema, "anthropic").schema)).toEqual(verdictsOf(plain));
  });
});

test("a change in an old spelling is reported where it is written", () => {
  const pathsOf = (dialect, a, b) =>
    diffSchema("input", toInput(a, dialect), toInput(b, dialect)).map(({ path }) => path);
  expect(pathsOf("draft-07", OLD_TUPLE, { ...OLD_TUPLE, items: [INTEGER], additionalItems: STRING })).toEqual([
    "/inputSchema/properties/a/items/0/type",
    "/inputSchema/properties/a/additionalItems/type",
  ]);
  expect(pathsOf("draft-04", { minimum: 1 }, { minimum: 1, exclusiveMinimum: true })).toEqual([
    "/inputSchema/properties/a/exclusiveMinimum",
  ]);
});

test.each(ALL)("a form in %s masks a password that is marked beside a $ref", (dialect) => {
  const a = { ...TEXT, format: "password" };
  expect(isSecret(shapeOf(toInput(a, dialect), a).keywords)).toBe(true);
});

test("check finds impossible bounds as the dialect reads them", async () => {
  const isFound = async (a, dialect) =>
    (await lintTool({ name: "t", inputSchema: toInput(a, dialect) })).some(({ rule }) => rule === "bounds-impossible");
  expect(await isFound({ minimum: 1, exclusiveMinimum: true, maximum: 1 }, "draft-04")).toBe(true);
  expect(await isFound({ ...TEXT, minLength: 2, maxLength: 1 }, "2020-12")).toBe(true);
  expect(await isFound({ ...TEXT, minLength: 2, maxLength: 1 }, "draft-07")).toBe(false);
});

test("keywords that draft-07 ignores beside a $ref make no endless cycle", () => {
  const a = { ...TEXT, type: "object", properties: { next: { $ref: "#/properties/a" } }, required: ["next"] };
  expect(isValid(toInput(a, "draft-07"), { a: "x" })).toBe(true);
});
