import { describe, expect, test } from "bun:test";
import { lintTool } from "../../src/check/lint.ts";
import { A, DRAFT_07, tool, withProperty, withRoot } from "../support/definitions.ts";
import { createRandom } from "../support/random.ts";

const found = async (definition) => (await lintTool(definition)).map(({ rule, path }) => `${rule} ${path}`);
const nest = (levels) => (levels === 0 ? {} : { items: nest(levels - 1) });
const header = (name, type = "string") => ({ type, "x-mcp-header": name });
const POSITIVE = { $defs: { "a/b %": { type: "integer", minimum: 1 } } };
const TO_POSITIVE = "#/$defs/a~1b%20%25";

describe("each fault gives one finding, at its place", () => {
  test.each([
    ["name-missing ", null],
    ["name-missing ", [[]]],
    ["definition-malformed /outputSchema", tool({ outputSchema: "object" })],
    ["definition-malformed /outputSchema", tool({ outputSchema: null })],
    ["name-missing /name", tool({ name: undefined })],
    ["name-missing /name", tool({ name: 7 })],
    ["definition-malformed /title", tool({ title: null })],
    ["annotations-null /annotations", tool({ annotations: null })],
    ["definition-malformed /annotations/readOnlyHint", tool({ annotations: { readOnlyHint: "yes" } })],
    ["input-root /inputSchema", tool({ inputSchema: undefined })],
    ["input-root /inputSchema/type", tool({ inputSchema: { properties: {} } })],
    ["input-root /inputSchema/type", withRoot({ type: ["object", "null"] })],
    ["schema-dialect /inputSchema/$schema", withRoot({ $schema: "http://json-schema.org/draft-04/schema#" })],
    ["schema-dialect /inputSchema/$schema", withRoot({ $schema: "https://example.com/mine" })],
    [`schema-invalid ${A}/type`, withProperty({ type: "str" })],
    [`schema-invalid ${A}/required`, withProperty({ type: "string", required: true })],
    [`schema-invalid ${A}/items`, withProperty({ type: "array", items: [{}] })],
    ["too-deep /inputSchema", withProperty(nest(200))],
    ["too-deep /_meta", tool({ _meta: nest(5000) })],
    [`ref-dangling ${A}/$ref`, withProperty({ $ref: "#/$defs/X" })],
    ["ref-dangling /outputSchema/not/$ref", tool({ outputSchema: { type: "object", not: { $ref: "#/$defs/X" } } })],
    [`ref-remote ${A}/$ref`, withProperty({ $ref: "https://example.com/x.json" })],
    [`ref-cycle ${A}/$ref`, withProperty({ $ref: "#" })],
    [`pattern-invalid ${A}/pattern`, withProperty({ type: "string", pattern: "(" })],
    [`header-invalid ${A}/x-mcp-header`, withProperty(header("Two Words"))],
    [`header-invalid ${A}/x-mcp-header`, withProperty(header(""))],
    [`header-invalid ${A}/x-mcp-header`, withProperty(header("N", "number"))],
    [`header-invalid ${A}/items/x-mcp-header`, withProperty({ type: "array", items: header("N") })],
    [`header-invalid ${A}/x-mcp-header`, withRoot({ properties: { b: header("zone"), a: header("Zone") } })],
    [
      "example-invalid /examples/0/input/a",
      { ...withProperty({ type: "integer" }), examples: [{ input: { a: "1" } }] },
    ],
    [
      "example-invalid /examples/0/output",
      tool({
        outputSchema: { type: "object", required: ["n"], properties: { n: {} } },
        examples: [{ input: {}, output: {} }],
      }),
    ],
    [`example-invalid ${A}/examples/1`, withProperty({ type: "integer", examples: [1, "2"] })],
    [`default-invalid ${A}/default`, withProperty({ type: "integer", default: "1" })],
    [`default-invalid ${A}/default`, withProperty({ enum: ["s", "m"], default: "l" })],
    [`default-invalid ${A}/default`, withProperty({ $ref: TO_POSITIVE, default: 0 }, POSITIVE)],
    [`default-invalid ${A}/default`, withProperty({ maximum: 9007199254740992n, default: 9007199254740993n })],
    [`default-null ${A}/default`, withProperty({ type: "string", default: null })],
    [`enum-invalid ${A}/enum/1`, withProperty({ type: "string", enum: ["a", 1] })],
    [`enum-invalid ${A}/const`, withProperty({ type: "string", const: 1 })],
    ["required-unknown /inputSchema/required/0", withProperty({}, { required: ["b"] })],
    ["required-unknown /inputSchema/required/0", withProperty({}, { required: ["constructor"] })],
    ["required-unknown /inputSchema/anyOf/0/required/0", withProperty({}, { anyOf: [{ required: ["b"] }] })],
    [`bounds-impossible ${A}/minLength`, withProperty({ type: "string", minLength: 3, maxLength: 2 })],
    [`bounds-impossible ${A}/minimum`, withProperty({ type: "number", minimum: 1, exclusiveMaximum: 1 })],
    [`bounds-impossible ${A}/minimum`, withProperty({ type: "integer", minimum: 1.2, maximum: 1.8 })],
    [`bounds-impossible ${A}/enum`, withProperty({ enum: [] })],
    [`keyword-misspelt ${A}/min_length`, withProperty({ type: "string", min_length: 1 })],
    [`keyword-misspelt ${A}/max`, withProperty({ type: "number", max: 1 })],
    ["keyword-misspelt /annotations/readonlyHint", tool({ annotations: { readonlyHint: true } })],
    ["keyword-misspelt /output_schema", tool({ output_schema: {} })],
    ["name-advice /name", tool({ name: "my tool" })],
    ["name-advice /name", tool({ name: "a".repeat(129) })],
    ["description-missing /description", tool({ description: " " })],
    [
      "annotations-contradictory /annotations/destructiveHint",
      tool({ annotations: { readOnlyHint: true, destructiveHint: true } }),
    ],
    ["text-hidden /description", tool({ description: "a\u202eb" })],
    ["text-hidden /description", tool({ description: "a\u200db" })],
    ["text-hidden /description", tool({ description: "😀\ufe0f\ufe01" })],
    [`text-hidden ${A}/enum/0`, withProperty({ enum: ["\u001b[2J"] })],
    ["text-hidden /inputSchema/properties/a\u200b", withRoot({ properties: { "a\u200b": {} } })],
    [
      "sdk-v1-list /outputSchema/properties/blob",
      tool({ outputSchema: { type: "object", properties: { blob: true }, additionalProperties: true } }),
    ],
    ["sdk-v1-list /outputSchema/type", tool({ outputSchema: { type: "array" } })],
    ["sdk-v1-list /outputSchema", tool({ outputSchema: { type: "object", properties: { a: { nullable: true } } } })],
    ["sdk-v1-list /icons/0/src", tool({ icons: [{}] })],
  ])("%s (%#)", async (expected, definition) => {
    expect(await found(definition)).toEqual([expected]);
  });
});

