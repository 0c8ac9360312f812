/** The ways in which forms have sent something other than they showed, tried on the whole page with an echo tool. */
import { expect, test } from "bun:test";
import { buildPage } from "../../scripts/build-page.ts";
import { stringifyJson } from "../../src/schema/json.ts";
import { objectOf, sendAsOf } from "../support/form.ts";
import { usePages } from "../support/page.ts";

const pages = usePages();
const html = (await buildPage()).replaceAll("{{TITLE}}", "Forms").replace("{{ALLOW_EXECUTE}}", "true");
const intercept = (_request, path) =>
  path === "/" ? new Response(html, { headers: { "content-type": "text/html" } }) : undefined;

const integer = { type: "integer" };
const text = { type: "string" };

/** Opens the first of these tools. `run` gives the arguments that the tool then got, as JSON text. */
async function open(inputSchema, names = ["echo"]) {
  const calls = [];
  const execute = (args) => {
    calls.push(stringifyJson(args));
    return args;
  };
  const ui = await pages.explore(
    names.map((name) => ({ name, inputSchema, execute })),
    { intercept },
  );
  await ui.expand(names[0]);
  async function run() {
    await ui.execute();
    expect(calls).toHaveLength(1);
    return calls.pop();
  }
  async function expectRefusal() {
    await ui.button("Execute").click();
    await ui.page.getByRole("alert").waitFor();
    expect(ui.requests.filter((request) => request.includes("/call"))).toEqual([]);
  }
  async function typeKeys(control, typed) {
    for (let length = 1; length <= typed.length; length++) {
      await control.press(typed[length - 1]);
      expect(await control.inputValue()).toBe(typed.slice(0, length));
    }
  }
  return {
    ...ui,
    run,
    expectRefusal,
    typeKeys,
    sendAs: (name, label) => sendAsOf(ui.page, name).selectOption({ label }),
  };
}

test("a nested object behind $ref is sent as an object", async () => {
  const ui = await open(objectOf({ box: { $ref: "#/$defs/Box" } }, [], { $defs: { Box: objectOf({ w: integer }) } }));
  await ui.button("Fill in").click();
  await ui.field("w").fill("3");
  expect(await ui.run()).toBe('{"box":{"w":3}}');
});

test("a $ref to a sibling keeps its own description, and one to the root opens on demand", async () => {
  const ui = await open(
    objectOf({ min: integer, max: { $ref: "#/properties/min", description: "upper" }, next: { $ref: "#" } }),
  );
  await ui.page.getByRole("textbox", { name: "max", description: "upper" }).fill("9");
  expect(await ui.field("min").count()).toBe(1);
  await ui.button("Fill in").click();
  await ui.button("Fill in").click();
  await ui.field("min").nth(2).fill("1");
  expect(await ui.run()).toBe('{"max":9,"next":{"next":{"min":1}}}');
});

test.each([
  ["in place", { enum: ["s", "m"] }],
  ["behind $ref", { $ref: "#/$defs/Size" }],
])("a nullable enum %s has four states", async (_where, size) => {
  const ui = await open(
    objectOf({ size: { anyOf: [size, { type: "null" }] } }, [], { $defs: { Size: { enum: ["s", "m"] } } }),
  );
  const sent = [];
  for (const label of ["s", "m", "null", "not sent"]) {
    await ui.field("size").selectOption({ label });
    sent.push(await ui.run());
  }
  expect(sent).toEqual(['{"size":"s"}', '{"size":"m"}', '{"size":null}', "{}"]);
});

test("a union at the root has a picker, and only the chosen branch's keys are sent", async () => {
  const branch = (by, node) => ({ properties: { by: { const: by }, [by]: node }, required: ["by", by] });
  const ui = await open({ type: "object", oneOf: [branch("id", integer), branch("tag", text)] });
  await ui.field("id").fill("5");
  expect(await ui.run()).toBe('{"by":"id","id":5}');
  await ui.page.getByRole("combobox", { name: "Variant" }).selectOption({ label: "by: tag" });
  await ui.field("tag").fill("new");
  expect(await ui.run()).toBe('{"by":"tag","tag":"new"}');
});

test("an optional field that was typed in and erased is not sent", async () => {
  const ui = await open(objectOf({ limit: integer, query: text }));
  for (const name of ["limit", "query"]) for (const key of ["7", "Backspace"]) await ui.field(name).press(key);
  expect(await ui.run()).toBe("{}");
});

