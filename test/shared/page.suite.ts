import { expect, test } from "bun:test";
import { usePages } from "../support/page.ts";
import { readToolLists } from "../support/shared.ts";

const { open, serve } = usePages();

/** Runs in the page: a round trip for each of several hundred tools would take minutes. */
async function openEach(names) {
  const failed = [];
  for (const name of names) {
    location.hash = `#/tools/${encodeURIComponent(name)}`;
    const isOpen = () =>
      document.querySelector(".open .name")?.textContent === name && document.querySelector(".console");
    while (!isOpen()) await new Promise(requestAnimationFrame);
    const fits = document.documentElement.scrollWidth <= innerWidth;
    if (!fits || !document.querySelector(".console .form")) failed.push(name);
  }
  return failed;
}

test("every tool of the corpus opens by its link, with a console that fits 360 px", async () => {
  const tools = readToolLists().flatMap((list, index) =>
    list.tools.map((tool) => ({ ...tool, name: `s${index}.${tool.name}`, execute() {} })),
  );
  expect(tools).toHaveLength(673);
  const ui = await open(serve(tools).url, { viewport: { width: 360, height: 800 } });
  expect(
    await ui.page.evaluate(
      openEach,
      tools.map(({ name }) => name),
    ),
  ).toEqual([]);
}, 600_000);
