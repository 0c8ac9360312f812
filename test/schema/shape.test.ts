import { describe, expect, test } from "bun:test";
import { parseJson } from "../../src/schema/json.ts";
import { shapeOf } from "../../src/schema/shape.ts";
import { branchLabels, describeBounds, typeName } from "../../src/schema/shape-text.ts";
import { createRandom } from "../support/random.ts";

const ref = (name) => ({ $ref: `#/$defs/${name}` });
const child = (root, name, shape = shapeOf(root)) => shapeOf(root, shape.properties.find((p) => p.name === name).node);
const branches = (root) => shapeOf(root).branches.map((node) => shapeOf(root, node));

describe("kinds", () => {
  test.each([
    [{ type: "string" }, "string"],
    [{ type: ["integer", "null"] }, "integer | null"],
    [{ type: "string", nullable: true }, "string | null"],
    [{ anyOf: [{ type: "null" }, { type: "array", items: { type: "number" } }] }, "number[] | null"],
    [{ anyOf: [{ anyOf: [{ not: {} }, { type: "boolean" }] }, false] }, "boolean"],
    [{ type: ["string", "number"] }, "string | number"],
    [{ allOf: [{ type: "number" }, { type: ["integer", "string"] }] }, "integer"],
    [{ type: "string", enum: ["a", null] }, "enum"],
    [{ enum: ["a", null] }, "enum | null"],
    [{ const: null }, "null"],
    [{ properties: {} }, "object"],
    [{ items: {} }, "array"],
    [{ type: "array", prefixItems: [true] }, "tuple"],
    [{ anyOf: [{ type: "string" }, {}] }, "any"],
    [{ $ref: "#/missing" }, "any"],
    [{ $ref: "#" }, "any"],
    [{ type: "text", properties: 3, required: "a", anyOf: {} }, "object"],
    [true, "any"],
  ])("%j is %s", (schema, name) => expect(typeName(schema, shapeOf(schema))).toBe(name));
});

test("a reference keeps the description and default beside it", () => {
  const min = { type: "integer", description: "lower", default: 1, minimum: 0 };
  const root = { properties: { min, max: { $ref: "#/properties/min", description: "upper", default: null } } };
  expect(child(root, "max")).toMatchObject({
    kind: "integer",
    description: "upper",
    default: null,
    bounds: { minimum: 0 },
  });
});

test("a nullable reference takes what it lacks from its target", () => {
  const root = {
    anyOf: [ref("Size"), { type: "null" }],
    default: null,
    $defs: { Size: { enum: ["s"], description: "d", default: "s" } },
  };
  expect(shapeOf(root)).toMatchObject({ kind: "enum", nullable: true, description: "d", default: null });
});

test("allOf joins properties, required names, enums and the tighter bounds", () => {
  const root = {
    allOf: [
      { properties: { n: { type: "number", minimum: 1, maximum: 9 }, e: { enum: [1, 2] } }, required: ["n"] },
      { properties: { n: { minimum: 3, maximum: 2n ** 64n }, e: { enum: [2, 3] } }, required: ["undeclared"] },
    ],
  };
  expect(shapeOf(root).properties.map(({ name, required }) => [name, required])).toEqual([
    ["n", true],
    ["e", false],
    ["undeclared", true],
  ]);
  expect(child(root, "n").bounds).toEqual({ minimum: 3, maximum: 9 });
  expect(child(root, "e").choices).toEqual([{ value: 2 }]);
});

test("a union of constants is an enum, with their titles", () => {
  const shape = shapeOf({
    title: "Colour",
    oneOf: [{ const: "r", title: "Red" }, { enum: ["g", "r2"] }, { type: "null" }],
  });
  expect(shape).toMatchObject({ kind: "enum", nullable: true, title: "Colour" });
  expect(shape.choices).toEqual([{ value: "r", title: "Red" }, { value: "g" }, { value: "r2" }]);
});

test("each branch has the properties beside the union, and not its description", () => {
  const root = {
    description: "outer",
    properties: { shared: { type: "string" }, by: { type: "string" } },
    oneOf: [{ properties: { by: { const: "id" } }, required: ["shared"] }, ref("Tagged")],
    $defs: { Tagged: { properties: { tag: true } } },
  };
  const [id, tag] = branches(root);
  expect(id.properties.map(({ name, required }) => [name, required])).toEqual([
    ["by", false],
    ["shared", true],
  ]);
  expect(tag.properties.map(({ name }) => name)).toEqual(["tag", "shared", "by"]);
  expect(id.description).toBeUndefined();
  expect(branchLabels(root, [id, tag])).toEqual(["by: id", "Tagged"]);
});

