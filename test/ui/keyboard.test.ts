import { describe, expect, test } from "bun:test";
import axe from "axe-core";
import { EVERYTHING, eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { add, echo, returning } from "./fixtures/tools.ts";

const { explore, open, serve, serveCli } = usePages();

const namesOf = (length) => Array.from({ length }, (_, index) => `tool${index}`);
const toolsOf = (length) => namesOf(length).map((name) => returning(name, name));
const focusedRow = (ui) => ui.page.evaluate(() => document.activeElement.querySelector(":scope > .name")?.textContent);
const hasFocus = (locator) => eventually(() => locator.evaluate((node) => node === document.activeElement), true);

describe.each([1280, 390])("at %d px", (width) => {
  const options = { viewport: { width, height: 720 } };

  test.each([150, 10_000])("End and Home reach the ends of %d tools", async (length) => {
    const ui = await explore(toolsOf(length), {}, options);
    await ui.row("tool0").waitFor();
    for (const [key, at] of [
      ["End", length - 1],
      ["ArrowUp", length - 2],
      ["PageUp", length - 12],
      ["Home", 0],
    ]) {
      await ui.page.keyboard.press(key);
      await eventually(() => focusedRow(ui), `tool${at}`);
    }
  });

  test("a link shows its row among its neighbours, and the earlier ones come on scrolling", async () => {
    const ui = await open(`${serve(toolsOf(1000)).url}/#/tools/tool700`, options);
    await ui.button("Execute").waitFor();
    const { y } = await ui.row("tool700").boundingBox();
    expect(y >= 0 && y < 720).toBe(true);
    const [first] = await ui.names();
    await ui.page.getByRole("button", { name: "Show earlier" }).evaluate((node) => node.scrollIntoView());
    await eventually(async () => (await ui.names())[0] !== first, true);
    const names = await ui.names();
    const start = Number(names[0].slice(4));
    expect(names).toEqual(namesOf(1000).slice(start, start + names.length));
    expect(start).toBeGreaterThan(500);
  });
});

test("an Enter that is held in the search box opens the tool and does not run it", async () => {
  const ui = await explore([add, echo]);
  await ui.row("echo").waitFor();
  await ui.field("Search tools").fill("echo");
  await ui.page.keyboard.down("Enter");
  await hasFocus(ui.field("text"));
  await ui.page.keyboard.down("Enter");
  await ui.page.keyboard.up("Enter");
  await ui.page.keyboard.type("once");
  await ui.page.keyboard.press("Enter");
  expect(await ui.text(".result")).toContain("once");
  expect(ui.requests.filter((line) => line.includes("/call"))).toHaveLength(1);
});

test("Right on a row goes to its first field, or to Execute", async () => {
  const ui = await explore([add, returning("bare", "")]);
  await ui.row("add").press("ArrowRight");
  await hasFocus(ui.field("a"));
  await ui.row("bare").press("ArrowRight");
  await hasFocus(ui.button("Execute"));
});

test("Ctrl+K jumps to a tool, a prompt, a template, a resource and a view", async () => {
  const ui = await open((await serveCli(EVERYTHING)).url, {});
  const { page } = ui;
  await ui.field("Search tools").fill("image");
  await ui.row("get-tiny-image").waitFor();
  async function jump(query, kind) {
    await page.keyboard.press("Control+k");
    await page.getByRole("combobox", { name: "Jump to" }).fill(query);
    await eventually(() => ui.text("#jumps [aria-selected=true] small"), kind);
    await page.keyboard.press("Enter");
    return decodeURIComponent(new URL(page.url()).hash);
  }
  expect(await jump("get-sum", "tool")).toBe("#/tools/get-sum");
  await hasFocus(ui.field("a"));
  expect(await jump("args-prompt", "prompt")).toBe("#/prompts/args-prompt");
  await hasFocus(page.getByLabel("city").first());
  expect(await jump("dynamic text", "template")).toBe("#/resources/demo://resource/dynamic/text/{resourceId}");
  expect(await jump("architecture.md", "resource")).toEndWith("/architecture.md");
  expect(await jump("tools", "view")).toBe("#/tools");

  await page.keyboard.press("Meta+k");
  await page.getByRole("listbox").waitFor();
  await page.evaluate(axe.source);
  expect((await page.evaluate(() => axe.run("dialog"))).violations).toEqual([]);
  await page.keyboard.press("Escape");
  await eventually(() => page.locator("dialog").count(), 0);
});

test("Ctrl+K in the instant after a jump opens the palette for good", async () => {
  const ui = await explore([{ name: "a", execute() {} }]);
  await ui.row("a").waitFor();
  await ui.page.keyboard.press("Control+k");
  await ui.page.getByRole("listbox").waitFor();
  await ui.page.evaluate(async () => {
    const press = (target, init) => target.dispatchEvent(new KeyboardEvent("keydown", { bubbles: true, ...init }));
    const closed = new Promise((resolve) => document.querySelector("dialog").addEventListener("close", resolve));
    press(document.activeElement, { key: "Enter" });
    for (let turn = 0; turn < 10; turn++) await null;
    press(document.body, { key: "k", ctrlKey: true });
    await closed;
  });
  expect(await ui.page.locator("dialog[open]").count()).toBe(1);
});

test("Ctrl+K finds a skill and an action", async () => {
  const skills = [{ uri: "skill://refunds/SKILL.md", frontmatter: { name: "refunds", description: "Pay back." } }];
  const cwd = createProject({ "s.json": { toolpane: { snapshot: 1 }, tools: [], skills } });
  const ui = await open((await serveCli(["s.json"], { cwd })).url);
  await ui.page.getByRole("link", { name: "Skills" }).waitFor();
  await ui.page.keyboard.press("Control+k");
  await ui.page.getByRole("option", { name: "refunds" }).click();
  expect(await ui.text(".open .name")).toBe("refunds");
  await ui.page.getByRole("button", { name: "Jump to" }).click();
  await ui.page.getByRole("option", { name: "Enter a token" }).click();
  await hasFocus(ui.field("Authorization"));
});
