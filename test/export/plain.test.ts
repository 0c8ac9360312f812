import { describe, expect, test } from "bun:test";
import { parseJson } from "../../src/schema/json.ts";
import { DRAFT_07 } from "../support/definitions.ts";
import { accepts, exportSchema } from "../support/export.ts";

const DRAFT_04 = "http://json-schema.org/draft-04/schema#";
const STRING = { type: "string" };
const NUMBER = { type: "number" };
const LOOKAHEAD = "^(?!x).+$";

function plain(inputSchema, provider = "openai") {
  const exported = exportSchema(inputSchema, provider);
  expect(exported.findings).toEqual([]);
  return exported;
}

function property(a, root = {}, provider = "openai") {
  const { schema, notes } = plain({ type: "object", properties: { a }, ...root }, provider);
  return { a: schema.properties.a, $defs: schema.$defs, notes, schema };
}

describe("dialects", () => {
  test.each([
    [DRAFT_07, { items: [STRING], additionalItems: NUMBER }, { prefixItems: [STRING], items: NUMBER }],
    [DRAFT_07, { type: "array", items: [STRING] }, { type: "array", prefixItems: [STRING], items: {} }],
    [undefined, { items: [STRING] }, { prefixItems: [STRING] }],
    [DRAFT_07, { items: STRING, additionalItems: false }, { items: STRING }],
    [DRAFT_04, { id: "#a", minimum: 1, exclusiveMinimum: true }, { exclusiveMinimum: 1 }],
    [DRAFT_04, { maximum: 1, exclusiveMaximum: false }, { maximum: 1 }],
    [
      DRAFT_07,
      { dependencies: { x: ["y"], y: { required: ["z"] } } },
      { dependentRequired: { x: ["y"] }, dependentSchemas: { y: { required: ["z"] } } },
    ],
    [undefined, { maximum: 2n ** 64n, "x-unit": "ns" }, { maximum: 2n ** 64n, "x-unit": "ns" }],
  ])("%s: case %# keeps its meaning without a note", ($schema, given, expected) => {
    const { schema, notes } = property(given, { $schema });
    expect([schema, notes]).toEqual([{ type: "object", properties: { a: expected } }, []]);
  });

  test("a keyword that draft-07 ignores does not come alive", () => {
    const given = { $ref: "#/definitions/n", description: "d", maximum: 1 };
    const { a, $defs, notes } = property(given, { $schema: DRAFT_07, definitions: { n: { prefixItems: [STRING] } } });
    expect([a, $defs]).toEqual([{ description: "d", $ref: "#/$defs/n" }, { n: {} }]);
    expect(notes).toEqual([
      '/properties/a/maximum: Left out: beside "$ref" it has no effect in draft-07.',
      "/definitions/n/prefixItems: Left out: it has no effect in draft-07.",
    ]);
  });
});

describe("references", () => {
  test("pointers, anchors and ids all lead into $defs, and unused definitions go", () => {
    const refs = ["#/properties/a", "#low", "other#/$defs/n", "#/components/a~1b", "#"];
    const { schema, notes } = plain({
      $id: "https://example.com/root",
      properties: { a: STRING, b: { anyOf: refs.map(($ref) => ({ $ref })) } },
      $defs: { n: { $anchor: "low", maximum: 1 }, other: { $id: "other", $defs: { n: NUMBER } }, unused: STRING },
      components: { "a/b": { const: 1 } },
    });
    expect(schema.properties.b.anyOf).toEqual(
      ["a", "n", "n_2", "a_b", "root"].map((name) => ({ $ref: `#/$defs/${name}` })),
    );
    expect(schema.$defs).toEqual({
      a: STRING,
      n: { maximum: 1 },
      n_2: NUMBER,
      a_b: { const: 1 },
      root: expect.any(Object),
    });
    expect(notes).toEqual([]);
  });

  test("a dynamic reference leads to the outermost anchor", () => {
    const list = { $id: "list", items: { $dynamicRef: "#item" }, $defs: { any: { $dynamicAnchor: "item" } } };
    const { schema } = property({ $ref: "list" }, { $defs: { list, text: { $dynamicAnchor: "item", ...STRING } } });
    expect([accepts(schema, { a: ["x"] }), accepts(schema, { a: [1] })]).toEqual([true, false]);
  });

  test.each(["#/$defs/gone", "https://example.com/x.json", "#/properties/a"])("%s is left out and reported", ($ref) => {
    const { a, notes } = property({ $ref, description: "d" });
    expect([a, notes]).toEqual([{ description: "d" }, [expect.stringMatching(/^\/properties\/a\/\$ref: Left out/)]]);
  });
});

