import { describe, expect, test } from "bun:test";
import { z } from "zod";
import { diffSchema, isValid, verdictOf } from "../support/diff-trial.ts";

const object = (properties, required = [], rest = {}) => ({ type: "object", properties, required, ...rest });
const holding = (schema, rest) => object({ x: schema }, [], rest);
const string = (rest) => ({ type: "string", ...rest });
const integer = (rest) => ({ type: "integer", ...rest });
const array = (items, rest) => ({ type: "array", items, ...rest });
const ref = (name) => ({ $ref: `#/$defs/${name}` });
const tagged = (tag, properties) => object({ by: { const: tag }, ...properties }, ["by", ...Object.keys(properties)]);
const DRAFT_07 = "http://json-schema.org/draft-07/schema#";

const input = (before, after) => diffSchema("input", before, after);
const output = (before, after) => diffSchema("output", before, after);
const brief = (changes) => changes.map(({ verdict, path }) => `${verdict} ${path}`);

/** The wider schema, the narrower one, and where the cause is written. */
const NARROWINGS = [
  ["number to integer", { type: "number" }, integer(), "/type"],
  ["null dropped", { type: ["string", "null"] }, string(), "/type"],
  ["an enum value dropped", { enum: ["a", "b"] }, { enum: ["a"] }, "/enum"],
  ["an object dropped from an enum", { enum: [{ a: 1 }, { a: 2 }] }, { enum: [{ a: 1 }] }, "/enum"],
  ["an enum introduced", string(), string({ enum: ["example"] }), "/enum"],
  ["a maximum", integer({ maximum: 100 }), integer({ maximum: 99 }), "/maximum"],
  ["a maximum past 2^53", integer({ maximum: 2n ** 63n }), integer({ maximum: 2n ** 63n - 1n }), "/maximum"],
  ["a tiny gap", { type: "number", minimum: 0.001 }, { type: "number", minimum: 0.0011 }, "/minimum"],
  ["a multiple", { type: "number", multipleOf: 0.1 }, { type: "number", multipleOf: 0.3 }, "/multipleOf"],
  ["a long length", string(), string({ maxLength: 65_536 }), "/maxLength"],
  [
    "a length under a pattern",
    string({ pattern: "^(ab)+$" }),
    string({ pattern: "^(ab)+$", maxLength: 40 }),
    "/maxLength",
  ],
  ["a length under a format", string({ format: "email" }), string({ format: "email", maxLength: 64 }), "/maxLength"],
  ["a pattern", string({ pattern: "^[a-z0-9]+$" }), string({ pattern: "^[a-z]+$" }), "/pattern"],
  ["a lookahead", string({ pattern: "^.{8,}$" }), string({ pattern: "^(?=.*\\d).{8,}$" }), "/pattern"],
  ["a format", string(), string({ format: "date" }), "/format"],
  ["a stricter format", string({ format: "uri-reference" }), string({ format: "uri" }), "/format"],
  ["items", array({ type: "number" }), array(integer()), "/items/type"],
  [
    "a tuple's item",
    { prefixItems: [true, { type: "number" }] },
    { prefixItems: [true, integer()] },
    "/prefixItems/1/type",
  ],
  ["a tuple closed", { prefixItems: [true] }, { prefixItems: [true], items: false }, "/items"],
  ["unique items", array(string()), array(string(), { uniqueItems: true }), "/uniqueItems"],
  [
    "many unique items",
    array(string({ format: "uuid" }), { uniqueItems: true }),
    array(string({ format: "uuid" }), { uniqueItems: true, maxItems: 20 }),
    "/maxItems",
  ],
  ["contains", array(integer()), array(integer(), { contains: { minimum: 5 } }), "/contains"],
  [
    "a map's values",
    { additionalProperties: { type: "number" } },
    { additionalProperties: integer() },
    "/additionalProperties/type",
  ],
  ["a map's keys", { type: "object" }, { type: "object", propertyNames: { maxLength: 9 } }, "/propertyNames"],
  [
    "a free-form object closed",
    { type: "object" },
    { type: "object", additionalProperties: false },
    "/additionalProperties",
  ],
  [
    "a dependency",
    object({ a: true, b: true }),
    object({ a: true, b: true }, [], { dependentRequired: { a: ["b"] } }),
    "/dependentRequired",
  ],
  ["a negation", integer(), integer({ not: { const: 7 } }), "/not"],
  ["an allOf part", { allOf: [integer()] }, { allOf: [integer(), { minimum: 0 }] }, "/allOf/1/minimum"],
  [
    "a branch dropped",
    { oneOf: [tagged("id", { id: integer() }), tagged("tag", { tag: string() })] },
    { oneOf: [tagged("id", { id: integer() })] },
    "/oneOf/1",
  ],
];

