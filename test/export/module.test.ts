import { expect, test } from "bun:test";
import { join } from "node:path";
import { toModule } from "../../src/export/module/module.ts";
import { parseJson } from "../../src/schema/json.ts";
import { createProject } from "../support/project.ts";
import { checkTypes } from "../support/typescript.ts";

const object = (properties, rest = {}) => ({ type: "object", properties, ...rest });
const tool = (name, rest = {}) => ({ name, inputSchema: object({}), ...rest });
const load = (text) => import(join(createProject({ "tools.ts": text }), "tools.ts"));
const published = (module) => module.default.map(({ execute, ...definition }) => definition);

// biome-ignore lint/suspicious/noTemplateCurlyInString: it must stay text
const TEXT = "\"q\" 'a' `b` ${process.exit(1)} */ /* // \\ \\u0041 </script> \u2028\u202e\0\ud800 😀\r\n\n\ttab ";
const NAMES = [TEXT, "__proto__", "constructor", "default", "1st", "日本語", "a-b", "a_b", "A.B", "error", "é", " "];
const ODD = NAMES.map((name) =>
  tool(name, {
    description: TEXT.repeat(9) + "x".repeat(300),
    inputSchema: object(Object.fromEntries(NAMES.map((key) => [key, { enum: [key, -1.5, null] }])), {
      required: [name],
    }),
    outputSchema: parseJson(
      '{"type":"object","properties":{"id":{"const":18446744073709551615,"default":{"__proto__":1e21}}}}',
    ),
  }),
);

test("a server's text, names and large integers come back as they were", async () => {
  const { text, losses } = toModule(ODD, { name: TEXT, instructions: TEXT.repeat(4), protocol: "2025-11-25" });
  const module = await load(text);
  expect([published(module), losses]).toEqual([ODD, []]);
  expect(Object.keys(module.default[0].inputSchema.properties)).toEqual(NAMES);
  expect(module.serverInfo).toEqual({ name: TEXT, instructions: TEXT.repeat(4) });
  expect(text).not.toMatch(/[\u2028\u202e\0]/);
  await expect(module.default[0].execute({})).rejects.toThrow(`The body of ${TEXT} is not written yet.`);
});

test("what a module cannot publish is left out and named, and a guard stays in force", async () => {
  let deep = {};
  for (let level = 0; level < 200; level++) deep = { items: deep };
  const { text, losses, tools } = toModule([
    tool("a", { stream: "yes", title: null, annotations: { title: null } }),
    tool("b", { requires_approval: true }),
    { description: "Nameless." },
    tool("deep", { inputSchema: deep }),
    { name: "c", inputSchema: "none" },
  ]);
  expect(published(await load(text))).toEqual([
    tool("a"),
    tool("b", { annotations: { requiresApproval: true } }),
    tool("c"),
  ]);
  expect([tools, ...losses]).toEqual([
    3,
    "(tool 3) is left out: it has no name.",
    "deep is left out: it is nested more than 128 levels deep.",
    'A module cannot publish "stream" as it is in "a".',
    'A module cannot publish "requires_approval" as it is in "b".',
    'A module cannot publish "annotations" as it is in "b".',
    'A module cannot publish "inputSchema" as it is in "c".',
  ]);
});

const ref = (name) => ({ $ref: `#/$defs/${name}` });
const $defs = {
  node: object({ children: { type: "array", items: ref("node") } }),
  json: { anyOf: [{ type: "string" }, { type: "object", additionalProperties: ref("json") }] },
  loop: { anyOf: [{ type: "string" }, ref("loop")] },
  self: ref("self"),
  ...Object.fromEntries(
    Array.from({ length: 40 }, (_, level) => {
      const next = () => ({ allOf: [ref(`wide${level + 1}`)] });
      return [`wide${level}`, object({ a: next(), b: next() })];
    }),
  ),
};

/** A schema, a value of its type, and one that is not. */
const TYPED = [
  [{ type: ["string", "null"] }, "null", "1"],
  [{ enum: ["a", 2] }, '"a"', '"b"'],
  [{ type: "integer" }, "1", "1n"],
  [{ type: "integer", format: "int64" }, "1n", '"1"'],
  [{ type: "array", items: { type: ["string", "number"] } }, '["a", 1]', '"a"'],
  [{ prefixItems: [{ type: "string" }, { type: "number" }], minItems: 1, items: false }, '["a"]', '["a", 1, 2]'],
  [{ type: "object", additionalProperties: { type: "number" } }, "{ a: 1 }", '{ a: "1" }'],
  [object({ a: { type: "number" } }, { additionalProperties: { type: "string" } }), '{ a: 1, b: "" }', '{ a: "" }'],
  [{ allOf: [object({ a: { type: "number" } }), { required: ["a"] }] }, "{ a: 1 }", "{}"],
  [{ anyOf: [ref("node"), { type: "null" }] }, "{ children: [{ children: [] }] }", "{ children: [{ children: [1] }] }"],
  [ref("json"), '{ a: { b: "c" } }', "{ a: { b: 1 } }"],
  [{ ...ref("node"), nullable: true }, "null", "1"],
  [ref("wide0"), "{ a: {} }", "{ a: 1 }"],
  [ref("loop"), '"a"'],
  [ref("self"), "1"],
  [ref("missing"), "1"],
  [{ $ref: "#" }, "{ value: {} as never }", "1"],
];

test("the types pass the strictest tsc, take what the schema takes, and refuse the rest", async () => {
  const typed = TYPED.map(([value], index) =>
    tool(`t${index}`, { inputSchema: object({ value }, { required: ["value"], $defs }) }),
  );
  const uses = TYPED.flatMap(([, right, wrong], index) => [
    `t${index}Tool.execute({ value: ${right} });`,
    ...(wrong ? ["// @ts-expect-error", `t${index}Tool.execute({ value: ${wrong} });`] : []),
  ]);
  const files = { "odd.ts": toModule(ODD).text, "typed.ts": toModule(typed).text + uses.join("\n") };
  expect(await checkTypes(createProject(files))).toBe("");
}, 30_000);