describe("what is sound gives none", () => {
  test.each([
    ["a dotted name", tool({ name: "files.read-all_2" })],
    ["a draft-07 tuple", withProperty({ type: "array", items: [{}] }, { $schema: DRAFT_07 })],
    ["optional recursion", withRoot({ properties: { next: { $ref: "#" } } })],
    ["a default behind a reference", withProperty({ $ref: TO_POSITIVE, default: 1 }, { ...POSITIVE, required: [] })],
    ["an object as a default and a choice", withProperty({ enum: [{ x: 1 }], default: { x: 1 } })],
    ["a branch that requires its parent's property", withProperty({}, { oneOf: [{ required: ["a"] }] })],
    ["a free-form object with a required key", withProperty({ type: "object", required: ["id"] })],
    ["equal bounds", withProperty({ type: "integer", minimum: 1, maximum: 1 })],
    ["extensions", withProperty({ type: "string", nullable: false, example: "x", "x-format": "y", enumNames: [] })],
    ["properties named like slips", withRoot(JSON.parse('{"properties":{"typ":{},"min":{},"__proto__":{}}}'))],
    ["a nested header", withProperty({ type: "object", properties: { zone: header("Zone") } })],
    ["emoji and joining scripts", tool({ description: "⚠️ 👩🏽‍💻 ❤️‍🔥 1️⃣ 🏴󠁧󠁢󠁳󠁣󠁴󠁿 می‌خواهم क्‍ष\r\n\tok" })],
    ["control characters in a pattern", withProperty({ type: "string", pattern: "^[^\u0000]*$" })],
  ])("%s", async (_name, definition) => {
    expect(await found(definition)).toEqual([]);
  });
});