describe("what a provider refuses", () => {
  test("a pattern with lookaround becomes words for OpenAI alone", () => {
    const given = { ...STRING, description: "A name.", pattern: LOOKAHEAD };
    expect(property(given)).toMatchObject({
      a: { ...STRING, description: `A name.\n(matches ${LOOKAHEAD})` },
      notes: ["/properties/a/pattern: Moved to the description: OpenAI refuses this pattern."],
    });
    expect(property(given, {}, "anthropic").a).toEqual(given);
  });

  test.each([
    [{ not: { $ref: "#/$defs/p" } }, "x", "not"],
    [{ oneOf: [{ $ref: "#/$defs/p" }, { const: "x" }] }, "x", "oneOf"],
    [parseJson('{"if": {"$ref": "#/$defs/p"}, "then": false}'), "x", "if"],
    [{ contains: { $ref: "#/$defs/p" }, maxContains: 1 }, ["a", "x"], "maxContains"],
  ])("dropping it under %j refuses no valid value", (given, value, keyword) => {
    const { schema, notes } = property(given, { $defs: { p: { pattern: LOOKAHEAD } } });
    expect(accepts(schema, { a: value })).toBe(true);
    expect(notes.join()).toContain(`/properties/a/${keyword}: `);
  });

  test("malformed parts go one by one", () => {
    const { schema, notes } = plain({
      type: "object",
      properties: { a: "string", b: { type: "text", required: true, minLength: 1 }, c: { pattern: "(" } },
    });
    expect(schema.properties).toEqual({ a: {}, b: { minLength: 1 }, c: { description: "(matches ()" } });
    const paths = ["/properties/a", "/properties/b/required", "/properties/b/type", "/properties/c/pattern"];
    expect(notes.map((note) => note.split(":")[0]).sort()).toEqual(paths);
  });

  test("a broken pattern for names takes with it the keyword that would refuse those names", () => {
    const { a, notes } = property({ patternProperties: { "(": STRING }, additionalProperties: false });
    expect([a, notes.length]).toEqual([{}, 2]);
  });

  test("a root gets its type and properties, also when it is too deep to read", () => {
    const deep = Array.from({ length: 5_000 }).reduce((items) => ({ items }), {});
    for (const [given, count] of [
      [{}, 0],
      [STRING, 1],
      [deep, 1],
    ]) {
      const { schema, notes } = plain(given);
      expect([schema, notes.length]).toEqual([{ type: "object", properties: {} }, count]);
    }
  });

  test("Anthropic's parameters get valid names, and the way back is kept", () => {
    const properties = parseJson('{"filter[id]": {}, "a.b": {}, "__proto__": {}}');
    const given = { properties, required: ["filter[id]"], dependentRequired: { "a.b": ["filter[id]"] } };
    const { schema, parameters } = plain(given, "anthropic");
    expect([Object.keys(schema.properties), schema.required]).toEqual([
      ["filter_id_", "a.b", "__proto__"],
      ["filter_id_"],
    ]);
    expect(parameters).toEqual({ filter_id_: "filter[id]" });
    expect(accepts(schema, { filter_id_: 1, "a.b": 1 })).toBe(true);
  });
});

describe.each(["openai", "anthropic"])("the root for %s", (provider) => {
  test("a union becomes one object that names its branches", () => {
    const branch = (by, schema) => ({ properties: { by: { const: by }, [by]: schema }, required: ["by", by] });
    const oneOf = [branch("id", NUMBER), { ...branch("tag", STRING), description: "Slower" }];
    const { schema, notes } = plain({ type: "object", properties: { limit: NUMBER }, oneOf }, provider);
    expect(schema).toEqual({
      type: "object",
      description: 'Give one of:\n- by="id", id\n- by="tag", tag (Slower)',
      properties: { by: { anyOf: [{ const: "id" }, { const: "tag" }] }, id: NUMBER, tag: STRING, limit: NUMBER },
      required: ["by"],
    });
    expect(notes).toEqual([expect.stringMatching(/^\/oneOf: The branches are merged/)]);
  });

  test("a reference and allOf are written out without loss", () => {
    const base = { description: "d", properties: { a: STRING }, required: ["a"] };
    const { schema, notes } = plain(
      { $ref: "#/$defs/base", allOf: [{ properties: { b: NUMBER }, required: ["a"] }], $defs: { base } },
      provider,
    );
    expect([schema, notes]).toEqual([{ type: "object", ...base, properties: { a: STRING, b: NUMBER } }, []]);
  });

  test("a condition in allOf becomes words, and its properties stay on offer", () => {
    const condition = '{"if":{"required":["a"]},"then":{"properties":{"b":{"type":"number"}}}}';
    const { schema, notes } = plain({ properties: { a: STRING }, allOf: [parseJson(condition)] }, provider);
    expect(schema).toMatchObject({
      description: `Must also match: ${condition}`,
      properties: { a: STRING, b: NUMBER },
    });
    expect(notes).toEqual([expect.stringMatching(/^\/allOf\/0\/if: Moved to the description/)]);
  });

  test("unions with too many combinations keep every property", () => {
    const choice = (n) => ({
      anyOf: ["a", "b"].map((name) => ({ properties: { [name + n]: STRING }, required: [name + n] })),
    });
    const { schema } = plain({ allOf: Array.from({ length: 30 }, (_, n) => choice(n)) }, provider);
    expect([Object.keys(schema.properties).length, schema.required]).toEqual([60, undefined]);
  });
});