test("untouched optional fields are not sent, and empty ones can be", async () => {
  const ui = await open(objectOf({ tags: { type: "array" }, opts: { type: "object" }, dry: { type: "boolean" } }));
  expect(await ui.run()).toBe("{}");
  await ui.sendAs("tags", "array");
  await ui.sendAs("opts", "object");
  await ui.field("dry").selectOption("false");
  expect(await ui.run()).toBe('{"tags":[],"opts":{},"dry":false}');
});

test("a required string left blank, or erased, is sent empty", async () => {
  const ui = await open(objectOf({ prefix: text }, ["prefix"]));
  expect(await ui.run()).toBe('{"prefix":""}');
  for (const key of ["a", "Backspace"]) await ui.field("prefix").press(key);
  expect(await ui.run()).toBe('{"prefix":""}');
});

test("defaults of null, 0 and false are shown and sent", async () => {
  const properties = {
    note: { type: ["string", "null"], default: null },
    n: { ...integer, default: 0 },
    on: { type: "boolean", default: false },
  };
  const ui = await open(objectOf(properties, ["note", "n", "on"]));
  const shown = [sendAsOf(ui.page, "note"), ui.field("n"), ui.field("on")].map((control) => control.inputValue());
  expect(await Promise.all(shown)).toEqual(["null", "0", "false"]);
  expect(await ui.run()).toBe('{"note":null,"n":0,"on":false}');
});

test.each([
  ["a field", "meta", '{"a":[1]}', (ui) => ui.sendAs("meta", "JSON")],
  ["the JSON tab", "Input as JSON", '{"meta":{"a":[1]}}', (ui) => ui.tab("JSON").click()],
])("half-typed JSON in %s is never rewritten, and blocks the call", async (_where, label, json, reach) => {
  const ui = await open(objectOf({ meta: { type: "object" } }));
  await reach(ui);
  await ui.field(label).fill("");
  await ui.typeKeys(ui.field(label), json);
  await ui.field(label).press("Backspace");
  await ui.page.locator(".field-errors").getByText("Invalid JSON").waitFor();
  await ui.expectRefusal();
  expect(await ui.field(label).inputValue()).toBe(json.slice(0, -1));
  await ui.field(label).press("}");
  expect(await ui.run()).toBe('{"meta":{"a":[1]}}');
});

test.each([[[]], [["lat"]]])("a negative number can be typed key by key (required: %j)", async (required) => {
  const ui = await open(objectOf({ lat: { type: "number" } }, required));
  await ui.field("lat").click();
  await ui.typeKeys(ui.field("lat"), "-0.05");
  expect(await ui.run()).toBe('{"lat":-0.05}');
});

test("each tool keeps its own input, and sends the one in sight", async () => {
  const ui = await open(objectOf({ n: { type: "number" } }), ["inc", "dec"]);
  await ui.field("n").fill("4");
  await ui.expand("dec");
  expect(await ui.field("n").inputValue()).toBe("");
  expect(await ui.run()).toBe("{}");
  await ui.expand("inc");
  expect(await ui.field("n").inputValue()).toBe("4");
  expect(await ui.run()).toBe('{"n":4}');
});

test("an integer past 2^53 keeps its digits through both tabs, the call and the result", async () => {
  const ui = await open(objectOf({ id: integer }));
  await ui.field("id").fill("9007199254740995");
  expect(await ui.run()).toBe('{"id":9007199254740995}');
  await ui.page.locator(".result").getByText("9007199254740995").first().waitFor();
  await ui.typeJson('{"id":-18446744073709551617}');
  await ui.tab("Form").click();
  expect(await ui.field("id").inputValue()).toBe("-18446744073709551617");
  expect(await ui.run()).toBe('{"id":-18446744073709551617}');
});

test("the server's complaint appears at the field while typing, and goes when it is met", async () => {
  const ui = await open(objectOf({ n: { ...integer, maximum: 5 } }));
  const faulted = ui.page.getByRole("textbox", { name: "n", description: "must be <= 5" });
  await ui.field("n").fill("6");
  await faulted.waitFor();
  await ui.field("n").fill("5");
  await faulted.waitFor({ state: "detached" });
  expect(await ui.run()).toBe('{"n":5}');
});

test("Enter in a field runs the tool, and answers its question, with no line break in either", async () => {
  const requestedSchema = objectOf({ colour: text }, ["colour"]);
  async function execute({ name }, context) {
    const { content } = await context.elicit({ message: "Which?", requestedSchema });
    return `${name}:${content.colour}.`;
  }
  const ui = await pages.explore([{ name: "ask", inputSchema: objectOf({ name: text }), execute }], { intercept });
  await ui.expand("ask");
  await ui.field("name").pressSequentially("Ann\n");
  await ui.field("colour").waitFor();
  await ui.page.keyboard.type("red\n");
  await ui.see("Ann:red.");
});
