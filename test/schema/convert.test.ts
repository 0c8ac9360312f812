import { describe, expect, test } from "bun:test";
import { Type as Box0 } from "@sinclair/typebox";
import { jsonSchema, zodSchema } from "ai";
import { type } from "arktype";
import Box from "typebox";
import * as v from "valibot";
import * as z from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod3";
import * as early from "zod3/v4";
import { convertSchema } from "../../src/schema/convert.ts";
import { toPlainJson } from "../../src/schema/convert-json.ts";
import { findSchemaProblems } from "../../src/schema/problems.ts";
import { createValidator } from "../../src/schema/validate.ts";
import { createRandom } from "../support/random.ts";

const jsonOf = async (schema, side = "input") => (await convertSchema(schema, side)).json;

async function parse(schema, args) {
  const { json, parse } = await convertSchema(schema, "input");
  return parse(args, createValidator(json));
}

const split = (text) => text.split(",");
const isEven = (n) => n % 2 === 0;
const zodShape = (zod) => ({
  city: zod.string().describe("Where"),
  days: zod.number().default(3),
  tags: zod.string().transform(split),
  even: zod.number().refine(isEven, "must be even").optional(),
});

const LIBRARIES = {
  "Zod 4": z.object(zodShape(z)),
  "Zod 3": z3.object(zodShape(z3)),
  "the first Zod 4": early.object(zodShape(early)),
  "a bare Zod 4 shape": zodShape(z),
  "a bare Zod 3 shape": zodShape(z3),
  "zod/mini": mini.object({
    city: mini.string().check(mini.describe("Where")),
    days: mini._default(mini.number(), 3),
    tags: mini.pipe(mini.string(), mini.transform(split)),
    even: mini.optional(mini.number().check(mini.refine(isEven, "must be even"))),
  }),
  Valibot: v.object({
    city: v.pipe(v.string(), v.description("Where")),
    days: v.optional(v.number(), 3),
    tags: v.pipe(v.string(), v.transform(split)),
    even: v.optional(v.pipe(v.number(), v.check(isEven, "must be even"))),
  }),
  ArkType: type({
    city: type("string").describe("Where"),
    days: "number = 3",
    tags: type("string").pipe(split),
    "even?": type("number").narrow((n, context) => isEven(n) || context.reject({ message: "must be even" })),
  }),
  "TypeBox 1": Box.Object({
    city: Box.String({ description: "Where" }),
    days: Box.Number({ default: 3 }),
    tags: Box.Decode(Box.String(), split),
    even: Box.Optional(Box.Refine(Box.Number(), isEven, () => "must be even")),
  }),
  "TypeBox 0.34": Box0.Object({
    city: Box0.String({ description: "Where" }),
    days: Box0.Number({ default: 3 }),
    tags: Box0.Transform(Box0.String()).Decode(split).Encode(String),
    even: Box0.Optional(
      Box0.Transform(Box0.Number())
        .Decode((n) => {
          if (!isEven(n)) throw new Error("must be even");
          return n;
        })
        .Encode(Number),
    ),
  }),
};

describe.each(Object.entries(LIBRARIES))("%s", (_name, schema) => {
  test("shows the input side", async () => {
    const json = await jsonOf(schema);
    expect({ ...json, required: json.required.toSorted() }).toEqual({
      type: "object",
      properties: {
        city: { type: "string", description: "Where" },
        days: { type: "number", default: 3 },
        tags: { type: "string" },
        even: { type: "number" },
      },
      required: ["city", "tags"],
    });
    expect(Reflect.ownKeys(json).filter((key) => typeof key === "symbol" || key.startsWith("~"))).toEqual([]);
  });

  test("applies defaults and transforms, and leaves the arguments alone", async () => {
    const args = { city: "Oslo", tags: "a,b" };
    expect((await parse(schema, args)).value).toEqual({ city: "Oslo", days: 3, tags: ["a", "b"] });
    expect(args).toEqual({ city: "Oslo", tags: "a,b" });
  });

  test("reports refinements in the author's words, and the rest with JSON Schema's keywords", async () => {
    const issues = async (args) => (await parse(schema, { tags: "", ...args })).issues;
    expect(await issues({ city: "", even: 3 })).toEqual([
      { path: "/even", message: "must be even", keyword: "refine" },
    ]);
    expect(await issues({})).toEqual([
      { path: "", message: 'must have required property "city"', keyword: "required" },
    ]);
    expect(await issues({ city: 1 })).toMatchObject([{ path: "/city", keyword: "type" }]);
  });
});

