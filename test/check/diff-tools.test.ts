import { expect, test } from "bun:test";
import { diffTools } from "../../src/check/diff/index.ts";

const tool = (fields) => ({ name: "t", inputSchema: { type: "object" }, ...fields });
const diff = (before, after) => diffTools([tool(before)], [tool(after)]);
const brief = (changes) => changes.map(({ verdict, path }) => `${verdict} ${path}`);

test("tools are matched by name, whatever their order", () => {
  const named = (...names) => names.map((name) => tool({ name }));
  expect(diffTools(named("b", "__proto__", "a"), named("a", "constructor", "b"))).toEqual([
    { tool: "__proto__", verdict: "breaking", path: "", message: "The tool was removed." },
    { tool: "constructor", verdict: "compatible", path: "", message: "The tool is new." },
  ]);
});

test("a changed description carries both texts, and the worst change comes first", () => {
  const changes = diff({ description: "Old", annotations: { readOnlyHint: true } }, { description: "New", title: "T" });
  expect(brief(changes)).toEqual([
    "breaking /annotations/readOnlyHint",
    "compatible /description",
    "compatible /title",
  ]);
  expect(changes.slice(1).map(({ before, after }) => [before, after])).toEqual([
    ["Old", "New"],
    [undefined, "T"],
  ]);
});

test.each([
  [{ readOnlyHint: true }, { readOnlyHint: false, destructiveHint: false }, ["breaking /annotations/readOnlyHint"]],
  [{}, { readOnlyHint: true }, ["compatible /annotations/readOnlyHint"]],
  [{ destructiveHint: false }, { destructiveHint: true }, ["breaking /annotations/destructiveHint"]],
  [{ destructiveHint: false }, {}, ["breaking /annotations/destructiveHint"]],
  [{}, { destructiveHint: false }, ["compatible /annotations/destructiveHint"]],
  [{}, { readOnlyHint: false, idempotentHint: false, openWorldHint: true }, []],
  [{}, { destructiveHint: true }, ["compatible /annotations/destructiveHint"]],
  [{ readOnlyHint: true }, { destructiveHint: true }, ["breaking /annotations/readOnlyHint"]],
  [{ readOnlyHint: true, destructiveHint: false }, { readOnlyHint: true }, []],
  [{ readOnlyHint: true }, { readOnlyHint: true, destructiveHint: true }, ["compatible /annotations/destructiveHint"]],
  [{ idempotentHint: true }, {}, ["unknown /annotations/idempotentHint"]],
  [{ openWorldHint: false }, {}, ["unknown /annotations/openWorldHint"]],
  [{}, { requiresApproval: true }, ["breaking /annotations/requiresApproval"]],
  [{ requiresApproval: true }, {}, ["compatible /annotations/requiresApproval"]],
])("annotations %j to %j", (before, after, expected) => {
  expect(brief(diff({ annotations: before }, { annotations: after }))).toEqual(expected);
});

test("approval counts wherever it is written", () => {
  const inMeta = { _meta: { requiresApproval: true } };
  expect(brief(diff({}, inMeta))).toEqual(["breaking /_meta/requiresApproval"]);
  expect(diff({ annotations: { requiresApproval: true } }, inMeta)).toEqual([]);
});

test.each([
  [undefined, "forbidden", []],
  [undefined, "optional", ["compatible"]],
  ["optional", "required", ["breaking"]],
  [undefined, "required", ["breaking"]],
  ["optional", undefined, ["breaking"]],
])("task support %p to %p", (before, after, verdicts) => {
  const changes = diff({ execution: { taskSupport: before } }, { execution: { taskSupport: after } });
  expect(changes.map(({ verdict }) => verdict)).toEqual(verdicts);
});

test.each([
  [undefined, ["app"], ["breaking: The tool is now hidden from the model."]],
  [["model", "app"], [], ["breaking: The tool is now hidden from the model."]],
  [["model"], ["app"], ["breaking: The tool is now hidden from the model."]],
  [undefined, ["model"], ["breaking: The tool can no longer be called by an app's view."]],
  [["app"], undefined, ["compatible: The tool is now shown to the model."]],
  [undefined, ["app", "model"], []],
])("visibility %j to %j", (before, after, expected) => {
  const [old, fresh] = [before, after].map((visibility) => (visibility ? { _meta: { ui: { visibility } } } : {}));
  expect(diff(old, fresh).map(({ verdict, message }) => `${verdict}: ${message}`)).toEqual(expected);
});