describe.each(NARROWINGS)("%s", (_, wide, narrow, where) => {
  const [wider, narrower] = [holding(wide), holding(narrow)];

  test("breaks an input that narrows and an output that widens, as one change with a witness", () => {
    for (const [role, changes] of Object.entries({ input: input(wider, narrower), output: output(narrower, wider) })) {
      expect(brief(changes)).toEqual([`breaking /${role}Schema/properties/x${where}`]);
      expect([isValid(wider, changes[0].witness), isValid(narrower, changes[0].witness)]).toEqual([true, false]);
    }
  });

  test("is one compatible change the other way round", () => {
    expect(brief(input(narrower, wider))).toEqual([`compatible /inputSchema/properties/x${where}`]);
    expect(brief(output(wider, narrower))).toEqual([`compatible /outputSchema/properties/x${where}`]);
  });
});

const consts = Array.from({ length: 250 }, (_, n) => `v${n}`);

test.each([
  [
    "a nullable",
    { type: ["string", "null"], maxLength: 3 },
    { anyOf: [{ type: "null" }, string({ maxLength: 3 })], default: null },
  ],
  ["a nullable enum", { enum: ["a", null] }, { oneOf: [{ const: "a" }, { type: "null" }] }],
  ["a long enum", { enum: consts }, { oneOf: consts.map((value) => ({ const: value })) }],
  ["a boolean", { type: "boolean" }, { enum: [false, true] }],
  ["an integer's bound", integer({ minimum: 1 }), integer({ exclusiveMinimum: 0 })],
  ["a pattern", string({ pattern: "^\\d+$" }), string({ pattern: "^[0-9][0-9]*$" })],
  ["a length that the format implies", string({ format: "uuid" }), string({ format: "uuid", maxLength: 36 })],
  [
    "allOf merged",
    { allOf: [object({ a: string() }, ["a"]), object({ b: integer() })] },
    object({ b: integer(), a: string() }, ["a"]),
  ],
  ["a tagged union", { anyOf: [tagged("a", {}), tagged("b", {})] }, { oneOf: [tagged("b", {}), tagged("a", {})] }],
  [
    "a closed object",
    object({ a: true }, [], { additionalProperties: false }),
    { allOf: [object({ a: true })], unevaluatedProperties: false },
  ],
])("respelling %s is no change", (_, one, other) => {
  for (const [before, after] of [
    [one, other],
    [other, one],
  ]) {
    expect([...input(holding(before), holding(after)), ...output(holding(before), holding(after))]).toEqual([]);
  }
});

