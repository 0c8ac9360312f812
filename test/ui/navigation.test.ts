import { describe, expect, test } from "bun:test";
import { groupByPrefix } from "../../src/ui/list/match.ts";
import { eventually, usePages } from "../support/page.ts";
import tools, { add, drop, echo, returning } from "./fixtures/tools.ts";

const { explore, open, serve } = usePages();

const named = (names) => names.map((name) => returning(name, name, { description: "" }));
const focused = (ui) => ui.page.evaluate(() => document.activeElement.id || document.activeElement.textContent);

describe("search and filters", () => {
  test("search finds every word in names and descriptions, names first", async () => {
    const ui = await explore([
      returning("sum", "", { description: "Like add, for NUMBERS." }),
      ...named(["add_all"]),
      add,
    ]);
    const search = ui.field("Search tools");
    await search.fill("ADD");
    await eventually(ui.names, ["add", "add_all", "sum"]);
    await search.fill("numbers like");
    await eventually(ui.names, ["sum"]);
    expect(await ui.text(".count")).toBe("1 of 3 tools");
    await search.fill("(.*");
    await ui.see("No tool matches");
    await ui.button("Clear search and filters").click();
    await eventually(ui.names, ["sum", "add_all", "add"]);
  });

  test("search also looks at titles and tags", async () => {
    const ui = await explore([add, { ...echo, title: "Parrot" }]);
    await ui.field("Search tools").fill("parrot");
    await eventually(ui.names, ["echo"]);
    await ui.field("Search tools").fill("math two");
    await eventually(ui.names, ["add"]);
  });

  test("filters by tag and by annotation combine", async () => {
    const ui = await explore([add, { ...drop, tags: ["math", "db"] }, echo]);
    await ui.field("Filter by tag").selectOption("math");
    await eventually(ui.names, ["add", "drop"]);
    await ui.field("Filter by annotation").selectOption("destructive");
    await eventually(ui.names, ["drop"]);
  });

  test("an empty source says so", async () => {
    const ui = await explore([]);
    expect(await ui.text(".empty strong")).toBe("No tools");
  });
});

describe("groups", () => {
  const repeat = (...prefixes) => [1, 2, 3, 4, 5].flatMap((n) => prefixes.map((prefix) => prefix + n));

  test("tools gather under their prefix", async () => {
    const ui = await explore(named(["ping", ...repeat("mail.", "git_")]));
    await ui.row("ping").waitFor();
    expect(await ui.page.locator(".group").allTextContents()).toEqual(["mail", "git", "Other"]);
    expect(await ui.names()).toEqual([...repeat("mail."), ...repeat("git_"), "ping"]);
  });

  test.each([
    ["a short list", ["a.x", "a.y", "b.x", "b.y"]],
    ["one prefix for all", repeat("browser_a", "browser_b")],
    ["verbs", repeat("get_", "list_")],
    ["few that share one", [...repeat("a", "b"), "x.1", "x.2", "y.1", "y.2"]],
  ])("%s is left as it is", (_, names) => {
    const items = named(names);
    expect(groupByPrefix(items)).toEqual({ items });
  });
});

describe("links", () => {
  test.each(["add", "a/b c?d#e%41", "__proto__", "constructor", "工具"])("a link opens %s", async (name) => {
    const ui = await explore([echo, ...named([name])]);
    await ui.expand(name);
    const other = await open(ui.page.url());
    await other.execute();
    expect(await other.text(".result")).toBe(name);
  });

  test("a link shows its tool whatever was searched for, and says when there is none", async () => {
    const ui = await explore(tools);
    await ui.field("Search tools").fill("echo");
    await ui.page.goto(`${ui.url}/#/tools/add`);
    expect(await ui.text(".open .name")).toBe("add");
    await ui.page.goto(`${ui.url}/#/tools/100%`);
    expect(await ui.text(".notice")).toBe("The source has no tool named 100%.");
  });
});

describe("10,000 tools", () => {
  const many = named(Array.from({ length: 10_000 }, (_, index) => `tool${index}`));

  test("are drawn as they are scrolled to, and all are searched", async () => {
    const ui = await explore(many);
    await ui.see("10,000 tools");
    const first = (await ui.names()).length;
    expect(first).toBeLessThan(200);
    await ui.page.keyboard.press("End");
    await eventually(async () => (await ui.names()).length > first, true);
    await ui.field("Search tools").fill("tool9999");
    await eventually(ui.names, ["tool9999"]);
  });

  test("a link opens the last one", async () => {
    const ui = await open(`${serve(many).url}/#/tools/tool9999`);
    await ui.execute();
    expect(await ui.text(".result")).toBe("tool9999");
  });
});

test("a tool can be found, filled in, run and read by keyboard alone", async () => {
  const ui = await explore(tools);
  const { keyboard } = ui.page;
  await ui.row("add").waitFor();
  await keyboard.press("/");
  await keyboard.press("ArrowDown");
  await keyboard.press("ArrowDown");
  expect(await focused(ui)).toStartWith("echo");
  await keyboard.press("/");
  await keyboard.type("ech");
  await keyboard.press("Enter");
  await ui.field("text").waitFor();
  const tabTo = async (locator) => {
    for (let presses = 0; !(await locator.evaluate((node) => node === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(10);
      await keyboard.press("Tab");
    }
  };
  await eventually(() => ui.field("text").evaluate((node) => node === document.activeElement), true);
  await keyboard.type("a/b");
  await keyboard.press("Meta+Enter");
  expect(JSON.parse(await ui.text(".result"))).toEqual({ text: "a/b" });
  await tabTo(ui.tab("Result"));
  await keyboard.press("ArrowRight");
  expect([await focused(ui), await ui.text(".outcome [aria-selected=true]")]).toEqual([
    await ui.tab("Raw MCP").getAttribute("id"),
    "Raw MCP",
  ]);
  await keyboard.press("/");
  await keyboard.press("Escape");
  await eventually(async () => (await ui.names()).length, tools.length);
});

test("a long list starts with one screen of rows, and a linked row below it keeps its place", async () => {
  const names = Array.from({ length: 200 }, (_, index) => `tool${index}`);
  const ui = await explore(names.map((name) => ({ name, execute: () => "" })));
  await eventually(ui.names, names.slice(0, 24));
  await ui.page.goto(`${ui.url}/#/tools/tool30`);
  await ui.button("Execute").waitFor();
  expect((await ui.names()).slice(0, 60)).toEqual(names.slice(0, 60));
  await ui.row("tool30").click();
  expect((await ui.names()).slice(0, 60)).toEqual(names.slice(0, 60));
});