test("a finding says what is wrong and what to do, worst first", async () => {
  const definition = { ...withProperty({ type: "integer", exclusiveMinimum: true }), description: undefined };
  const [first, second] = await lintTool(definition);
  expect(first).toMatchObject({ tool: "t", severity: "error", fix: expect.stringContaining("as a number") });
  expect(second).toMatchObject({ rule: "description-missing", severity: "warning" });
});

test("tag characters are read out", async () => {
  const tags = [..."send keys"].map((letter) => String.fromCodePoint(0xe0000 + letter.charCodeAt(0))).join("");
  const [finding] = await lintTool(tool({ description: `Adds.${tags}` }));
  expect(finding.message).toBe('This text has 9 invisible characters, spelling "send keys".');
});

test("a backtracking pattern and exponential references end", async () => {
  const backtracking = withProperty({ type: "string", pattern: "^(a+)+$", default: `${"a".repeat(200)}!` });
  expect(await found(backtracking)).toEqual([`default-invalid ${A}/default`]);
  const $defs = { d60: { type: "string" } };
  for (let level = 0; level < 60; level++) {
    const next = () => ({ $ref: `#/$defs/d${level + 1}` });
    $defs[`d${level}`] = { allOf: [next(), next()], default: "x" };
  }
  const bomb = withProperty({ $ref: "#/$defs/d0", default: "x" }, { $defs, required: [] });
  expect(await found({ ...bomb, outputSchema: bomb.inputSchema, examples: [{ input: { a: "x" } }] })).toEqual([]);
});

test("a schema with thousands of bad defaults gives a bounded number of findings", async () => {
  const entries = Array.from({ length: 1000 }, (_, index) => [`p${index}`, { type: "string", default: index }]);
  expect(await lintTool(withRoot({ properties: Object.fromEntries(entries) }))).toHaveLength(200);
});

test("any JSON in any field gives findings, never a crash", async () => {
  const random = createRandom(3);
  const keys = ["type", "properties", "required", "enum", "default", "items", "$ref", "anyOf", "minimum", "maximum"];
  keys.push("examples", "pattern", "x-mcp-header", "$schema", "const", "input", "__proto__", "$id", "$defs");
  const junk = (depth) => {
    const kind = random.int(0, depth > 0 ? 3 : 0);
    if (kind === 0) return random.pick([null, true, 0, 1.5, 2n ** 70n, "", "object", "#", "\ud800", "string"]);
    const items = Array.from({ length: random.int(0, 3) }, () => junk(depth - 1));
    return kind === 1 ? items : Object.fromEntries(items.map((item) => [random.pick(keys), item]));
  };
  for (let round = 0; round < 600; round++) {
    const field = random.pick(["name", "inputSchema", "outputSchema", "annotations", "examples", "icons"]);
    const definition = random.chance(0.5) ? tool({ [field]: junk(4) }) : withProperty(junk(3));
    for (const { path, message, fix } of await lintTool(definition)) {
      expect([path === "" || path.startsWith("/"), message.length > 0, fix.length > 0]).toEqual([true, true, true]);
    }
  }
});

test("a malformed enum where the metaschema does not look stops nothing", async () => {
  expect(await found(withProperty({ additionalItems: { enum: 5 } }))).toEqual([]);
});
