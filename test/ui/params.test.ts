import { expect, test } from "bun:test";
import { objectOf, useFormHost } from "../support/form.ts";

const form = useFormHost();
const show = (schema) => form.show({ schema, table: true });
const rows = async () =>
  (await form.page.locator("tbody tr").allInnerTexts()).map((row) =>
    row.split("\t").map((cell) => cell.replace(/\s+/g, " ").trim()),
  );

test("a row gives the type, whether it is required, the default, the bounds and the description", async () => {
  const id = { type: "integer", minimum: 1, maximum: 2n ** 63n, default: 9007199254740995n, description: "The **id**" };
  await show(
    objectOf({ size: { enum: ["s", "m", null] }, tags: { type: "array", items: { type: "string" } }, id }, ["id"]),
  );
  expect(await rows()).toEqual([
    ["id", "integer required", "The id Default 9007199254740995 1 to 9223372036854775808"],
    ["size", "enum | null", 'One of "s" "m"'],
    ["tags", "string[]", ""],
  ]);
});

test("items, positions, map values and branches have rows of their own", async () => {
  const number = { type: "number" };
  await show(
    objectOf({
      rows: { type: "array", items: objectOf({ n: number }) },
      pair: { prefixItems: [number], items: { type: "string" } },
      map: { additionalProperties: number },
      either: { anyOf: [objectOf({ by: { const: "id" } }), number] },
    }),
  );
  const names = [
    "rows",
    "n",
    "pair",
    "item 0",
    "later items",
    "map",
    "any other key",
    "either",
    "either by: id",
    "or number",
  ];
  expect((await rows()).map(([name]) => name)).toEqual(names);
});

test("recursion opens one level at a time, by keyboard", async () => {
  await show(objectOf({ next: { $ref: "#" } }));
  for (const count of [1, 2, 3]) {
    expect(await rows()).toHaveLength(count);
    await form.button("next").last().press("Enter");
  }
  await form.button("next").first().press("Enter");
  expect(await rows()).toHaveLength(1);
});

test("a schema without properties says what it is", async () => {
  await show({ type: "object" });
  expect(await form.page.locator("main").innerText()).toBe("No parameters are declared.");
  await show({ type: "array", items: { type: "string" } });
  expect(await rows()).toEqual([["the whole value", "string[]", ""]]);
});
