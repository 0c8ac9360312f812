import { expect, test } from "bun:test";
import { toSnapshot } from "../../src/check/snapshot.ts";
import { canonicalJson, parseJson } from "../../src/schema/json.ts";
import { tool, withProperty } from "../support/definitions.ts";
import { createRandom } from "../support/random.ts";

test("the format", () => {
  expect(
    toSnapshot([{ z: 1, inputSchema: { type: "object", required: ["b", "a"] }, description: "a\u200bb", name: "t" }]),
  ).toBe(`{
  "toolpane": {
    "snapshot": 1
  },
  "tools": [
    {
      "name": "t",
      "description": "a\\u200bb",
      "inputSchema": {
        "required": [
          "b",
          "a"
        ],
        "type": "object"
      },
      "z": 1
    }
  ]
}
`);
});

test("any order of tools and keys gives the same bytes, and loses nothing", () => {
  const random = createRandom(5);
  const shuffle = (items) =>
    items
      .map((item) => [random.next(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const reorder = (value) => {
    if (Array.isArray(value)) return value.map(reorder);
    if (typeof value !== "object" || value === null) return value;
    return Object.fromEntries(shuffle(Object.entries(value)).map(([key, member]) => [key, reorder(member)]));
  };
  const tools = [
    ...[null, {}, tool({ name: "Z" }), tool({ name: "é", title: "\u{e0041}\ud800" }), tool({ title: "the twin" })],
    withProperty({ properties: parseJson('{"__proto__":{},"10":{},"9":{},"b":{"maximum":18446744073709551615}}') }),
  ];
  const text = toSnapshot(tools);
  for (let round = 0; round < 50; round++) expect(toSnapshot(shuffle(reorder(tools)))).toBe(text);
  expect(parseJson(text).tools.map(canonicalJson).sort()).toEqual(tools.map(canonicalJson).sort());
  expect(toSnapshot(parseJson(text).tools)).toBe(text);
});

test("a tool that is nested too deeply is refused by name", () => {
  const _meta = JSON.parse(`${'{"a":'.repeat(200)}1${"}".repeat(200)}`);
  expect(() => toSnapshot([tool({ _meta })])).toThrow('Cannot save t: its "_meta" is nested more than 128');
});
