/** Published MCP Apps in the page, served directly and through a second toolpane. Each server has no network at all. */
import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { TOOLPANE } from "../support/cli.ts";
import { installPackages } from "../support/frameworks.ts";
import { usePages } from "../support/page.ts";
import { until } from "../support/wait.ts";

const packages = await installPackages("apps");
const { open, serveCli } = usePages();

describe.each([
  ["directly", []],
  ["through toolpane mcp", [...TOOLPANE, "mcp", "--"]],
])("%s", (_how, proxy) => {
  async function run(name, tool) {
    const main = join(packages, `@modelcontextprotocol/server-${name}/dist/index.js`);
    // Without --stdio, they listen on every address.
    const command = ["unshare", process.getuid() === 0 ? "-n" : "-rn", "node", main, "--stdio"];
    const { url } = await serveCli(["--", ...proxy, ...command]);
    const ui = await open(`${url}/#/tools/${tool}`, { viewport: { width: 1440, height: 1000 } });
    // The SDK's Zod tries eval, which the policy refuses.
    ui.page.removeAllListeners("console");
    await ui.button("Execute").click();
    const log = ui.page.getByRole("log", { name: "From the view" });
    return { ...ui, log, view: ui.page.frameLocator(".app iframe").frameLocator("iframe") };
  }

  test.each(["basic-vanillajs", "basic-react"])(
    "%s shows its result, calls, logs and asks for a link",
    async (name) => {
      const { view, log, see, button } = await run(name, "get-time");
      const readTime = () => view.getByText(/^\d{4}-\d\d-\d\dT/).textContent();
      const first = await readTime();
      await view.getByRole("button", { name: "Get Server Time" }).click();
      await until(async () => (await readTime()) > first);
      for (const name of ["Send Message", "Send Log", "Open Link"]) await view.getByRole("button", { name }).click();
      await see("asks you to open a link");
      await button("Decline").click();
      expect(await log.textContent()).toMatch(/tools\/call.*get-time.*ui\/message.*info.*ui\/open-link/);
    },
  );

  test("budget-allocator draws its structured result", async () => {
    const { view } = await run("budget-allocator", "get-budget-data");
    await view.getByText("Engineering").first().waitFor();
    expect(await view.getByRole("slider").count()).toBe(5);
  });

  test("system-monitor polls a tool that is for its view alone", async () => {
    const { view, log, row } = await run("system-monitor", "get-system-info");
    await view.getByText(/GB \/ .*GB/).waitFor();
    expect(await log.textContent()).toContain("poll-system-stats");
    expect(await row("poll-system-stats").textContent()).toContain("appOnly");
  });
});
