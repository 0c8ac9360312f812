import { describe, expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { add, echo, objectOf, returning } from "./fixtures/tools.ts";

const { explore, open, serveCli } = usePages();

const WIDE = { width: 1024, height: 700 };
const NARROW = { width: 390, height: 700 };

const fields = Array.from({ length: 30 }, (_, index) => [`field${index}`, { type: "string", default: "x" }]);
const long = returning("long", "done", {
  description: "A paragraph.\n\n".repeat(60),
  inputSchema: { ...objectOf(Object.fromEntries(fields)), required: fields.map(([name]) => name) },
});

/** Whether a click on its middle would land on it, with no scrolling. */
const isInSight = (locator) =>
  locator.evaluate((node) => {
    const { x, y, width, height } = node.getBoundingClientRect();
    return node.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });

describe("the panes", () => {
  test("scroll by themselves, with Execute in sight under either tab", async () => {
    const ui = await explore([long, add], {}, { viewport: WIDE });
    await ui.expand("long");
    expect(await isInSight(ui.field("field0"))).toBe(true);
    await ui.button("Full description").press("Enter");
    await eventually(() => isInSight(ui.field("field0")), false);
    expect(await isInSight(ui.button("Execute"))).toBe(true);
    await ui.button("Execute").focus();
    expect(
      await ui.page
        .locator(".pane")
        .first()
        .evaluate((pane) => pane.scrollTop),
    ).toBe(0);
    await ui.execute();
    await ui.field("field29").fill("y");
    const parts = [ui.row("long"), ui.tab("Schema"), ui.field("field29"), ui.button("Execute"), ui.tab("Result")];
    expect(await Promise.all(parts.map(isInSight))).toEqual(parts.map(() => true));
    await ui.tab("Schema").click();
    expect(await isInSight(ui.page.getByRole("heading", { name: "Input Schema" }))).toBe(true);
    expect(await isInSight(ui.button("Execute"))).toBe(true);
    expect(await ui.page.evaluate(() => document.documentElement.scrollHeight)).toBe(WIDE.height);
  });

  test("keep the very same fields through a search and a narrower window", async () => {
    const ui = await explore([add, echo], {}, { viewport: WIDE });
    await ui.expand("echo");
    await ui.field("text").fill("kept");
    const field = await ui.field("text").elementHandle();
    await ui.field("Search tools").fill("add");
    await eventually(ui.names, ["add"]);
    expect(await field.isVisible()).toBe(true);
    await ui.page.setViewportSize(NARROW);
    expect(await field.isVisible()).toBe(false);
    await ui.field("Search tools").fill("");
    await eventually(() => field.isVisible(), true);
    expect(await field.inputValue()).toBe("kept");
  });

  test("on a narrow screen, a run scrolls to its result", async () => {
    const ui = await explore([long, add], {}, { viewport: NARROW });
    await ui.expand("long");
    await ui.field("field0").press("Control+Enter");
    await eventually(() => isInSight(ui.page.locator(".result")), true);
  });

  test.each([[[]], [["--allow-execute", "--prefix", "a"]]])(
    "a saved list, served with %j, offers no way to run",
    async (flags) => {
      const cwd = createProject({ "list.json": [{ name: "add", inputSchema: add.inputSchema }] });
      const ui = await open((await serveCli(["list.json", "--no-allow-execute", ...flags], { cwd })).url);
      await ui.expand("add");
      await ui.see("This is a saved list");
      expect([await ui.text("h1"), await ui.text(".state")]).toEqual(["list.json", "saved list"]);
      expect(await ui.text("main")).not.toMatch(/allow-execute|Execute/);
      expect(await ui.text(".output h3")).toBe("Input Schema");
    },
  );
});

test("a row's badges have a line of their own at any width", async () => {
  const ui = await explore([add], {}, {});
  for (const width of [390, 800, 1024, 1440, 1920]) {
    await ui.page.setViewportSize({ width, height: 700 });
    const [text, badges] = await Promise.all(
      [".description", ".aside"].map((part) => ui.row("add").locator(part).boundingBox()),
    );
    expect([width, badges.x, badges.y > text.y]).toEqual([width, text.x, true]);
  }
});

describe("the header", () => {
  const MODULE = 'export const one = { description: "One.", execute: () => 1 };';
  const read = async (ui) => [await ui.page.title(), await ui.text("h1"), await ui.text(".source")];

  test.each([
    [[], "tools"],
    [["--server-name", "billing"], "billing"],
    [["--server-name", "billing", "--title", "Ours"], "Ours"],
  ])("with %j, a module is called %s, and its file is named once", async (flags, name) => {
    const cwd = createProject({ "tools.ts": MODULE });
    const ui = await open((await serveCli(["tools.ts", ...flags], { cwd })).url);
    await eventually(() => read(ui), [name, name, "tools.ts"]);
  });

  test("shows only an icon that needs no network", async () => {
    const inline = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'/%3E";
    const server = { name: "shop", title: "The Shop", icons: [{ src: "/icon.png" }, { src: inline }] };
    const cwd = createProject({ "tools.ts": `${MODULE} export const serverInfo = ${JSON.stringify(server)};` });
    const ui = await open((await serveCli(["tools.ts"], { cwd })).url);
    expect(await ui.page.locator("header img").getAttribute("src")).toBe(inline);
    await eventually(() => read(ui), ["The Shop", "The Shop", "tools.ts · shop"]);
  });

  test("says that a save is loading, and that toolpane is being looked for", async () => {
    const cwd = createProject({ "tools.ts": MODULE });
    const server = await serveCli(["tools.ts", "--watch", "--system-tools"], { cwd });
    const ui = await open("about:blank", {});
    await Promise.all([ui.page.waitForResponse(/\/events/), ui.page.goto(server.url)]);
    const state = () => ui.text(".state");
    await eventually(state, "connected");
    const gate = JSON.stringify(join(cwd, "gate"));
    writeFileSync(join(cwd, "tools.ts"), `while (!(await Bun.file(${gate}).exists())) await Bun.sleep(10); ${MODULE}`);
    await eventually(state, "reloading");
    writeFileSync(join(cwd, "gate"), "");
    await eventually(state, "connected");
    await server.stop();
    await eventually(state, "reconnecting");
  });
});
