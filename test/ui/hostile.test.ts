import { expect, test } from "bun:test";
import { join } from "node:path";
import { eventually, usePages } from "../support/page.ts";

const { listen, open, serveCli } = usePages();

test.each([
  ["under its CSP", false],
  ["even without its CSP", true],
])("a hostile server's text, links and SVG run no script and fetch nothing, %s", async (_, bypassCSP) => {
  const heard = [];
  const trap = listen((request) => new Response(String(heard.push(new URL(request.url).pathname))));
  const script = join(import.meta.dir, "fixtures/hostile-server.ts");
  const ui = await open((await serveCli(["--", process.execPath, script, trap.url])).url, { bypassCSP });
  const { page } = ui;

  async function expectOnlyText() {
    const found = await page.evaluate(() => ({
      hacked: "hacked" in window,
      elements: document.querySelectorAll("main :is(script, iframe, link, style, object, embed, [onerror])").length,
      links: [...document.links].map((link) => link.protocol).filter((protocol) => protocol !== "http:"),
      sources: [...document.querySelectorAll("[src]")].filter(({ src }) => !src.startsWith("data:image/")).length,
    }));
    expect(found).toEqual({ hacked: false, elements: 0, links: [], sources: 0 });
  }

  await page.getByText("Server instructions").click();
  expect(await ui.text(".rows .name")).toStartWith("<img src=");
  await page.locator("button.row").click();
  await ui.button("Execute").click();
  expect(await page.locator("dialog a").getAttribute("href")).toBe(`${trap.url}/ask`);
  await expectOnlyText();
  await ui.button("Continue").click();
  await eventually(
    () => page.locator(".result img").evaluateAll((all) => all.map((image) => image.naturalWidth)),
    [240, 240],
  );
  await expectOnlyText();
  for (const [view, verb] of [
    ["Resources", "Read"],
    ["Prompts", "Get prompt"],
  ]) {
    await page.getByRole("link", { name: view }).click();
    await page.getByRole("list", { name: view }).locator("button.row").click();
    await ui.button(verb).click();
    expect(await ui.text(".result")).toContain("<script>");
    await expectOnlyText();
  }

  // The listener does hear this browser, and whatever had been asked for would have come before.
  await page.goto(`${trap.url}/control`);
  expect(heard.filter((path) => path !== "/favicon.ico")).toEqual(["/control"]);
});
