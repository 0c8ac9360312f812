import { expect, test } from "bun:test";
import { useFormHost } from "../support/form.ts";
import { readToolLists } from "../support/shared.ts";

const form = useFormHost();
const tools = readToolLists().flatMap((list) => list.tools);

/** A recursive schema never runs out of groups to open. */
const MAX_ROUNDS = 8;

/** Runs in the page: opens each group and gives each list and map a member, then counts the rows by their control. */
async function openAll(rounds) {
  const used = new WeakSet();
  for (let round = 0; round < rounds; round++) {
    for (const fold of document.querySelectorAll(".field-fold[aria-expanded=false]")) fold.click();
    await Promise.resolve();
    for (const button of document.querySelectorAll(".field-group > button:not(.field-fold)")) {
      const group = button.parentElement;
      const fills = button.textContent === "Fill in";
      // An object with properties is measured by those, and not by one more key of ours.
      if (used.has(group) || (!fills && group.querySelector(".field"))) continue;
      if (!fills) used.add(group);
      button.click();
      await Promise.resolve();
    }
  }
  const rows = [...document.querySelectorAll(".field")];
  const options = (row) =>
    [...(row.querySelector(":scope > .field-mode select")?.options ?? [])].map(({ text }) => text);
  // A member that the schema leaves open offers every type. It is no field of the schema, so it is counted apart.
  const isOpen = (row) => options(row).join() === "string,number,boolean,object,array,null,JSON";
  const isJson = (row) =>
    row.querySelector(":scope > .field-mode option:checked")?.text === "JSON" ||
    row.querySelector(":scope > .field-control > [placeholder=JSON]");
  const open = rows.filter(isOpen).length;
  return { fields: rows.length - open, json: rows.filter(isJson).length, open };
}

test("every tool opens as a form, and under 2% of its fields fall back to JSON", async () => {
  const total = { fields: 0, json: 0, open: 0 };
  for (const { name, inputSchema } of tools) {
    await form.show({ schema: inputSchema });
    const counts = await form.page.evaluate(openAll, MAX_ROUNDS);
    const names = await form.page.locator("[aria-label=Fields] > .field > .field-name > [id]").allTextContents();
    expect(names, name).toEqual(expect.arrayContaining(Object.keys(inputSchema.properties ?? {})));
    for (const key in total) total[key] += counts[key];
    expect(await form.read(), name).toBeObject();
  }
  const share = (count) => `${((100 * count) / total.fields).toFixed(2)}%`;
  console.log(
    `${tools.length} tools, ${total.fields} fields: ${total.json} (${share(total.json)}) fall back to JSON; ` +
      `${total.open} (${share(total.open)}) are free-form objects or lists, edited as rows with a type picker`,
  );
  expect(total.json).toBeGreaterThan(0);
  expect(total.json / total.fields).toBeLessThan(0.02);
}, 300_000);

test("every schema opens as a table, and no description loses a word", async () => {
  const wordsOf = (text) => text.match(/[\p{L}]+(?:_[\p{L}]+)*/gu) ?? [];
  for (const { name, description, inputSchema, outputSchema } of tools) {
    for (const schema of [inputSchema, outputSchema].filter(Boolean)) {
      await form.show({ schema, table: true });
      expect(await form.page.locator("tbody tr").count(), name).toBeGreaterThanOrEqual(
        Object.keys(schema.properties ?? {}).length,
      );
    }
    if (!description) continue;
    await form.show({ markdown: description });
    const shown = await form.page.evaluate(() => {
      const links = [...document.querySelectorAll("a")].map((link) => link.title);
      return [document.querySelector("main").textContent, ...links].join(" ");
    });
    const lost = wordsOf(description.replace(/```\w+/g, "")).filter((word) => !shown.includes(word));
    expect(lost, name).toEqual([]);
  }
}, 300_000);
