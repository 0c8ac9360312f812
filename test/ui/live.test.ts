import { expect, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { echo } from "./fixtures/tools.ts";

const { open, serve, serveCli } = usePages();

const moduleOf = (names, fields) => {
  const properties = Object.fromEntries(fields.map((field) => [field, { type: "string" }]));
  const inputSchema = JSON.stringify({ type: "object", properties });
  return `export default ${JSON.stringify(names)}.map((name) => ({ name, inputSchema: ${inputSchema}, execute: (args) => args }));`;
};

test("a save updates the page and keeps what was typed, and a broken one shows its place", async () => {
  const cwd = createProject({ "tools.ts": moduleOf(["echo"], ["text"]) });
  const save = (text) => writeFileSync(join(cwd, "tools.ts"), text);
  const ui = await open((await serveCli(["--watch", "tools.ts"], { cwd })).url);
  await ui.expand("echo");
  await ui.field("text").fill("kept");

  save(moduleOf(["first", "echo"], ["text", "added"]));
  await ui.field("added").waitFor();
  expect(await ui.names()).toEqual(["first", "echo"]);
  await ui.page.keyboard.type("!");
  expect(await ui.field("text").inputValue()).toBe("kept!");

  save("const fine = 1;\nconst broken = ;");
  expect(await ui.text("#app > .notice")).toContain("tools.ts:2");
  expect(await ui.text(".run-bar .stale")).toContain("before your last save");
  await ui.execute();
  expect(JSON.parse(await ui.text(".result"))).toEqual({ text: "kept!" });

  save(moduleOf(["echo"], ["text"]));
  await eventually(ui.names, ["echo"]);
  expect(await ui.page.locator("#app > .notice, .stale").count()).toBe(0);
});

test("a lost source shows a banner with the cause, until it is back", async () => {
  const cwd = createProject(
    {
      "server.ts": `
    import { McpServer } from "@modelcontextprotocol/server";
    import { serveStdio } from "@modelcontextprotocol/server/stdio";
    const crash = () => (console.error("out of cheese"), process.exit(3));
    if (await Bun.file("down").exists()) crash();
    serveStdio(() => {
      const server = new McpServer({ name: "frail", version: "1" });
      server.registerTool("crash", {}, () => Bun.write("down", "1").then(crash));
      return server;
    });`,
    },
    { packages: true },
  );
  const ui = await open((await serveCli(["--", process.execPath, "server.ts"], { cwd })).url);
  const validated = ui.page.waitForResponse("**/validate");
  await ui.call("crash");
  await validated;
  const banner = ui.page.locator("#app > .notice");
  expect(await banner.textContent()).toMatch(/^The source was lost.*code 3.*out of cheese/s);
  expect(await ui.names()).toEqual(["crash"]);
  rmSync(join(cwd, "down"));
  await banner.getByRole("button", { name: "Retry" }).click();
  await banner.waitFor({ state: "detached" });
});

test("a list that fails at first shows the cause, and can be tried again", async () => {
  let tools = () => Promise.reject(new Error("The database is down"));
  const ui = await open(serve(() => tools()).url);
  expect(await ui.text(".notice")).toMatch(/^The source failed.*The database is down/s);
  expect(await ui.page.locator(".loading").count()).toBe(0);
  tools = () => [echo];
  await ui.button("Retry").click();
  await eventually(ui.names, ["echo"]);
});

test("the page says when toolpane has stopped, and carries on when it is back", async () => {
  const cwd = createProject({ "one.ts": moduleOf(["one"], []), "two.ts": moduleOf(["two"], []) });
  const first = await serveCli(["--watch", "one.ts"], { cwd });
  const ui = await open(first.url);
  await ui.expand("one");
  await first.stop();
  await ui.see("Is the server still running?");
  await serveCli(["--watch", "two.ts", "--port", new URL(first.url).port], { cwd });
  await eventually(ui.names, ["two"]);
});

test("seven tabs share one connection, and a hidden one gives it up", async () => {
  const cwd = createProject({ "tools.ts": moduleOf(["echo"], []) });
  const { url } = await serveCli(["--watch", "tools.ts"], { cwd });
  const tabs = [await open(url, {})];
  const context = tabs[0].page.context();
  await tabs[0].expand("echo");
  while (tabs.length < 7) tabs.push(await open(url, { context }));
  await tabs[6].call("echo");

  const setHidden = (ui, value) =>
    ui.page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  const takenOver = context.waitForEvent("request", (request) => request.url().includes("/events"));
  await setHidden(tabs[0], true);
  await takenOver;
  writeFileSync(join(cwd, "tools.ts"), moduleOf(["echo", "new"], []));
  for (const ui of tabs.slice(1)) await eventually(ui.names, ["echo", "new"]);
  expect(await tabs[0].names()).toEqual(["echo"]);
  await setHidden(tabs[0], false);
  await eventually(tabs[0].names, ["echo", "new"]);
});