test("a title that is written in both places changes once, and a view's URI apart from its visibility", () => {
  const titled = (title, inner = title) => ({ title, annotations: { title: inner } });
  expect(brief(diff(titled("A"), titled("B")))).toEqual(["compatible /title"]);
  expect(diff(titled("A"), titled("B", "C"))).toHaveLength(2);
  expect(brief(diff({}, { _meta: { ui: { resourceUri: "ui://a" } } }))).toEqual(["compatible /_meta/ui/resourceUri"]);
});

test("an output schema may come, but not go", () => {
  const outputSchema = { type: "object", properties: { total: { type: "integer" } }, required: ["total"] };
  expect(brief(diff({}, { outputSchema }))).toEqual(["compatible /outputSchema"]);
  expect(diff({ outputSchema }, {})).toMatchObject([{ verdict: "breaking", path: "/outputSchema", witness: {} }]);
  expect(brief(diff({ outputSchema: { type: "object" } }, {}))).toEqual(["breaking /outputSchema"]);
});

test("other fields are shown, but the order of tags is not", () => {
  expect(brief(diff({ tags: ["a", "b"], _meta: { v: 1 } }, { tags: ["b", "a"], _meta: { v: 2 } }))).toEqual([
    "compatible /_meta/v",
  ]);
});

test("malformed definitions are never passed as compatible", () => {
  expect(brief(diffTools([null, 7], [null, { description: "no name" }]))).toEqual(["unknown /name"]);
  expect(diffTools([null, 7], [null, 7])).toEqual([]);
  expect(brief(diff({}, { inputSchema: "none" }))).toEqual(["unknown /inputSchema"]);
  expect(brief(diffTools([tool()], [tool(), tool({ description: "A twin" })]))).toEqual(["unknown /name"]);
});

test("a schema that is too deep, or contains itself, is unknown", () => {
  const endless = { type: "object", properties: {} };
  endless.properties.next = endless;
  expect(brief(diff({}, { inputSchema: endless }))).toEqual(["unknown /inputSchema"]);
  const nest = (levels, type) => (levels === 0 ? { type } : { items: nest(levels - 1, type) });
  const pastTheLimit = diff({ inputSchema: nest(300, "string") }, { inputSchema: nest(300, "null") });
  expect(brief(pastTheLimit)).toEqual(["unknown /inputSchema"]);
});

test("no keyword with a value of the wrong type stops the comparison", () => {
  const keywords = [
    ...[
      "type",
      "enum",
      "const",
      "properties",
      "required",
      "items",
      "prefixItems",
      "anyOf",
      "oneOf",
      "allOf",
      "not",
      "if",
    ],
    ...[
      "$ref",
      "$id",
      "$schema",
      "$defs",
      "$dynamicRef",
      "pattern",
      "patternProperties",
      "additionalProperties",
      "format",
    ],
    ...["minimum", "multipleOf", "maxItems", "contains", "dependencies", "dependentRequired", "unevaluatedProperties"],
  ];
  const plain = { inputSchema: { type: "object", properties: { x: { type: "string", maxLength: 3 } } } };
  for (const keyword of keywords) {
    for (const value of [null, -1, 2n ** 64n, "(", [], [null], { "(": null }, [[]]]) {
      const odd = { inputSchema: { type: "object", properties: { x: { [keyword]: value } } } };
      expect(diff(plain, odd)).not.toEqual([]);
      expect(diff(odd, plain)).not.toEqual([]);
    }
  }
});

test("one break is found among 10,000 tools", () => {
  const list = (changed) =>
    Array.from({ length: 10_000 }, (_, n) =>
      tool({ name: `t${n}`, inputSchema: { type: "object", required: n === changed ? ["id"] : [] } }),
    );
  expect(diffTools(list(), list(7_777))).toMatchObject([{ tool: "t7777", verdict: "breaking", witness: {} }]);
});
