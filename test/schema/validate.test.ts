import { describe, expect, test } from "bun:test";
import { MAX_NESTING, parseJson } from "../../src/schema/json.ts";
import { createValidator } from "../../src/schema/validate.ts";

const DRAFT_04 = "http://json-schema.org/draft-04/schema#";
const DRAFT_07 = "http://json-schema.org/draft-07/schema#";
const DRAFT_2019 = "https://json-schema.org/draft/2019-09/schema";

const validate = (schema, value) => createValidator(schema)(value);
const isValid = (schema, value) => validate(schema, value).length === 0;
const explain = (schema, value) => validate(schema, value).map(({ path, message }) => `${path} ${message}`.trim());
const keywords = (schema, value) => validate(schema, value).map(({ keyword }) => keyword);

describe("dialects", () => {
  test("keywords beside a $ref count from 2019-09 on", () => {
    const schema = {
      definitions: { n: { type: "number" } },
      properties: { a: { $ref: "#/definitions/n", maximum: 1 } },
    };
    expect(isValid({ ...schema, $schema: DRAFT_07 }, { a: 5 })).toBe(true);
    expect(isValid({ ...schema, $schema: DRAFT_2019 }, { a: 5 })).toBe(false);
    expect(isValid(schema, { a: 5 })).toBe(false);
  });

  test("each has its own tuples", () => {
    const tuple = [{ type: "string" }];
    expect(keywords({ $schema: DRAFT_07, items: tuple }, [1])).toEqual(["type"]);
    expect(keywords({ $schema: DRAFT_07, prefixItems: tuple }, [1])).toEqual([]);
    expect(keywords({ prefixItems: tuple }, [1])).toEqual(["type"]);
    expect(keywords({ items: tuple }, ["a"])).toEqual(["schema"]);
  });

  test("draft 4 has flags for exclusive bounds", () => {
    const schema = { $schema: DRAFT_04, minimum: 0, exclusiveMinimum: true };
    expect([isValid(schema, 0), isValid(schema, 1)]).toEqual([false, true]);
  });

  test("$recursiveRef reaches the outermost anchor", () => {
    const tree = { $id: "tree", $recursiveAnchor: true, properties: { next: { $recursiveRef: "#" } } };
    const schema = { $schema: DRAFT_2019, $recursiveAnchor: true, $ref: "tree", required: ["id"], $defs: { tree } };
    expect(explain(schema, { id: 1, next: {} })).toEqual(['/next must have required property "id"']);
  });
});

describe("issues", () => {
  test("point at the value and say what would pass", () => {
    const schema = {
      type: "object",
      properties: { "a/b": { type: "integer" }, size: { enum: ["s", "m"] }, mail: { format: "email" } },
      required: ["id"],
      additionalProperties: false,
    };
    expect(validate(schema, { "a/b": 1.5, size: "x", mail: "no", more: 1 })).toEqual([
      { path: "", message: 'must have required property "id"', keyword: "required" },
      { path: "/more", message: "is not an allowed property", keyword: "additionalProperties" },
      { path: "/a~1b", message: "must be integer", keyword: "type" },
      { path: "/size", message: 'must be "s" or "m"', keyword: "enum" },
      { path: "/mail", message: 'must match format "email"', keyword: "format" },
    ]);
  });

  test("of a union are those of the branch that was meant", () => {
    const nullable = { anyOf: [{ type: "string", minLength: 2 }, { type: "null" }] };
    expect(explain(nullable, 1)).toEqual(["must be string or null"]);
    expect(keywords(nullable, "a")).toEqual(["minLength"]);
    const branch = (by, type) => ({ properties: { by: { const: by }, key: { type } }, required: ["by", "key"] });
    const tagged = { oneOf: [branch("id", "integer"), branch("tag", "string")] };
    expect(explain(tagged, { by: "tag", key: 1 })).toEqual(["/key must be string"]);
    expect(explain(tagged, { by: "x", key: 1 })).toEqual(['/by must be "id" or "tag"']);
    expect(explain({ anyOf: [{ required: ["a"] }, { required: ["b"] }] }, {})).toEqual([
      'must match one of its alternatives: must have required property "a"; or must have required property "b"',
    ]);
  });

  test("quote a pattern as it was written", () => {
    expect(explain({ pattern: "^a/b$" }, "x")).toEqual(['must match pattern "^a/b$"']);
  });
});

