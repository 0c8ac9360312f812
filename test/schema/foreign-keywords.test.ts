/** Each spelling of another language, and everything that reads a schema. */
import { describe, expect, test } from "bun:test";
import { lintTool as lintWhole } from "../../src/check/lint.ts";
import { createLenientValidator } from "../../src/schema/lenient.ts";
import { shapeOf } from "../../src/schema/shape.ts";
import { diffSchema, isValid, verdictOf } from "../support/diff-trial.ts";
import { readArguments } from "../support/flag-trip.ts";
import { SPELLINGS, toInput } from "../support/spellings.ts";

/** `toInput` gives every schema the same definitions, whether it uses them or not. */
const lintTool = async (definition) => (await lintWhole(definition)).filter(({ rule }) => rule !== "defs-unused");

const serverTakes = (schema, value) => createLenientValidator(schema, "input")(value).issues.length === 0;

function controlsOf(root, node) {
  const { kind, nullable, bounds, choices, properties, additional } = shapeOf(root, node);
  const rows = properties.map((row) => [row.name, row.required, controlsOf(root, row.node)]);
  return { kind, nullable, bounds, choices, rows, isClosed: additional === false };
}

describe.each(Object.entries(SPELLINGS))("%s", (name, { written, meant, good, bad, fix }) => {
  const [schema, plain] = [toInput(written), toInput(meant)];
  const isNullable = name.startsWith("nullable");

  test("is enforced as meant for a server", () => {
    expect([good, bad].map((a) => isValid(plain, { a }))).toEqual([true, false]);
    expect([good, bad].map((a) => serverTakes(schema, { a }))).toEqual([true, false]);
  });

  test("never lets a wrong value reach a module", () => {
    expect([good, bad].map((a) => isValid(schema, { a }))).toEqual([isNullable, false]);
  });

  test("flags and forms", () => {
    expect(readArguments(schema, [`a=${typeof good === "string" ? good : JSON.stringify(good)}`])).toEqual({ a: good });
    expect(controlsOf(schema, written)).toEqual(controlsOf(plain, meant));
  });

  test("diff", () => {
    expect(verdictOf(diffSchema("input", schema, plain))).not.toBe("breaking");
    expect(verdictOf(diffSchema("input", plain, schema))).not.toBe("breaking");
    const [{ verdict, witness }] = diffSchema("input", schema, { ...schema, required: ["a", "z"] });
    expect([verdict, isValid(plain, witness)]).toEqual(["breaking", true]);
  });

  test("check", async () => {
    const findings = await lintTool({ name: "t", description: "d", inputSchema: schema });
    const rule = isNullable ? "nullable-keyword" : "schema-invalid";
    expect(findings).toContainEqual(expect.objectContaining({ rule, fix: expect.stringContaining(fix) }));
    expect(findings.filter((finding) => finding.rule !== rule)).toEqual([]);
  });
});

describe("nullable", () => {
  const text = { type: "string", nullable: true };
  const toText = { $ref: "#/$defs/text", nullable: true };

  test.each([
    [{ type: "string", allOf: [toText] }],
    [{ allOf: [text, { type: "string" }] }],
    [{ type: "string", nullable: false }],
  ])("does not let null past another part of %j", (a) => {
    expect([isValid(toInput(a), { a: null }), shapeOf(toInput(a), a).nullable]).toEqual([false, false]);
  });

  test.each([[{ nullable: true }], [{ type: ["string", "null"], nullable: true }]])(
    "is no finding in %j",
    async (a) => {
      expect(await lintTool({ name: "t", description: "d", inputSchema: toInput(a) })).toEqual([]);
    },
  );

  test("allows a default of null, and ends a cycle", async () => {
    const findings = await lintTool({ name: "t", description: "d", inputSchema: toInput({ ...text, default: null }) });
    expect(findings.map(({ rule }) => rule)).toEqual(["nullable-keyword"]);
    expect(isValid(toInput({ $ref: "#", nullable: true }), { a: { a: null } })).toBe(true);
  });

  test.each([[text], [toText]])("breaks callers when %j loses it", (a) => {
    const changes = diffSchema("input", toInput(a), toInput({ ...a, nullable: false }));
    expect(changes).toMatchObject([{ verdict: "breaking", witness: { a: null } }]);
  });

  test("is seen deep in a recursive schema", () => {
    const tree = (nullable) => ({ type: "object", properties: { next: { $ref: "#" }, a: { ...toText, nullable } } });
    const [before, after] = [true, false].map((nullable) => ({ ...toInput(true), required: [], ...tree(nullable) }));
    expect(verdictOf(diffSchema("output", after, before))).toBe("breaking");
  });
});

test.each([
  ["output", { type: "string", nullable: true }, { type: ["string", "null"] }],
  ["input", { type: "string", maxLength: "3" }, { type: "string", maxLength: 3 }],
  ["input", { properties: { b: { required: true } } }, { properties: { b: {} }, required: ["b"] }],
])("an %s that goes from %j to %j may break those who ignored the first", (role, before, after) => {
  expect(verdictOf(diffSchema(role, toInput(before), toInput(after)))).toBe("unknown");
});

test.each(["inputSchema", "annotations"])("check names PHP's [] as %s", async (field) => {
  const [{ fix }] = await lintTool({ name: "t", description: "d", inputSchema: { type: "object" }, [field]: [] });
  expect(fix).toContain("stdClass");
});
