import { expect, test } from "bun:test";
import { join } from "node:path";
import { readCases } from "../../src/check/smoke/cases.ts";
import { findMismatch, findUnmet } from "../../src/check/smoke/expect.ts";
import { stringifyJson } from "../../src/schema/json.ts";
import { createProject } from "../support/project.ts";
import { createRandom } from "../support/random.ts";

const read = (content, name = "cases.yaml") => readCases(join(createProject({ [name]: content }), name));

test("a case as the page copies it, also in UTF-16 with CRLF", async () => {
  const text = '# tool: none\n- tool: "add"\n  input: {"a":9007199254740995}\n  expect: {"result":{"sum":1}}\n';
  const expected = { tool: "add", input: { a: 9007199254740995n }, expect: { result: { sum: 1 } }, line: 2 };
  expect(await read(text)).toMatchObject([expected]);
  expect(await read(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"))).toMatchObject([expected]);
});

test.each([
  ["- {tool: a, expects: {}}", 'cases.yaml: case 1 has the unknown key "expects". Did you mean "expect"?'],
  ["- {tool: a}\n- {tool: a, expect: {text: x}}", 'case 2: "expect" has the unknown key "text". Use result, contains'],
  ["tests: []", 'cases.yaml has the unknown key "tests"'],
  ["", "has no list of cases"],
  ["cases: []", "has no list of cases"],
  ["- input: {}", 'case 1 has no "tool"'],
  ["- add", "case 1 must be a map"],
  ["- {tool: a, input: {}, args: {}}", 'has both "input" and "args"'],
  ["- {tool: a, input: [1]}", '"input" must be a map'],
  ["- {tool: a, expect: {contains: 007}}", '"contains" must be text, not 7. Put it in quotes.'],
  ['- {tool: a, expect: {contains: ""}}', '"contains" must be text'],
  ["- {tool: a, expect: {error: }}", '"error", if not true or false, must be text'],
])("%j is refused", async (text, message) => {
  const error = await read(text).catch((thrown) => thrown);
  expect([error.code, error.message]).toEqual(["bad_config", expect.stringContaining(message)]);
});

test("every way to write a case reads back as that case", async () => {
  const random = createRandom(2);
  for (let round = 0; round < 40; round++) {
    const input = { value: random.pick([0, "00420", "a: #b", null, 2n ** 60n, [{ tool: "x" }]]) };
    const contains = random.pick(["é", ["a", "b"]]);
    const error = random.pick([true, false, "quota"]);
    const list = [{ tool: "t", [random.pick(["input", "arguments", "args"])]: input, expect: { contains, error } }];
    const text = stringifyJson(random.chance(0.5) ? list : { cases: list }, 2);
    const [found] = await read(text, random.pick(["c.json", "c.yml"]));
    const texts = [contains, error === "quota" ? error : []].flat();
    expect([found.input, found.expect]).toEqual([input, { contains: texts, error: error !== false }]);
  }
});

test.each([
  [{ a: { b: 1 } }, { a: { b: 1, c: 2 }, d: 3 }, undefined],
  [[{ id: 1 }], [{ id: 1, more: true }], undefined],
  [{ a: [1] }, { a: [1, 2] }, "/a in the result has 2 items, not 1"],
  [{ a: null }, {}, "/a in the result is missing, and should be null"],
  [{ constructor: {} }, {}, "/constructor in the result is missing, and should be {}"],
  [{ a: 1 }, { a: "1" }, '/a in the result is "1", not 1'],
  [9007199254740993n, 9007199254740992n, "the result is 9007199254740992, not 9007199254740993"],
])("a subset (%#)", (expected, actual, mismatch) => {
  expect(findMismatch(expected, actual)).toBe(mismatch);
});

test("without structured content, the text is the result", () => {
  const unmet = (result, text) =>
    findUnmet({ result, contains: [], error: false }, { content: [{ type: "text", text }] });
  expect([unmet({ a: 1 }, '{"a":1,"b":2}'), unmet(42, "42"), unmet("42", "42"), unmet("hi", "hi")]).toEqual([
    ...Array(4),
  ]);
  expect(unmet({ a: 1 }, "hi")).toBe('the result is "hi", not {"a":1}');
});