test.each(Object.entries(LIBRARIES).filter(([name]) => !name.startsWith("TypeBox")))(
  "the output side of %s accepts what the schema gives",
  async (_name, schema) => {
    const json = await jsonOf(schema, "output");
    expect(json.required).toContain("days");
    expect(createValidator(json)((await parse(schema, { city: "Oslo", tags: "a,b" })).value)).toEqual([]);
  },
);

test.each([
  ["Zod 4", z.object({ at: z.date(), id: z.bigint() })],
  ["Zod 3", z3.object({ at: z3.date(), id: z3.bigint() })],
  ["Valibot", v.object({ at: v.date(), id: v.bigint() })],
  ["ArkType", type({ at: "Date", id: "bigint" })],
  ["TypeBox 0.34", Box0.Object({ at: Box0.Date(), id: Box0.BigInt() })],
])("%s takes a Date as text and a bigint as an integer of any size", async (_name, schema) => {
  expect((await jsonOf(schema)).properties).toEqual({
    at: { type: "string", format: "date-time" },
    id: { type: "integer" },
  });
  const at = "2026-01-02T03:04:05.000Z";
  expect((await parse(schema, { at, id: 7 })).value).toEqual({ at: new Date(at), id: 7n });
  expect((await parse(schema, { at, id: 9007199254740995n })).value.id).toBe(9007199254740995n);
  expect((await parse(schema, { at: "soon", id: 7 })).issues).toMatchObject([{ path: "/at" }]);
});

const point = z3.object({ x: z3.number() });
test.each([
  ["Zod 3", z3.object({ pair: z3.tuple([z3.string(), point]), again: point.optional() })],
  ["TypeBox 1", Box.Object({ pair: Box.Tuple([Box.String(), Box.Object({ x: Box.Number() })]) })],
  ["TypeBox 0.34", Box0.Object({ pair: Box0.Tuple([Box0.String(), Box0.Object({ x: Box0.Number() })]) })],
])("a tuple of %s is valid 2020-12", async (_name, schema) => {
  const json = await jsonOf(schema);
  expect(findSchemaProblems(json)).toEqual([]);
  expect(createValidator(json)({ pair: ["a", { x: 1 }] })).toEqual([]);
  expect(createValidator(json)({ pair: ["a", { x: "1" }] })).toMatchObject([{ path: "/pair/1/x" }]);
});

test("TypeBox decodes in the branch that a value belongs to, in records, and through references", async () => {
  const upper = Box.Decode(Box.String(), (text) => text.toUpperCase());
  const schema = Box.Object({
    either: Box.Array(Box.Union([Box.Decode(Box.Number(), (n) => -n), upper])),
    byName: Box.Record(Box.String(), upper),
    tree: Box.Cyclic(
      { Node: Box.Object({ size: Box.Number({ default: 1 }), next: Box.Optional(Box.Ref("Node")) }) },
      "Node",
    ),
  });
  const args = JSON.parse('{"either":[1,"a"],"byName":{"__proto__":"b"},"tree":{"next":{}}}');
  expect(JSON.stringify((await parse(schema, args)).value)).toBe(
    '{"either":[-1,"A"],"byName":{"__proto__":"B"},"tree":{"next":{"size":1},"size":1}}',
  );
});

test("a union of objects says that it is an object", async () => {
  const branches = [z.object({ by: z.literal("id") }), z.object({ by: z.literal("tag") })];
  expect((await jsonOf(z.discriminatedUnion("by", branches))).type).toBe("object");
  expect((await jsonOf(Box.Union([Box.Object({}), Box.Object({})]))).type).toBe("object");
});

test("an asynchronous refinement is awaited, and a transform that throws refuses its input", async () => {
  const taken = z.object({ name: z.string().refine(async () => false, "is taken") });
  expect((await parse(taken, { name: "a" })).issues).toEqual([
    { path: "/name", message: "is taken", keyword: "refine" },
  ]);
  const parsed = v.object({ text: v.pipe(v.string(), v.transform(JSON.parse)) });
  expect((await parse(parsed, { text: "{" })).issues[0].message).toContain("JSON");
});

