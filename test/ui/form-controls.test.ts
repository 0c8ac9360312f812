import { describe, expect, test } from "bun:test";
import { objectOf, useFormHost } from "../support/form.ts";
import { eventually } from "../support/page.ts";

const form = useFormHost();
const text = { type: "string" };
const show = (properties, more) => form.show({ schema: objectOf(properties), formOnly: true, ...more });
const isFocused = (control) => control.evaluate((node) => node === document.activeElement);
const opacityOf = (name) => form.mode(name).evaluate((node) => getComputedStyle(node).opacity);
const press = (key) => form.page.keyboard.press(key);

describe("type pickers", () => {
  test("show on hover and focus, and where the control does not tell the type", async () => {
    await show({ a: text, b: text, c: { type: ["string", "number"] } }, { value: { c: "1" } });
    const opacities = () => Promise.all(["a", "b", "c"].map(opacityOf));
    await form.page.mouse.move(0, 0);
    expect(await opacities()).toEqual(["0", "0", "1"]);
    await form.field("a").focus();
    expect(await opacities()).toEqual(["1", "0", "1"]);
    await form.field("b").hover();
    expect(await opacities()).toEqual(["1", "1", "1"]);
  });

  test("always show on a touch screen", async () => {
    await show({ a: text });
    await form.page.mouse.move(0, 0);
    const session = await form.page.context().newCDPSession(form.page);
    await session.send("Emulation.setTouchEmulationEnabled", { enabled: true });
    const opacity = await opacityOf("a");
    await session.send("Emulation.setTouchEmulationEnabled", { enabled: false });
    expect(opacity).toBe("1");
  });

  test("are passed by Tab, unlike a choice of branches, and reached by Alt+Enter from the inside out", async () => {
    const pick = { anyOf: [objectOf({ n: text }), text] };
    await show({ a: text, box: objectOf({ b: text }), pick }, { value: { box: {} } });
    await form.field("a").press("Tab");
    expect(await isFocused(form.field("b"))).toBe(true);
    await press("Tab");
    expect(await isFocused(form.mode("pick"))).toBe(true);
    await form.field("b").press("Alt+Enter");
    await press("ArrowDown");
    expect(await form.read()).toEqual({ box: { b: "" } });
    await press("Alt+Enter");
    await press("ArrowUp");
    expect(await form.read()).toEqual({});
  });
});

test("many optional fields fold, but none that is required, has a value or has an error", async () => {
  const schema = objectOf(Object.fromEntries([..."abcdefghi"].map((name) => [name, text])), ["i"]);
  const names = async () => (await form.page.locator(".field-name label").allTextContents()).join("");
  await form.show({ schema, value: { e: "x" } });
  expect(await names()).toBe("iabce");
  await form.field("e").fill("");
  await form.update({ issues: [{ path: "", keyword: "required", message: 'must have required property "g"' }] });
  expect(await names()).toBe("iabceg");
  await form.button("3 more optional: d, f, h").press("Enter");
  await press("1");
  expect(await names()).toBe("iabcdefgh");
  await form.button("Fewer fields").click();
  expect(await names()).toBe("iabcdeg");
  expect(await form.read()).toEqual({ d: "1" });
});

describe("a list of enum values", () => {
  const x = { type: "array", items: { enum: ["a", "b", 3] } };
  const tick = (name) => form.page.getByRole("checkbox", { name }).click();

  test("is sent in the order of ticking; with no tick it is absent, or [] on purpose", async () => {
    await show({ x });
    for (const name of ["3", '"a"']) await tick(name);
    expect(await form.read()).toEqual({ x: [3, "a"] });
    expect(await form.field("x").locator("p").textContent()).toBe('[3, "a"]');
    for (const name of ["3", '"a"']) await tick(name);
    expect(await form.read()).toEqual({});
    await form.mode("x").selectOption({ label: "enum[]" });
    expect(await form.read()).toEqual({ x: [] });
  });

  test("keeps and shows repeats and unlisted values", async () => {
    await show({ x }, { value: { x: ["b", "z", "b"] } });
    await tick('"a"');
    expect(await form.field("x").locator("p").textContent()).toBe('["b", "z", "b", "a"]');
    await tick("not a listed value");
    expect(await form.read()).toEqual({ x: ["b", "b", "a"] });
  });

  test("that is required starts with different values, and ends as []", async () => {
    await form.show({ schema: objectOf({ x: { ...x, minItems: 2 } }, ["x"]) });
    for (const name of ['"a"', '"b"']) await tick(name);
    expect(await form.read()).toEqual({ x: [] });
  });
});