test("branches that look alike get different labels", () => {
  const root = {
    anyOf: [
      { type: "object", required: ["a"] },
      { type: "object", required: ["b"] },
      { type: "string", format: "uri" },
      { type: "string" },
      { type: "string" },
    ],
  };
  expect(branchLabels(root, branches(root))).toEqual([
    "object (a)",
    "object (b)",
    "string (uri)",
    "string",
    "string 2",
  ]);
});

test("tuples, maps and exclusive bounds read the same in every dialect", () => {
  const text = { type: "string" };
  expect(shapeOf({ items: [text], additionalItems: false })).toMatchObject({ prefixItems: [text], items: false });
  expect(shapeOf({ prefixItems: [text], items: false })).toMatchObject({ prefixItems: [text], items: false });
  const map = { patternProperties: { "^x": text }, additionalProperties: false };
  expect(shapeOf(map, shapeOf(map).additional).kind).toBe("string");
  expect(describeBounds(shapeOf({ minimum: 0, exclusiveMinimum: true, exclusiveMaximum: 5 }))).toEqual([
    "above 0",
    "below 5",
  ]);
});

test.each([
  [{ minimum: 1, maximum: 2n ** 64n }, "1 to 18446744073709551616"],
  [{ minimum: 1, maximum: Number.MAX_SAFE_INTEGER }, "at least 1"],
  [{ minLength: 1 }, "not empty"],
  [{ maxItems: 1 }, "at most 1 item"],
  [{ minLength: 2, maxLength: 2 }, "exactly 2 characters"],
])("bounds in words: %#", (schema, words) => expect(describeBounds(shapeOf(schema))).toEqual([words]));

test("__proto__ is an ordinary property", () => {
  const root = parseJson(
    '{"allOf":[{"properties":{"constructor":{}}},{"properties":{"__proto__":{"type":"string"}}}]}',
  );
  expect(child(root, "__proto__").kind).toBe("string");
  expect(child(root, "constructor").kind).toBe("any");
});

test("recursion expands on demand, to the same shape", () => {
  const root = { type: "object", properties: { next: { $ref: "#" } } };
  const next = child(root, "next");
  expect(child(root, "next", next)).toBe(next);
});

test.each([
  ["allOf", "string"],
  ["anyOf", "any"],
])("2^200 paths through %s come to an end", (keyword, kind) => {
  const $defs = { d0: { type: "string" } };
  for (let level = 1; level <= 200; level++)
    $defs[`d${level}`] = { [keyword]: [ref(`d${level - 1}`), ref(`d${level - 1}`)] };
  expect(shapeOf({ ...ref("d200"), $defs }).kind).toBe(kind);
});

test("any tangle of references and wrong keywords gives well-formed shapes", () => {
  const random = createRandom(7);
  const junk = () => random.pick([null, 3, "x", [], [null], {}, true]);
  const node = (depth) => {
    if (depth === 0)
      return random.pick([
        ref("a"),
        ref("b"),
        { $ref: "#" },
        { type: "string" },
        { const: 1 },
        { type: "null" },
        false,
      ]);
    const list = () => [node(depth - 1), node(depth - 1)];
    const makers = {
      allOf: list,
      anyOf: list,
      oneOf: list,
      prefixItems: list,
      items: () => node(depth - 1),
      enum: () => [1, null],
      type: () => ["object", "array"],
      required: () => ["p"],
      properties: () => ({ p: node(depth - 1) }),
    };
    return Object.fromEntries(
      [0, 1]
        .map(() => random.pick(Object.entries(makers)))
        .map(([key, make]) => [key, random.chance(0.15) ? junk() : make()]),
    );
  };
  let unions = 0;
  for (let round = 0; round < 300; round++) {
    const root = { ...node(2), $defs: { a: node(1), b: node(1) } };
    const shape = shapeOf(root);
    if (shape.kind === "union") unions++;
    expect(shape.branches.length > 1).toBe(shape.kind === "union");
    expect(shape.choices.length > 0).toBe(shape.kind === "enum");
    for (const branch of branches(root)) expect(["union", "null", "any"]).not.toContain(branch.kind);
  }
  expect(unions).toBeGreaterThan(20);
});