describe("a broken schema is one issue", () => {
  test.each([
    ["an unknown type", { properties: { a: { type: "strng" } } }, "/properties/a/type"],
    ["a dangling reference", { properties: { a: { $ref: "#/$defs/x" } } }, "#/$defs/x"],
    ["a remote reference", { $ref: "other.json" }, "other.json"],
    ["a bad pattern", { properties: { a: { pattern: "(" } } }, "does not compile"],
    ["a bad pattern for keys", { patternProperties: { "(": true } }, "does not compile"],
    ["an endless cycle", { type: "object", properties: { a: { $ref: "#" } }, required: ["a"] }, "cycle"],
    ["an unknown dialect", { $schema: "urn:mine" }, "urn:mine"],
  ])("%s", (_name, schema, cause) => {
    expect(validate(schema, {})).toEqual([{ path: "", keyword: "schema", message: expect.stringContaining(cause) }]);
  });

  test("but not for a bad description or an unused definition", () => {
    expect(isValid({ description: null, $defs: { x: { $ref: "#/nothing" } } }, {})).toBe(true);
  });
});

describe("exactness", () => {
  test("large integers are compared by their digits", () => {
    const schema = parseJson('{"type":"integer","maximum":9223372036854775807,"not":{"const":9007199254740995}}');
    const values = [2n ** 63n - 1n, 2n ** 63n, 9007199254740995n, 9007199254740996n];
    expect(values.map((value) => isValid(schema, value))).toEqual([true, false, false, true]);
    expect(isValid({ multipleOf: 2 }, 9007199254740995n)).toBe(false);
    expect(isValid({ multipleOf: 0.5 }, 9007199254740995n)).toBe(true);
    expect(isValid({ uniqueItems: true }, [2n ** 64n, 2n ** 64n + 1n])).toBe(true);
    expect(isValid({ uniqueItems: true }, [2n ** 70n, 2n ** 71n])).toBe(true);
    expect(isValid({ uniqueItems: true }, [2n ** 64n, 2n ** 64n])).toBe(false);
  });

  test("an enum of any size", () => {
    const schema = { enum: Array.from({ length: 20_000 }, (_, index) => `v${index}`) };
    expect([keywords(schema, "v19999"), keywords(schema, "v")]).toEqual([[], ["enum"]]);
  });

  test("decimal multiples", () => {
    expect([0.3, 19.99, 0.305].map((value) => isValid({ multipleOf: 0.01 }, value))).toEqual([true, true, false]);
  });

  test.each(["__proto__", "constructor", "toString", "a'\"\\\n\u2028`$x", ""])("%j is an ordinary property", (name) => {
    const key = JSON.stringify(name);
    const optional = parseJson(`{"properties":{${key}:{"type":"integer"}},"additionalProperties":false}`);
    expect(["{}", `{${key}:1}`, `{${key}:"x"}`].map((text) => isValid(optional, parseJson(text)))).toEqual([
      true,
      true,
      false,
    ]);
    expect(isValid({ required: [name] }, {})).toBe(false);
    expect(isValid({ enum: [name, parseJson(`{${key}:1}`)] }, parseJson(`{${key}:1}`))).toBe(true);
    expect(isValid({ const: parseJson(`{${key}:1}`) }, parseJson(`{${key}:2}`))).toBe(false);
  });
});