describe("input properties", () => {
  const before = object({ id: integer() }, ["id"]);

  test("a new optional one is compatible, although the old schema allowed anything under its name", () => {
    expect(input(before, object({ id: integer(), note: string() }, ["id"]))).toEqual([
      {
        tool: "tool",
        verdict: "compatible",
        path: "/inputSchema/properties/note",
        message: 'Input "note" is new and optional.',
      },
    ]);
    expect(verdictOf(input({ type: "object" }, object({ note: string() })))).toBe("compatible");
    expect(
      verdictOf(input(holding(array(before)), holding(array(object({ id: integer(), note: string() }, ["id"]))))),
    ).toBe("compatible");
  });

  test("a name that only another branch declares is new in this one", () => {
    const union = (extra) =>
      holding({ oneOf: [object({ by: { const: "id" }, ...extra }, ["by"]), tagged("tag", { tag: string() })] });
    expect(brief(input(union({}), union({ tag: integer() })))).toEqual([
      "compatible /inputSchema/properties/x/oneOf/0/properties/tag",
    ]);
    expect(brief(input(union({ tag: integer() }), union({})))).toEqual([
      "breaking /inputSchema/properties/x/oneOf/0/properties/tag",
    ]);
  });

  test("a new optional one breaks a map or a free-form object, whose callers choose the names", () => {
    for (const open of [{ type: "object" }, { type: "object", additionalProperties: string() }]) {
      const [change] = input(holding(open), holding({ ...open, properties: { n: integer() } }));
      expect(change).toMatchObject({ verdict: "breaking", witness: { x: { n: "example" } } });
    }
  });

  test("a new required one breaks", () => {
    expect(input(before, object({ id: integer(), key: string() }, ["id", "key"]))).toMatchObject([
      { verdict: "breaking", message: 'Input "key" is new and required.', witness: { id: 1 } },
    ]);
  });

  test("a removed one breaks, with a witness only where the new schema rejects it", () => {
    const [open] = input(before, object({}));
    expect(open).toMatchObject({ verdict: "breaking", path: "/inputSchema/properties/id" });
    expect(open).not.toHaveProperty("witness");
    expect(input(before, object({}, [], { additionalProperties: false }))[0]).toMatchObject({
      verdict: "breaking",
      witness: { id: 1 },
    });
  });

  test("a part may come to take any value, but the arguments as a whole may not drop their names", () => {
    expect(verdictOf(input(holding(before), holding({})))).toBe("compatible");
    expect(verdictOf(input(before, {}))).toBe("breaking");
  });

  test("removing one that could never be sent breaks nothing", () => {
    expect(verdictOf(input(holding(false), object({})))).toBe("compatible");
  });

  test("one that is declared only under a condition is missed when it goes", () => {
    const conditional = (inner) =>
      object({ on: true }, [], { dependentSchemas: { on: object({ more: object(inner) }) } });
    expect(brief(input(conditional({ a: true, b: true }), conditional({ a: true })))).toContain(
      "breaking /inputSchema/dependentSchemas/on/properties/more/properties/b",
    );
  });

  test("forbidding undeclared ones is compatible", () => {
    expect(brief(input(before, { ...before, additionalProperties: false }))).toEqual([
      "compatible /inputSchema/additionalProperties",
    ]);
  });

  test.each(["__proto__", "constructor", "a/b~c"])("%s is a name like any other", (name) => {
    const [change, ...rest] = input(object({ [name]: { type: "number" } }), object({ [name]: integer() }));
    expect(rest).toEqual([]);
    expect(change.path).toBe(`/inputSchema/properties/${name.replace("~", "~0").replace("/", "~1")}/type`);
    expect(Object.entries(change.witness)).toEqual([[name, 0.5]]);
  });
});

describe("output properties", () => {
  const [open, closed] = [{}, { additionalProperties: false }];
  const result = (properties, rest) => object({ id: integer(), ...properties }, ["id"], rest);

  test("a new one breaks only where the old schema forbids it", () => {
    expect(verdictOf(output(result({}, open), result({ note: string() }, open)))).toBe("compatible");
    expect(output(result({}, closed), result({ note: string() }, closed))).toMatchObject([
      { verdict: "breaking", witness: { id: 1, note: "example" } },
    ]);
  });

  test("a required one that goes, or becomes optional, breaks", () => {
    expect(output(result({}, closed), object({}, [], closed))).toMatchObject([{ verdict: "breaking", witness: {} }]);
    expect(output(result({}), object({ id: integer() }))).toMatchObject([
      { message: 'Output "id" is no longer required.', witness: {} },
    ]);
  });

  test("an optional one that goes is compatible, unless it may now hold anything", () => {
    expect(verdictOf(output(result({ note: string() }, closed), result({}, closed)))).toBe("compatible");
    expect(output(result({ note: string() }), result({}))).toMatchObject([
      { verdict: "breaking", witness: { id: 1, note: 1 } },
    ]);
  });
});

