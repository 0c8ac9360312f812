import { describe, expect, test } from "bun:test";
import { createValidator } from "../../src/schema/validate.ts";
import { objectOf, useFormHost } from "../support/form.ts";

const form = useFormHost();
const text = { type: "string" };
const integer = { type: "integer" };
const show = (properties, more) => form.show({ schema: objectOf(properties), ...more });
const json = () => form.field("Input as JSON");
const sendAs = (name, label) => form.mode(name).selectOption({ label });
const described = (control) =>
  control.evaluate((node) => node.ariaDescribedByElements.map((element) => element.textContent).join(" "));

describe("states", () => {
  test.each([
    ["string", ""],
    ["integer", 0],
    ["array", []],
    ["object", {}],
  ])("a nullable %s can be empty, null and absent, even if required", async (type, empty) => {
    await form.show({ schema: objectOf({ x: { type: [type, "null"] } }, ["x"]) });
    for (const [label, value] of [
      ["not sent", {}],
      [type, { x: empty }],
      ["null", { x: null }],
    ]) {
      await sendAs("x", label);
      expect(await form.read()).toEqual(value);
    }
  });

  test("passing through other states loses nothing, but erased text stays erased", async () => {
    await show({ x: text });
    await form.field("x").fill("kept");
    for (const label of ["not sent", "JSON", "string"]) await sendAs("x", label);
    expect(await form.read()).toEqual({ x: "kept" });
    await form.field("x").fill("");
    await sendAs("x", "string");
    expect(await form.read()).toEqual({ x: "" });
  });

  test("choices that read alike are told apart", async () => {
    await show({
      x: { enum: ["", "null", "a", null] },
      y: { enum: [1, "1"] },
      z: { oneOf: [{ const: "r", title: "Red" }, { const: "g" }] },
    });
    const labels = (name) => form.field(name).locator("option").allTextContents();
    expect(await labels("x")).toEqual(["not sent", '""', '"null"', "a", "null"]);
    expect(await labels("y")).toEqual(["not sent", "1", '"1"']);
    expect(await labels("z")).toEqual(["not sent", "Red (r)", "g"]);
  });

  test.each(["-", "1.", "1e", "0x10", "1,5", "1e999"])("the number %s is an error at its field", async (typed) => {
    await show({ n: { type: "number" } }, { value: { n: 1 } });
    await form.field("n").fill(typed);
    expect(await form.read()).toStartWith("/n: ");
    expect(await form.field("n").getAttribute("aria-invalid")).toBe("true");
    await form.tab("JSON");
    expect(await json().inputValue()).toContain(`"n": ${typed}`);
    await form.tab("Form");
    expect(await form.field("n").inputValue()).toBe(typed);
  });
});

describe("groups", () => {
  test("items are added, edited and removed, and the focus follows", async () => {
    await show({ tags: { type: "array", items: text } });
    for (const typed of ["a", "bc", "d"]) {
      await form.button("Add item").press("Enter");
      await form.page.keyboard.type(typed);
    }
    await form.button("Remove").first().press("Enter");
    expect(await form.read()).toEqual({ tags: ["bc", "d"] });
    expect(await form.page.locator(":focus").textContent()).toBe("Add item");
  });

  test("a closed tuple has a control for each position and no more", async () => {
    await show({ at: { type: "array", prefixItems: [integer, { type: "boolean" }], items: false } });
    await form.button("Fill in").click();
    await form.page.keyboard.type("4");
    await form.field("1").selectOption("true");
    expect(await form.read()).toEqual({ at: [4, true] });
    expect(await form.button("Add item").count()).toBe(0);
  });

  test("a map takes any key, and refuses one used twice", async () => {
    await show({ env: objectOf({ a: text }, [], { additionalProperties: integer }) }, { value: { env: { a: "x" } } });
    await form.button("Add key").click();
    await form.page.keyboard.type("a");
    expect(await form.read()).toContain("/env/a: This key is used twice");
    await form.page.keyboard.type("b");
    expect(await form.read()).toEqual({ env: { a: "x", ab: 0 } });
    await form.field("Key").fill("__proto__");
    expect(Object.keys((await form.read()).env)).toEqual(["a", "__proto__"]);
  });

  test("a change of branch keeps shared properties, and a change back restores the rest", async () => {
    const branch = (by, more) => objectOf({ by: { const: by }, ...more }, ["by"]);
    const find = {
      properties: { limit: integer },
      oneOf: [branch("id", { id: integer }), branch("tag", { tag: text })],
    };
    await show({ find }, { value: { find: { by: "tag", tag: "t", limit: 5 } } });
    expect(await form.field("tag").inputValue()).toBe("t");
    await sendAs("find", "by: id");
    expect(await form.read()).toEqual({ find: { by: "id", limit: 5 } });
    await sendAs("find", "by: tag");
    expect(await form.read()).toEqual({ find: { by: "tag", tag: "t", limit: 5 } });
  });

  test("JSON typed for one field becomes its rows, and broken JSON survives a look at them", async () => {
    await show({ box: objectOf({ w: integer }) });
    await sendAs("box", "JSON");
    await form.field("box").fill('{"w":');
    for (const label of ["object", "JSON"]) await sendAs("box", label);
    expect(await form.field("box").inputValue()).toBe('{"w":');
    await form.field("box").fill('{"w":3}');
    await sendAs("box", "object");
    expect(await form.field("w").inputValue()).toBe("3");
  });

  test("a table of thousands of cells is one JSON box", async () => {
    const value = { cells: Array.from({ length: 100 }, () => Array(100).fill(1)), name: "n" };
    await show({ cells: { type: "array" }, name: text }, { value });
    expect(await form.page.locator(".field").count()).toBe(2);
    expect(await form.read()).toEqual(value);
  });
});