describe("no schema or value can hang it", () => {
  const nest = (levels) => parseJson("[".repeat(levels) + "]".repeat(levels));

  test("nesting, just under and just over the limit", () => {
    const schema = { items: { $ref: "#" } };
    expect(keywords(schema, nest(MAX_NESTING))).toEqual([]);
    expect(keywords(schema, nest(MAX_NESTING + 1))).toEqual(["depth"]);
    const nestSchema = (levels) => parseJson(`${'{"items":'.repeat(levels - 1)}{}${"}".repeat(levels - 1)}`);
    expect(keywords(nestSchema(MAX_NESTING), [])).toEqual([]);
    expect(keywords(nestSchema(MAX_NESTING + 1), [])).toEqual(["schema"]);
  });

  test.each([
    ["allOf", "text"],
    ["anyOf", 1],
  ])("references that double through %s", (keyword, value) => {
    const $defs = { d60: { type: "string" } };
    for (let n = 0; n < 60; n++)
      $defs[`d${n}`] = { [keyword]: [{ $ref: `#/$defs/d${n + 1}` }, { $ref: `#/$defs/d${n + 1}` }] };
    expect(keywords({ $ref: "#/$defs/d0", $defs }, value)).toEqual(["schema"]);
  });

  test("references that double in a schema that is interpreted", () => {
    const $defs = { d60: {} };
    for (let n = 0; n < 60; n++)
      $defs[`d${n}`] = { allOf: [{ $ref: `#/$defs/d${n + 1}` }, { $ref: `#/$defs/d${n + 1}` }] };
    expect(keywords({ $ref: "#/$defs/d0", $defs, unevaluatedProperties: false }, {})).toEqual(["schema"]);
  });

  test("thousands of definitions, and a long list that goes through one", () => {
    const names = Array.from({ length: 3000 }, (_, index) => `d${index}`);
    const $defs = Object.fromEntries(names.map((name) => [name, { type: "array", items: { $ref: "#/$defs/n" } }]));
    const properties = Object.fromEntries(names.map((name) => [name, { $ref: `#/$defs/${name}` }]));
    const schema = { properties, $defs: { ...$defs, n: { type: "integer" } } };
    expect(keywords(schema, { d1: Array(1_000_000).fill(1) })).toEqual([]);
    expect(explain(schema, { d2999: [1, "x"] })).toEqual(["/d2999/1 must be integer"]);
  });

  // By its version, the engine overflows on the generated code when it first runs it, or already when it reads it.
  test.each([5000, 12_000])("%d properties, required names or branches", (length) => {
    const names = Array.from({ length }, (_, index) => `k${index}`);
    const wide = { properties: Object.fromEntries(names.map((name) => [name, { type: "integer" }])) };
    const cases = [
      [wide, { k1: 1 }, { k4999: "x" }, "type"],
      [{ items: { $ref: "#/$defs/wide" }, $defs: { wide } }, [{ k1: 1 }], [{ k4999: "x" }], "type"],
      [{ required: names }, wide.properties, { k1: 1 }, "required"],
      [{ anyOf: names.map((name) => ({ const: name })) }, "k4999", "z", "const"],
    ];
    for (const [schema, valid, invalid, keyword] of cases) {
      expect(keywords(schema, valid)).toEqual([]);
      expect(keywords(schema, invalid)).toContain(keyword);
    }
  });

  test("a reference that comes straight back", () => {
    const schema = { anyOf: [{ type: "string" }, { $ref: "#" }] };
    expect([keywords(schema, "a"), keywords(schema, 1)]).toEqual([[], ["schema"]]);
  });

  test("catastrophic patterns, wherever they stand", () => {
    const [pattern, text] = ["^a*a*a*a*a*a*a*b$", "a".repeat(3000)];
    expect(keywords({ pattern }, text)).toEqual(["pattern"]);
    expect(keywords({ $ref: "#/components/x", components: { x: { pattern } } }, text)).toEqual(["pattern"]);
    const keys = { patternProperties: { [pattern]: { type: "string" } }, additionalProperties: false };
    expect(keywords(keys, { [text]: "" })).toEqual(["additionalProperties"]);
    expect(keywords(keys, { [`${text}b`]: 1 })).toEqual(["type"]);
  });
});

describe("large values", () => {
  const keys = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`k${index}`, 1]));

  test("a record may have many keys, and one too costly to sort is refused and does not throw", () => {
    const record = { patternProperties: { "^k": { type: "integer" } }, additionalProperties: false };
    expect(explain(record, keys(50_000))).toEqual([]);
    expect(explain(record, { ...keys(3), k1: "", other: 1 }).sort()).toEqual([
      "/k1 must be integer",
      "/other is not an allowed property",
    ]);
    expect(keywords(record, { ["k".repeat(2_000_000)]: 1, other: 1 })).toEqual(["schema"]);
  });

  test("the search for errors is bounded too", () => {
    const schema = { items: { type: "integer" } };
    const items = Array(1_000_000).fill(1);
    expect(explain(schema, items)).toEqual([]);
    expect(explain(schema, [...items, ""])).toEqual(["does not match the schema, and is too large to say where"]);
  });
});

test("a quotient too large for a float does not make a multiple", () => {
  expect([0.5, 0.0001, 0.123456789].map((multipleOf) => isValid({ multipleOf }, 1e308))).toEqual([true, true, false]);
  expect([3n * 10n ** 20n, 10n ** 20n].map((value) => isValid({ multipleOf: 0.3 }, value))).toEqual([true, false]);
});