test("long text takes the whole width, and a document starts several lines high", async () => {
  await show({ name: text, note: text, fileContent: text }, { value: { note: "word ".repeat(30) } });
  const [name, note, content] = await Promise.all(
    ["name", "note", "fileContent"].map((key) => form.field(key).boundingBox()),
  );
  expect(note.width).toBeGreaterThan(name.width * 1.5);
  expect(content.width).toBe(note.width);
  expect(content.height).toBeGreaterThan(name.height * 2);
});

test("a required field says that it is empty until it is not, and is sent all the same", async () => {
  await form.show({
    schema: objectOf({ a: text, list: { type: "array" }, n: { type: "number" }, b: text }, ["a", "list", "n"]),
  });
  const empty = () => form.page.locator(".field-name:has-text('still empty') > :first-child").allTextContents();
  expect(await empty()).toEqual(["a", "list"]);
  expect(await form.page.getByRole("textbox", { description: "required, still empty" }).count()).toBe(1);
  expect(await form.read()).toEqual({ a: "", list: [], n: 0 });
  await form.field("a").fill("x");
  await form.field("n").fill("");
  expect(await empty()).toEqual(["list", "n"]);
});

describe("Enter", () => {
  async function submitsBy(act) {
    await form.page.evaluate(() => Object.assign(host, { submits: 0 }).submits);
    await act();
    return form.page.evaluate(() => host.submits);
  }

  test.each([
    ["a string", text, "a", 1, "a"],
    ["a number", { type: "number" }, "5", 1, 5],
    ["a secret", { ...text, writeOnly: true }, "a", 1, "a"],
    ["whole JSON", {}, "[1]", 1, [1]],
    ["several lines", text, "a\nb", 0, "a\nb\n"],
    ["a document", { ...text, contentMediaType: "text/plain" }, "a", 0, "a\n"],
  ])("in %s", async (_what, x, typed, submits, value) => {
    await show({ x });
    await form.field("x").fill(typed);
    expect(await submitsBy(() => press("Enter"))).toBe(submits);
    expect(await form.read()).toEqual({ x: value });
  });

  test("adds a line to unfinished JSON", async () => {
    await show({ x: {} });
    expect(await submitsBy(() => form.field("x").pressSequentially("[\n1]"))).toBe(0);
    expect(await form.field("x").inputValue()).toBe("[\n1]");
  });

  test.each([{ isComposing: true }, { keyCode: 229 }, { repeat: true }])("does not run with %j", async (more) => {
    await show({ x: text });
    const send = (init) => submitsBy(() => form.field("x").dispatchEvent("keydown", { key: "Enter", ...init }));
    expect([await send(more), await send({})]).toEqual([0, 1]);
  });

  test.each([
    ["plain", text, undefined],
    ["masked", { ...text, writeOnly: true }, undefined],
    ["suggesting", text, { x: [] }],
  ])("with Shift adds a line in a %s box, and typing goes on", async (_what, x, words) => {
    await show({ x }, { words });
    await form.field("x").fill("ad");
    const type = async () => {
      for (const key of ["ArrowLeft", "Shift+Enter", "Backspace", "b", "Shift+Enter", "c"]) await press(key);
    };
    expect(await submitsBy(type)).toBe(0);
    expect(await form.read()).toEqual({ x: "ab\ncd" });
  });
});

test("suggestions follow what is typed", async () => {
  await show({ team: text }, { words: { team: ["sales", "support", "legal"] } });
  const offered = () => form.field("team").evaluate((input) => [...input.list.options].map(({ value }) => value));
  await form.field("team").focus();
  await eventually(offered, ["sales", "support", "legal"]);
  await press("s");
  await eventually(offered, ["sales", "support"]);
  expect(await form.read()).toEqual({ team: "s" });
});
