import { describe, expect, test } from "bun:test";
import { PROVIDERS } from "../../src/export/providers.ts";
import { toProviderTools } from "../../src/export/tools.ts";
import { exportSchema, findingsOf, readBack } from "../support/export.ts";

const STRING = { type: "string" };
const NULL = { type: "null" };
const BOX = { type: "object", properties: { w: STRING }, required: ["w"] };
const CLOSED_BOX = { ...BOX, additionalProperties: false };
const BOX_REF = { $ref: "#/$defs/box" };
const TREE = { type: "object", properties: { kids: { type: "array", items: { $ref: "#/$defs/tree" } } } };

function strict(provider, a, required = ["a"]) {
  const inputSchema = { type: "object", properties: { a }, required, $defs: { box: BOX, tree: TREE } };
  const exported = exportSchema(inputSchema, provider, true);
  expect(exported.findings).toEqual([]);
  return { ...exported, a: exported.schema.properties.a, plain: exportSchema(inputSchema, provider).schema };
}

describe("OpenAI", () => {
  test.each([
    [STRING, { type: ["string", "null"] }],
    [{ enum: ["x"] }, { type: ["string", "null"], enum: ["x", null] }],
    [{ const: 2n ** 60n }, { type: ["integer", "null"], enum: [2n ** 60n, null] }],
    [BOX_REF, { anyOf: [BOX_REF, NULL] }],
    [{ anyOf: [BOX_REF, NULL], default: null }, { anyOf: [BOX_REF, NULL] }],
    [{ anyOf: [{ not: {} }, STRING] }, { type: ["string", "null"] }],
    [
      { ...STRING, description: "Sort.", default: "up" },
      { type: ["string", "null"], description: 'Sort.\nDefault: "up"' },
    ],
  ])("an optional property becomes required and nullable: case %#", (given, expected) => {
    const { a, schema, notes } = strict("openai", given, []);
    expect([a, schema.required, schema.additionalProperties, notes]).toEqual([expected, ["a"], false, []]);
  });

  test("an optional property that already takes null is reported", () => {
    expect(strict("openai", { type: ["string", "null"] }, []).notes).toEqual([
      expect.stringMatching(/^\/properties\/a: Null now/),
    ]);
  });

  test("a reference stands alone, and may recurse", () => {
    const { a, schema, strict: isStrict } = strict("openai", { $ref: "#/$defs/tree", description: "d" });
    expect([a, isStrict]).toEqual([{ description: "d", anyOf: [{ $ref: "#/$defs/tree" }] }, true]);
    expect(Object.keys(schema.$defs)).toEqual(["tree"]);
  });

  test("bounds stay, and a format that it lacks becomes words", () => {
    const { a, notes } = strict("openai", { ...STRING, maxLength: 9, format: "uri" });
    expect(a).toEqual({ ...STRING, maxLength: 9, description: "Format uri." });
    expect(notes).toEqual(["/properties/a/format: Moved to the description: OpenAI's strict mode does not take it."]);
  });

  test("a tool over the size limits is not strict", () => {
    const { strict: isStrict, notes } = strict("openai", { enum: Array.from({ length: 1_001 }, (_, n) => n) });
    expect([isStrict, notes]).toEqual([false, [expect.stringContaining("1001 enum values")]]);
  });
});