test("each cause is its own change, and its witness fails nothing else", () => {
  const search = (modes, maximum) =>
    object({ mode: { enum: modes }, limit: integer({ maximum }), note: string() }, ["mode"]);
  expect(input(search(["fast", "exact"], 100), search(["exact"], 50))).toMatchObject([
    { message: 'Input "mode" no longer accepts "fast".', witness: { mode: "fast" } },
    { message: 'Input "limit" now has maximum 50 (was maximum 100).', witness: { mode: "exact", limit: 51 } },
  ]);
});

test("widening a branch of a oneOf breaks when the branches come to overlap", () => {
  const union = (maximum) => holding({ oneOf: [integer({ maximum }), integer({ minimum: 10 })] });
  expect(input(union(5), union(10))[0]).toMatchObject({
    verdict: "breaking",
    path: "/inputSchema/properties/x/oneOf",
    witness: { x: 10 },
  });
});

describe("references", () => {
  const tree = (name, label) =>
    object({ root: ref(name), spare: ref(name) }, ["root"], {
      $defs: { [name]: object({ label, children: array(ref(name)) }) },
    });

  test("a change in a shared, recursive definition is one change", () => {
    expect(input(tree("Node", string()), tree("Node", string({ minLength: 1 })))).toMatchObject([
      { path: "/inputSchema/$defs/Node/properties/label/minLength", witness: { root: { label: "" } } },
    ]);
    expect(verdictOf(input(tree("Node", string({ minLength: 1 })), tree("Node", string())))).toBe("compatible");
  });

  test("a change that is harmless at a definition's first use is judged at its others", () => {
    const schema = (size, id) =>
      object({ loose: { anyOf: [ref("Box"), { type: "object" }] }, id, strict: array(ref("Box")) }, [], {
        $defs: { Box: object({ size }) },
      });
    expect(input(schema({ type: "number" }, { type: "number" }), schema(integer(), integer()))).toMatchObject([
      { verdict: "breaking", witness: { id: 0.5 } },
      {
        verdict: "breaking",
        path: "/inputSchema/$defs/Box/properties/size/type",
        witness: { strict: [{ size: 0.5 }] },
      },
    ]);
  });

  test("renaming a recursive definition is no change", () => {
    expect(input(tree("Node", string()), tree("Branch", string()))).toEqual([]);
  });

  test("a limit on the depth of a recursion is found", () => {
    const limited = object({ next: object({ next: object({ next: false }) }) });
    expect(output(limited, object({ next: { $ref: "#" } }))[0].witness).toEqual({ next: { next: { next: {} } } });
  });

  /** Forty definitions that each use the one below twice. */
  function doubling(combine, leaf) {
    const levels = Array.from({ length: 40 }, (_, n) => [`d${n + 1}`, combine(ref(`d${n}`), ref(`d${n}`))]);
    return object({ x: ref("d40") }, ["x"], { $defs: { d0: leaf, ...Object.fromEntries(levels) } });
  }

  test.each([
    ["optional properties", (a, b) => object({ a, b }), "breaking"],
    ["unions of objects", (a, b) => ({ anyOf: [object({ a }, ["a"]), object({ b }, ["b"])] }), "breaking"],
    ["required properties, whose witness could not be written out", (a, b) => object({ a, b }, ["a", "b"]), "unknown"],
    ["allOf, which the validator cannot follow", (a, b) => ({ allOf: [a, b] }), "unknown"],
  ])("exponential expansion through %s ends", (_, combine, verdict) => {
    const [wide, narrow] = [doubling(combine, string()), doubling(combine, string({ maxLength: 3 }))];
    expect(brief(input(wide, narrow))).toEqual([`${verdict} /inputSchema/$defs/d0/maxLength`]);
    expect(brief(input(narrow, wide))).toEqual(["compatible /inputSchema/$defs/d0/maxLength"]);
  });
});