test("the AI SDK's wrappers give their schema and their own validation", async () => {
  const plain = { type: "object", properties: { n: { type: "number" } } };
  expect(await convertSchema(jsonSchema(plain), "input")).toEqual({ json: plain });
  expect(await jsonOf(() => jsonSchema(plain))).toEqual(plain);
  expect((await parse(zodSchema(z.object({ n: z.number().default(2) })), {})).value).toEqual({ n: 2 });
});

test("JSON Schema stays as it is, with no parse step, and is converted once", () => {
  const schema = { $schema: "http://json-schema.org/draft-07/schema#", type: "object", default: 2n ** 60n };
  expect(convertSchema(schema, "input")).toEqual({ json: schema });
  expect(convertSchema(schema, "input")).toBe(convertSchema(schema, "input"));
});

test.each([
  [{ "~standard": { vendor: "other", validate() {} } }, "other schemas do not offer Standard JSON Schema"],
  [z.object({ a: z.map(z.string(), z.string()) }), "JSON cannot carry a map"],
  [z3.object({ a: z3.set(z3.string()) }), "JSON cannot carry a set"],
  [v.object({ a: v.symbol() }), "JSON cannot carry a symbol"],
  [Box0.Object({ a: Box0.Uint8Array() }), "JSON has no type Uint8Array"],
  [{ type: "object", properties: { a: z.string() } }, "a zod schema inside a JSON Schema"],
  [{ a: z.string(), b: z3.string() }, "mixes Zod 3 and Zod 4"],
  [class Plain {}, "has no class-validator decorators"],
  ["object", "it is string"],
  [[], "it is an array"],
])("what cannot be converted says why (%#)", async (schema, reason) => {
  await expect(jsonOf(schema)).rejects.toThrow(reason);
});

function randomValue(random, depth) {
  const leaves = [
    null,
    undefined,
    true,
    -1.5,
    Number.NaN,
    "é\n",
    new Date(0),
    () => {},
    Symbol("s"),
    { toJSON: () => [1] },
  ];
  if (depth === 0 || random.chance(0.3)) return random.pick(leaves);
  const members = Array.from({ length: random.int(0, 4) }, () => randomValue(random, depth - 1));
  if (random.chance(0.5)) return members;
  return Object.fromEntries(members.map((member) => [random.pick(["a", "b", "__proto__", "constructor", ""]), member]));
}

test("toPlainJson agrees with JSON.stringify wherever that loses nothing", () => {
  const random = createRandom(11);
  for (let round = 0; round < 2000; round++) {
    const value = [randomValue(random, 4)];
    expect(toPlainJson(value)).toStrictEqual(JSON.parse(JSON.stringify(value)));
  }
});

/** The same random type in each library, and a value that it accepts. */
function randomType(random, depth) {
  const kind = random.pick(depth === 0 ? ["string", "number"] : ["string", "number", "array", "object", "object"]);
  if (kind === "string") return { value: "s", make: (lib) => lib.string() };
  if (kind === "number") return { value: 1.5, make: (lib) => lib.number() };
  const [a, b] = [randomType(random, depth - 1), randomType(random, depth - 1)];
  if (kind === "array") return { value: [a.value], make: (lib) => lib.array(a.make(lib)) };
  const value = random.chance(0.5) ? { a: a.value } : { a: a.value, b: b.value };
  return { value, make: (lib) => lib.object({ a: a.make(lib), b: lib.optional(b.make(lib)) }) };
}

test("every library's JSON Schema accepts and refuses the same values", async () => {
  const asLibrary = (T) => ({
    string: T.String,
    number: T.Number,
    array: T.Array,
    object: T.Object,
    optional: T.Optional,
  });
  const libraries = [z, z3, mini, v, asLibrary(Box), asLibrary(Box0)];
  const random = createRandom(5);
  for (let round = 0; round < 60; round++) {
    const [own, other] = [randomType(random, 3), randomType(random, 2)];
    const expected = own.make(z).safeParse(other.value).success;
    for (const library of libraries) {
      const validate = createValidator(await jsonOf(library.object({ root: own.make(library) })));
      expect(validate({ root: own.value })).toEqual([]);
      expect(validate({ root: other.value }).length === 0).toBe(expected);
    }
  }
});