describe("Anthropic", () => {
  test("an optional property stays optional, with its default, and its bounds become words", () => {
    const { a, schema, notes } = strict("anthropic", { type: "integer", minimum: 1, maximum: 50, default: 5 }, []);
    expect([a, schema.required]).toEqual([{ type: "integer", default: 5, description: "1 to 50." }, []]);
    expect(notes.map((note) => note.split(":")[0])).toEqual(["/properties/a/minimum", "/properties/a/maximum"]);
  });

  test("a recursive tool is not strict, and stays whole", () => {
    const { strict: isStrict, schema, plain, notes } = strict("anthropic", { $ref: "#/$defs/tree" });
    expect([isStrict, schema, notes]).toEqual([false, plain, [expect.stringContaining("recursive")]]);
  });

  test("a parameter that only a condition names is offered, under a valid name", () => {
    const given = { properties: { a: STRING }, dependentSchemas: { a: { properties: { "b[]": STRING } } } };
    const { schema, parameters, findings } = exportSchema(given, "anthropic", true);
    expect([schema.properties, parameters, findings]).toEqual([{ a: STRING, b__: STRING }, { b__: "b[]" }, []]);
  });

  test("tools are strict in their order for as long as the request has room", () => {
    const withOptional = (count) => ({
      properties: Object.fromEntries(Array.from({ length: count }, (_, n) => [`p${n}`, STRING])),
    });
    const counts = [20, 5, 4, ...Array(20).fill(0)];
    const definitions = counts.map((count, n) => ({ name: `t${n}`, inputSchema: withOptional(count) }));
    const { tools, notes } = toProviderTools(definitions, PROVIDERS.anthropic, true);
    expect(tools.filter((tool) => !tool.strict).map(({ name }) => name)).toEqual(["t1", "t21", "t22"]);
    expect(notes.map(({ tool }) => tool)).toEqual(["t1", "t21", "t22"]);
    expect(findingsOf("anthropic", readBack(tools))).toEqual([]);
  });
});

describe.each(["openai", "anthropic"])("%s", (provider) => {
  test("a tool without arguments is a closed, empty object", () => {
    const { schema, notes } = exportSchema({ type: "object" }, provider, true);
    expect([schema, notes]).toEqual([
      { type: "object", properties: {}, required: [], additionalProperties: false },
      [],
    ]);
  });

  test.each([
    [
      { allOf: [BOX_REF, { properties: { h: STRING }, required: ["h"] }] },
      { ...CLOSED_BOX, properties: { w: STRING, h: STRING }, required: ["h", "w"] },
      [],
    ],
    [{ oneOf: [STRING, BOX] }, { anyOf: [STRING, CLOSED_BOX] }, ["oneOf"]],
    [{ ...BOX, additionalProperties: true }, CLOSED_BOX, ["additionalProperties"]],
    [{ ...STRING, not: { const: "x" } }, { ...STRING, description: 'Must also match: {"not":{"const":"x"}}' }, ["not"]],
    [{ ...STRING, pattern: "^a", allOf: [{ pattern: "b$" }] }, { ...STRING, pattern: "^a" }, ["allOf/0/pattern"]],
    [{ ...STRING, "x-unit": "s", examples: ["1"] }, { ...STRING, description: 'Examples: ["1"]' }, ["x-unit"]],
    [
      { type: "array", prefixItems: [STRING, BOX], items: false, uniqueItems: true },
      {
        type: "array",
        description: "Items in order: string, object.\nNo repeats.",
        items: { anyOf: [STRING, CLOSED_BOX] },
      },
      ["prefixItems", "uniqueItems"],
    ],
  ])("%j is rewritten, and each loss reported", (given, expected, lost) => {
    const { a, notes, strict: isStrict } = strict(provider, given);
    expect([a, isStrict]).toEqual([expected, true]);
    expect(notes.map((note) => note.split(":")[0])).toEqual(lost.map((keyword) => `/properties/a/${keyword}`));
  });

  test.each([
    [{ type: "object" }, ""],
    [{ ...BOX, additionalProperties: STRING }, ""],
    [{ ...BOX, patternProperties: { "^x": STRING } }, ""],
    [{ description: "Any JSON" }, ""],
    [{ type: "array" }, "/items"],
    [{ ...BOX, required: ["unlisted"] }, "/properties/unlisted"],
    [{ enum: [{ x: 1 }] }, ""],
    [{ type: "object", properties: { next: { $ref: "#/properties/a", minProperties: 1 } } }, "/properties/next"],
  ])("%j keeps its plain schema, and is not strict", (given, path) => {
    const { schema, plain, notes, strict: isStrict } = strict(provider, given);
    expect([isStrict, schema]).toEqual([false, plain]);
    expect(notes).toEqual([expect.stringContaining(`/properties/a${path}: The tool is not strict: `)]);
  });
});