describe("dialects", () => {
  test("the same meaning in another dialect is only a note", () => {
    const old = holding({ type: "array", items: [string()], additionalItems: false }, { $schema: DRAFT_07 });
    expect(brief(input(old, holding({ type: "array", prefixItems: [string()], items: false })))).toEqual([
      "compatible /inputSchema/$schema",
    ]);
  });

  test("a keyword beside $ref that comes into force breaks", () => {
    const schema = holding({ $ref: "#/definitions/text", maxLength: 2 }, { definitions: { text: string() } });
    expect(input({ ...schema, $schema: DRAFT_07 }, schema)[0]).toMatchObject({
      verdict: "breaking",
      path: "/inputSchema/properties/x/maxLength",
    });
  });

  test("Zod's two targets give the same meaning", () => {
    const shape = z.object({ at: z.iso.datetime(), pair: z.tuple([z.string(), z.int()]), note: z.string().nullish() });
    expect(brief(input(z.toJSONSchema(shape, { target: "draft-7" }), z.toJSONSchema(shape)))).toEqual([
      "compatible /inputSchema/$schema",
    ]);
  });
});

describe("what no value can show", () => {
  test.each([
    ["a changed default", integer({ default: 1 }), integer({ default: 2 }), "unknown"],
    ["a default that was null", { default: null }, { default: 2 }, "unknown"],
    ["a removed default", integer({ default: 1 }), integer(), "unknown"],
    ["a new default", integer(), integer({ default: 1 }), "compatible"],
    ["a narrower unchecked format", integer({ format: "int64" }), integer({ format: "int32" }), "unknown"],
    ["a wider unchecked format", integer({ format: "int32" }), integer({ format: "int64" }), "compatible"],
    ["a list of types made OpenAPI's nullable", { type: ["string", "null"] }, string({ nullable: true }), "unknown"],
    ["OpenAPI's nullable made standard", string({ nullable: true }), { type: ["string", "null"] }, "compatible"],
    ["a new header", string(), string({ "x-mcp-header": "Zone" }), "unknown"],
    ["a back-reference that widens", string({ pattern: "^(a|b)\\1$" }), string({ pattern: "^(a|b|c)\\1$" }), "unknown"],
    ["a changed remote reference", { $ref: "https://example.com/a" }, { $ref: "https://example.com/b" }, "unknown"],
    ["a new dangling reference", string(), ref("missing"), "unknown"],
    ["a malformed keyword", string(), string({ maxLength: "3" }), "unknown"],
    ["a pattern that does not compile", string(), string({ pattern: "(" }), "unknown"],
  ])("%s", (_, before, after, verdict) => {
    const changes = input(holding(before), holding(after));
    expect(changes).not.toEqual([]);
    expect(verdictOf(changes)).toBe(verdict);
  });

  test("any change in an unsupported dialect is unknown", () => {
    const $schema = "https://example.com/dialect";
    expect(verdictOf(input(holding(string({ size: 1 }), { $schema }), holding(string({ size: 2 }), { $schema })))).toBe(
      "unknown",
    );
  });
});

test("changed descriptions are shown, wherever they stand", () => {
  const schema = (text) =>
    holding(
      { ...ref("Id"), description: "Which one" },
      { $defs: { Id: string({ description: text }) }, not: { required: ["y"], description: text } },
    );
  expect(input(schema("Old"), schema("New"))).toMatchObject([
    { verdict: "compatible", path: "/inputSchema/$defs/Id/description", before: "Old", after: "New" },
    { verdict: "compatible", path: "/inputSchema/not/description", before: "Old", after: "New" },
  ]);
});
