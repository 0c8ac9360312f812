import { expect, test } from "bun:test";
import { parseJson, stringifyJson } from "../../src/schema/json.ts";
import { createDraft, draftFromValue, openTab, readDraft } from "../../src/ui/form/draft.ts";
import { objectOf } from "../support/form.ts";
import { randomObject, randomSchema } from "../support/form-values.ts";
import { createRandom } from "../support/random.ts";

const typed = (json) => ({ id: 0, tab: "json", json });
const firstForm = (schema) => readDraft(createDraft(schema)).value;

test("the JSON tab starts as the skeleton: each property with its default or the empty value of its type", () => {
  const types = ["string", "number", "integer", "boolean", "array", "object", "mystery"];
  const schema = objectOf(
    {
      ...Object.fromEntries(types.map((type) => [type, { type }])),
      untyped: {},
      nullable: { type: ["string", "null"] },
      listed: { type: "string", enum: ["a"] },
      given: { type: "integer", default: 7 },
      none: { type: "string", default: null },
    },
    ["listed", "none"],
  );
  const skeleton = {
    string: "",
    number: 0,
    integer: 0,
    boolean: false,
    array: [],
    object: {},
    mystery: null,
    untyped: null,
    nullable: null,
    listed: "",
    given: 7,
    none: null,
  };
  expect(readDraft(openTab(createDraft(schema), "json")).text).toBe(JSON.stringify(skeleton, null, 2));
  expect(readDraft(openTab(createDraft({}), "json")).text).toBe("{}");
});

test("the form starts with required fields and defaults, even after a look at the JSON tab", () => {
  const schema = objectOf(
    {
      name: { type: "string" },
      page: { type: "integer", minimum: 1 },
      pair: { prefixItems: [{ enum: ["x", "y"] }, { type: "boolean" }] },
      rows: {
        type: "array",
        minItems: 1,
        items: objectOf({ n: { type: "number", default: 2 }, m: { type: "number" } }),
      },
      optional: { type: "string" },
      big: { type: "integer", default: 9007199254740995n },
    },
    ["name", "page", "pair", "rows"],
  );
  const { text } = readDraft(openTab(openTab(createDraft(schema), "json"), "form"));
  expect(text).toBe('{"name":"","page":1,"pair":["x",false],"rows":[{"n":2}],"big":9007199254740995}');
});

test("a default that its own type rules out is not filled in", () => {
  const schema = objectOf({
    a: { type: "string", default: null },
    b: { enum: ["x"], default: "" },
    c: { type: "integer", default: "5" },
  });
  expect(firstForm(schema)).toEqual({});
});

test("required recursion stops, at null where that is allowed", () => {
  expect(firstForm(objectOf({ next: { $ref: "#" } }, ["next"]))).toEqual({ next: { next: {} } });
  expect(firstForm(objectOf({ next: { anyOf: [{ $ref: "#" }, { type: "null" }] } }, ["next"]))).toEqual({
    next: { next: null },
  });
});

test("required objects that double at each level give a small form", () => {
  const $defs = { d0: { type: "string" } };
  for (let level = 1; level <= 60; level++) {
    const below = { $ref: `#/$defs/d${level - 1}` };
    $defs[`d${level}`] = objectOf({ a: below, b: below }, ["a", "b"]);
  }
  expect(readDraft(createDraft({ $ref: "#/$defs/d60", $defs })).text.length).toBeLessThan(2000);
});

test.each([
  ['{"a":', "Invalid JSON"],
  ["", "Invalid JSON"],
  ["[1]", "must be a JSON object"],
  ['{"a":[1e999]}', "too large"],
  [`{"a":${"[".repeat(200)}${"]".repeat(200)}}`, "nested more than 128"],
])("unsendable JSON is an error on both tabs, and its text is kept: %#", (json, error) => {
  const onForm = openTab(typed(json), "form");
  expect(readDraft(typed(json)).error).toContain(error);
  expect(readDraft(onForm).error).toContain(error);
  expect(openTab(onForm, "json").json).toBe(json);
});

test("typed JSON is sent as typed, also after a look at the form", () => {
  const json = '{ "a" :1.50 }';
  expect(readDraft(openTab(openTab(typed(json), "form"), "json"))).toEqual({ text: json, value: { a: 1.5 } });
});

test("a value opens on the tab that was open", () => {
  expect(readDraft(draftFromValue({ a: [1] }, typed("{"))).text).toBe('{\n  "a": [\n    1\n  ]\n}');
});

test("value to form to JSON to form to value is the identity", () => {
  const random = createRandom(4);
  for (let round = 0; round < 1000; round++) {
    const [schema, value] = [randomSchema(random), randomObject(random)];
    const draft = draftFromValue(value);
    const { text } = readDraft(openTab(draft, "json"));
    expect(readDraft(draft).text).toBe(stringifyJson(value));
    expect(text).toBe(stringifyJson(value, 2));
    expect(readDraft(openTab(typed(text), "form")).text).toBe(stringifyJson(value));
    expect(parseJson(readDraft(createDraft(schema)).text)).toBeObject();
  }
});
