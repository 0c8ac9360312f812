import { expect, test } from "bun:test";
import axe from "axe-core";
import { MODERN } from "../support/mcp-servers.ts";
import { usePages } from "../support/page.ts";
import { until } from "../support/wait.ts";
import tools, { createHeld, objectOf, returning } from "./fixtures/tools.ts";

const { open, serve, serveCli } = usePages();

/** No serious finding of axe, and nothing wider than the window. */
async function expectSound({ page }, state) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => axe.run({ resultTypes: ["violations"] }));
  const findings = violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  expect({ state, findings, overflow: Math.max(0, overflow) }).toEqual({ state, findings: [], overflow: 0 });
}

const LONG = "long".repeat(40);
const faulty = returning(LONG, LONG, { description: LONG, inputSchema: objectOf({ [LONG]: { $ref: "#/gone" } }) });

test.each([
  ["light", 1280],
  ["dark", 360],
])(
  "the states of a module's page are accessible and fit, %s at %d px",
  async (colorScheme, width) => {
    const held = createHeld();
    const { url } = serve([...tools, held.tool, faulty], { activity: true, projectName: "Billing" });
    const ui = await open(url, { colorScheme, viewport: { width, height: 800 } });
    await ui.field("Authorization").fill("key");
    await ui.expand(LONG);
    await ui.see("Check:");
    await expectSound(ui, "findings");
    for (const name of ["add", "blocks", "rows", "fail"]) {
      await ui.call(name);
      await expectSound(ui, name);
    }
    await ui.expand("held");
    await ui.button("Execute").click();
    const { context } = await until(() => held.calls[0]);
    context.progress(1, 2, LONG);
    context.log(LONG, "warning");
    await ui.page.getByRole("log").waitFor();
    await expectSound(ui, "running");
    await ui.expand("drop");
    await ui.button("Execute").click();
    await expectSound(ui, "dialog");
    await ui.page.keyboard.press("Escape");
    await ui.page.getByRole("link", { name: "Activity" }).click();
    await ui.page.getByText("Recent errors").click();
    await expectSound(ui, "activity");
  },
  180_000,
);

test("the states of an MCP server's page are accessible and fit", async () => {
  const { url } = await serveCli(["--", ...MODERN]);
  const ui = await open(`${url}/#/tools/greet`, { viewport: { width: 360, height: 800 } });
  await ui.button("Execute").click();
  await ui.field("name").waitFor();
  await expectSound(ui, "request for input");
  await ui.button("Submit").click();
  await ui.page.locator(".result").waitFor();
  await ui.tab("Wire").click();
  await expectSound(ui, "wire");
  await ui.page.goto(`${url}/#/prompts/ask`);
  await ui.button("Get prompt").click();
  await ui.page.locator(".result").waitFor();
  await expectSound(ui, "prompt");
  await ui.button("Connection").click();
  await ui.page.locator(".traffic summary").last().click();
  await expectSound(ui, "traffic");
  await ui.tab("Settings").click();
  await expectSound(ui, "settings");
});

test("input and result stand side by side on a wide screen, and stacked on a narrow one", async () => {
  const ui = await open(serve(tools).url, { viewport: { width: 1280, height: 800 } });
  await ui.call("add");
  const boxes = () => Promise.all([".console .form", ".outcome"].map((part) => ui.page.locator(part).boundingBox()));
  const [input, result] = await boxes();
  expect([result.y <= input.y, result.x > input.x + input.width]).toEqual([true, true]);
  await ui.page.setViewportSize({ width: 360, height: 800 });
  const [above, below] = await boxes();
  expect([below.x, below.y > above.y + above.height]).toEqual([above.x, true]);
});
