import { describe, expect, test } from "bun:test";
import { lintTool } from "../../src/check/lint.ts";
import { A, DRAFT_07, tool, withProperty, withRoot } from "../support/definitions.ts";

const found = async (definition) => (await lintTool(definition)).map((f) => `${f.severity} ${f.rule} ${f.path}`);
const object = (properties, required = Object.keys(properties)) => ({ type: "object", properties, required });
const CLOSED = { type: "object", additionalProperties: false };
const TEXT = { type: "string" };
const oneOf = (...branches) => withProperty({ oneOf: branches });

describe("object-empty", () => {
  test.each([
    [`warning object-empty ${A}/additionalProperties`, withProperty(CLOSED)],
    [
      `warning object-empty ${A}/additionalProperties`,
      withProperty({ ...CLOSED, properties: {}, propertyNames: TEXT }),
    ],
    [`warning object-empty ${A}/additionalProperties`, withProperty({ ...CLOSED, additionalProperties: { not: {} } })],
    [`warning object-empty ${A}/unevaluatedProperties`, withProperty({ type: "object", unevaluatedProperties: false })],
    [`warning object-empty ${A}/items/additionalProperties`, withProperty({ type: "array", items: CLOSED })],
    ["warning object-empty /inputSchema/additionalProperties", withRoot({ allOf: [object({ a: TEXT })] })],
    [`info object-empty ${A}/additionalProperties`, withProperty({ ...CLOSED, properties: {} })],
  ])("%s", async (finding, definition) => expect(await found(definition)).toEqual([finding]));

  test.each([
    ["a tool without parameters", tool()],
    ["a map by pattern", withProperty({ ...CLOSED, patternProperties: { "^x": TEXT } })],
    ["an object that says it is empty", withProperty({ ...CLOSED, maxProperties: 0 })],
    ["a test for emptiness", withProperty({ type: "object", not: CLOSED })],
    ["properties that it evaluates", withProperty({ allOf: [object({ b: TEXT })], unevaluatedProperties: false })],
    [
      "a keyword that draft-07 ignores",
      withProperty({ $ref: "#/definitions/X", ...CLOSED }, { $schema: DRAFT_07, definitions: { X: TEXT } }),
    ],
  ])("leaves %s alone", async (_name, definition) => expect(await found(definition)).toEqual([]));
});

describe("oneof-unreachable", () => {
  const WIDE = object({ kind: TEXT });
  const NARROW = object({ kind: TEXT, id: TEXT });
  const ends = [
    { type: "integer", maximum: 5 },
    { type: "integer", minimum: 5 },
  ];

  test.each([
    ["one that asks for more", [0], oneOf(NARROW, WIDE)],
    ["integers among numbers", [1], oneOf({ type: "number" }, { type: "integer" })],
    ["two that are the same", [0, 1], oneOf(TEXT, TEXT)],
    ["one that two others cover together", [0], oneOf({ type: "integer", minimum: 0, maximum: 9 }, ...ends)],
    ["one behind a reference", [0], withProperty({ oneOf: [{ $ref: "#/$defs/N" }, WIDE] }, { $defs: { N: NARROW } })],
    [
      "one by the keywords beside it",
      [0],
      withProperty({ ...object({ x: TEXT, y: TEXT }, ["y"]), oneOf: [{ required: ["x"] }, { required: ["y"] }] }),
    ],
  ])("finds %s", async (_name, indexes, definition) => {
    expect(await found(definition)).toEqual(indexes.map((index) => `warning oneof-unreachable ${A}/oneOf/${index}`));
  });

  test("names the branch that covers it", async () => {
    expect((await lintTool(oneOf(TEXT, NARROW, WIDE)))[0].message).toContain("also fits branch 2");
  });

  test.each([
    ["discriminators", oneOf(object({ kind: { const: "a" } }), object({ kind: { const: "b" } }))],
    ["a closed branch", oneOf(NARROW, { ...WIDE, additionalProperties: false })],
    ["branches that only overlap", oneOf(...ends)],
    ["either of two names", oneOf(object({ x: TEXT }), object({ y: TEXT }))],
    ["a branch that fits nothing", oneOf(false, TEXT)],
    ["a long list of values", oneOf(...Array.from({ length: 500 }, (_, index) => ({ const: index })))],
  ])("leaves %s alone", async (_name, definition) => expect(await found(definition)).toEqual([]));
});

test("a default on a required parameter is found in an input, unless it means nothing", async () => {
  const level = { type: "string", default: "info" };
  expect(await found(withProperty(level))).toEqual([`warning default-required ${A}/default`]);
  expect(await found(withProperty(object({ level })))).toEqual([
    `warning default-required ${A}/properties/level/default`,
  ]);
  expect(await found(withProperty(level, { required: [] }))).toEqual([]);
  expect(await found(withProperty({ const: "info", default: "info" }))).toEqual([]);
  expect(await found(withProperty({ type: ["string", "null"], default: null }))).toEqual([]);
  expect(await found(tool({ outputSchema: object({ level }) }))).toEqual([]);
});

describe("defs-unused", () => {
  test("counts what only unused definitions refer to, and passes over their faults", async () => {
    const $defs = {
      Used: TEXT,
      Loop: object({ next: { $ref: "#/$defs/Loop" }, x: { $ref: "#/$defs/Inner" } }, []),
      Inner: CLOSED,
    };
    const findings = await lintTool(withProperty({ $ref: "#/$defs/Used" }, { $defs }));
    expect(findings).toMatchObject([{ rule: "defs-unused", severity: "info", path: "/inputSchema/$defs" }]);
    expect(findings[0].message).toMatch(/^Nothing refers to "Loop" and "Inner", which wastes an estimated 4\d tokens/);
  });

  test.each([
    ["an anchor", withProperty({ $ref: "#x" }, { $defs: { X: { $anchor: "x" } } })],
    ["a pointer into it", withProperty({ $ref: "#/$defs/X/properties/b" }, { $defs: { X: object({ b: TEXT }) } })],
    ["an escaped name", withProperty({ $ref: "#/$defs/a~1b%20" }, { $defs: { "a/b ": TEXT } })],
    ["a test", withProperty({ not: { $ref: "#/$defs/X" } }, { $defs: { X: TEXT } })],
  ])("a definition is used by %s", async (_name, definition) => expect(await found(definition)).toEqual([]));
});