describe("values from elsewhere", () => {
  test("unknown keys and wrong types from the JSON tab stay in sight", async () => {
    await show({ n: integer, size: { enum: ["s"] } });
    await form.tab("JSON");
    await json().fill('{"n":"7","size":"xl","extra":[true]}');
    await form.tab("Form");
    expect(await form.field("n").inputValue()).toBe('"7"');
    expect(await form.field("size").locator(":checked").textContent()).toBe('"xl" (not a listed value)');
    expect(await form.field("Key").inputValue()).toBe("extra");
    expect(await form.read()).toEqual({ n: "7", size: "xl", extra: [true] });
  });

  test("a new schema renews an untouched form, and keeps what was typed in another", async () => {
    await show({ a: text });
    await form.update({ schema: objectOf({ a: text, b: { ...integer, default: 1 } }) });
    await form.page.waitForFunction(() => host.read().text === '{"b":1}');
    await form.field("a").fill("typed");
    await form.update({ schema: objectOf({ b: text }) });
    expect(await form.field("a").inputValue()).toBe("typed");
    expect(await form.read()).toEqual({ a: "typed", b: 1 });
  });

  test("an example fills either tab in one click, and Reset starts again", async () => {
    await form.show({
      schema: objectOf({ a: text }, [], { examples: [{ a: "two" }] }),
      examples: [{ title: "First", input: { a: "one" } }],
    });
    await form.button("First").click();
    expect(await form.field("a").inputValue()).toBe("one");
    await form.tab("JSON");
    await form.button("Example 2").click();
    expect(await json().inputValue()).toBe('{\n  "a": "two"\n}');
    await form.button("Reset").click();
    expect(await json().inputValue()).toBe('{\n  "a": ""\n}');
  });

  test.each([
    ["base64", "+//+AA=="],
    ["base64url", "-__-AA"],
  ])("a file becomes %s", async (contentEncoding, encoded) => {
    await show({ data: { ...text, contentEncoding } });
    await form.field("File…").setInputFiles({ name: "a.bin", mimeType: "", buffer: Buffer.from([251, 255, 254, 0]) });
    await form.page.waitForFunction(() => host.read().text !== "{}");
    expect(await form.read()).toEqual({ data: encoded });
  });

  test.each([
    ["Raw base64-encoded content", 1],
    ["The file, not in base64", 0],
    ["The file. The server turns it into base64", 0],
  ])("a description can call for the file picker: %s", async (description, count) => {
    await show({ data: { ...text, description } });
    expect(await form.field("File…").count()).toBe(count);
  });

  test("a very long text is folded and still sent whole", async () => {
    const value = { data: "ab ".repeat(40_000) };
    await show({ data: text }, { value });
    expect(await form.field("data").inputValue()).toBe("120,000 characters");
    expect(await form.read()).toEqual(value);
  });
});

test("secrets are masked until shown, and a pasted one keeps its lines", async () => {
  const schema = objectOf({
    key: { anyOf: [{ ...text, format: "password" }, { type: "null" }] },
    login: { ...objectOf({ pin: integer }), writeOnly: true },
  });
  await form.show({ schema, value: { login: { pin: 1 } } });
  for (const name of ["key", "pin"]) expect(await form.field(name).getAttribute("type")).toBe("password");
  await form.field("key").evaluate((input) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text", "a\nb");
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
  });
  const mask = () => form.field("key").evaluate((box) => getComputedStyle(box).webkitTextSecurity);
  expect(await form.read()).toEqual({ key: "a\nb", login: { pin: 1 } });
  expect(await mask()).toBe("disc");
  await form.button("Show").first().click();
  expect(await mask()).toBe("none");
});

test("each issue is tied to its field, or to the nearest one that shows", async () => {
  const rows = { type: "array", minItems: 2, items: objectOf({ "a/b": { ...integer, minimum: 1 } }) };
  const schema = objectOf({ name: text, nam: text, rows, blob: { type: "array", items: integer } }, ["name"], {
    minProperties: 5,
  });
  const value = { rows: [{ "a/b": 0 }], blob: [...Array(500).fill(1), "x"] };
  await form.show({ schema, value, issues: createValidator(schema)(value) });
  expect(await described(form.field("name"))).toContain("is required");
  expect(await form.field("nam").getAttribute("aria-invalid")).toBe("false");
  expect(await described(form.field("a/b"))).toContain(">= 1");
  expect(await described(form.field("rows"))).toContain("2 items");
  expect(await described(form.field("blob"))).toContain("/500: must be integer");
  expect(await described(form.field("Fields"))).toContain("5 properties");
  await form.tab("JSON");
  expect(await described(json())).toContain("/rows/0/a~1b: ");
});

test("Ctrl+Enter submits and Shift+Enter does not; formOnly has no tabs", async () => {
  await show({ a: text }, { formOnly: true });
  const before = await form.page.evaluate(() => host.submits);
  for (const key of ["Shift+Enter", "Control+Enter"]) await form.field("a").press(key);
  expect(await form.page.evaluate(() => host.submits)).toBe(before + 1);
  expect(await form.read()).toEqual({ a: "\n" });
  expect(await form.page.getByRole("tab").count()).toBe(0);
});
