import { expect, test } from "bun:test";
import axe from "axe-core";
import { canonicalJson, parseJson } from "../../src/schema/json.ts";
import { objectOf, useFormHost } from "../support/form.ts";
import { randomObject, randomSchema } from "../support/form-values.ts";
import { createRandom } from "../support/random.ts";

const form = useFormHost();

/** Runs in the page: JSON text put together from the controls alone, as a person would read them. */
function readControls() {
  const readGroup = (group) => {
    const isObject = group.classList.contains("field-object");
    const members = [...group.querySelectorAll(":scope > .field")].flatMap((row) => {
      const name = row.querySelector(".field-name");
      const key = name.querySelector("input")?.value ?? name.firstChild.textContent.replace(/^""$/, "");
      const value = readRow(row);
      return value === undefined ? [] : `${isObject ? `${JSON.stringify(key)}:` : ""}${value}`;
    });
    return isObject ? `{${members}}` : `[${members}]`;
  };
  const readRow = (row) => {
    const mode = row.querySelector(":scope > .field-mode select")?.selectedOptions[0].textContent;
    const control = row.querySelector(":scope > .field-control > *");
    if (control?.tagName === "SELECT") return control.value || undefined;
    if (mode === "not sent") return undefined;
    if (mode === "null") return mode;
    if (control?.matches(".field-ticks")) return control.querySelector("p").textContent;
    if (!control) return readGroup(row.querySelector(".field-group"));
    return mode.startsWith("string") ? JSON.stringify(control.value) : control.value;
  };
  return readGroup(document.querySelector(".field-group"));
}

async function expectShownIsSent() {
  const sent = await form.read();
  expect(canonicalJson(parseJson(await form.page.evaluate(readControls)))).toBe(canonicalJson(sent));
  return sent;
}

test("the controls show any value whole, whatever the schema", async () => {
  const random = createRandom(11);
  for (let round = 0; round < 150; round++) {
    const value = randomObject(random);
    await form.show({ schema: randomSchema(random), value });
    expect(canonicalJson(await expectShownIsSent())).toBe(canonicalJson(value));
  }
});

test("after any run of picks, additions and removals, what shows is what is sent", async () => {
  const random = createRandom(12);
  let checked = 0;
  for (let round = 0; round < 30; round++) {
    await form.show({ schema: randomSchema(random), value: randomObject(random), formOnly: true });
    for (let step = 0; step < 6; step++) {
      await form.page.evaluate(
        ([which, option]) => {
          const controls = document.querySelectorAll("select, button");
          const control = controls[Math.floor(which * controls.length)];
          if (control?.tagName !== "SELECT") return control?.click();
          control.selectedIndex = Math.floor(option * control.length);
          control.dispatchEvent(new Event("change"));
        },
        [random.next(), random.next()],
      );
      const sent = await form.read();
      // Two new keys are both empty, which the form refuses.
      if (typeof sent === "string") expect(sent).toMatch(/used twice/);
      else checked += Boolean(await expectShownIsSent());
    }
  }
  expect(checked).toBeGreaterThan(150);
});

const schema = objectOf(
  {
    a_long_name_that_has_no_place_to_break_in_a_narrow_column: {
      type: "string",
      description: "See `code` and https://example.com/a",
    },
    size: { enum: ["s", "m"], default: "s" },
    file: { type: "string", contentEncoding: "base64" },
    token: { type: "string", writeOnly: true },
    anything: {},
    formats: {
      type: "array",
      items: { enum: ["html", "a_long_value_that_has_no_place_to_break_in_a_narrow_column_at_all"] },
    },
    body: { type: "string" },
    free: { type: "object" },
    folded: { type: "string" },
    either: {
      anyOf: [
        objectOf({ n: { type: "number" } }, [], { title: "A branch with a very long title that goes on and on" }),
        { type: "string" },
      ],
    },
    rows: { type: "array", items: { $ref: "#" } },
    later: objectOf({ on: { type: "boolean" } }),
  },
  ["token", "body"],
);
const value = {
  formats: ["html", "x"],
  free: { a: "{}" },
  body: "",
  file: "",
  anything: 1,
  later: {},
  either: { n: 1 },
  rows: [{ rows: [{ extra: [1] }] }],
  unknown: null,
};
const issues = [{ path: "", keyword: "required", message: 'must have required property "token"' }];

test.each([
  ["form", "light", 360],
  ["form", "dark", 700],
  ["table", "dark", 360],
  ["table", "light", 700],
])("the %s has no axe finding and no overflow: %s, %i px", async (view, colorScheme, width) => {
  await form.page.emulateMedia({ colorScheme });
  await form.page.setViewportSize({ width, height: 800 });
  await form.show({ schema, value, issues, examples: [{ input: {} }], table: view === "table" });
  await form.page.evaluate(axe.source);
  const { violations } = await form.page.evaluate(() => axe.run("main"));
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  expect(await form.page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
});
