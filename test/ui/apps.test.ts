import { expect, test } from "bun:test";
import { join } from "node:path";
import axe from "axe-core";
import { Elysia } from "elysia";
import { createHandler, createMount } from "../../src/index.ts";
import { AS_BLOB, createApp, heardBy, runApp, VIEW_URI, viewIn } from "../support/apps.ts";
import { createCertificate } from "../support/certificates.ts";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { readLines } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const { serve, open } = usePages();

async function start({ tool = "show", json, options, pageOptions, ...declared } = {}) {
  const app = createApp(declared);
  const ui = await open(`${serve(app.server, options).url}/#/tools/${tool}`, pageOptions);
  const lines = () => ui.page.getByRole("log", { name: "From the view" }).locator("p").allTextContents();
  return { ...app, ...ui, lines, view: await runApp(ui, json) };
}

const resultsOf = async (view) => (await heardBy(view, "tool-result")).map((result) => result.structuredContent);

test.each([
  ["text", "show", undefined],
  ["a blob, under the flat key", "flat", AS_BLOB],
])("a view given as %s is greeted, and then gets its input and its result", async (_how, tool, content) => {
  const { view, release } = await start({ tool, content, json: '{"hold": true}' });
  expect(await view.locator("h1").textContent()).toBe("Grüße");
  const { greeting, early, mode } = await view.evaluate(() => ({ greeting, early, mode: document.compatMode }));
  expect([early, mode]).toEqual([[], "CSS1Compat"]);
  expect(greeting).toMatchObject({
    protocolVersion: "2026-01-26",
    hostInfo: { name: "toolpane" },
    hostContext: { theme: "light", displayMode: "inline", toolInfo: { tool: { name: tool } } },
  });
  expect(await resultsOf(view)).toEqual([]);
  release();
  await eventually(() => resultsOf(view), [{ hold: true }]);
  expect(await heardBy(view, "tool-input")).toEqual([{ arguments: { hold: true } }]);
  expect(await view.evaluate(() => Promise.all([rpc("ping"), rpc("ui/download-file")]))).toEqual([
    { result: {} },
    { error: { code: -32601, message: "Method not found" } },
  ]);
});

test("a view outlasts the other tabs, and is told before the next run's takes its place", async () => {
  const ui = await start({ json: '{"run": 1}' });
  await ui.view.evaluate(() => {
    window.onTeardown = () => call("for_app", {});
  });
  await ui.tab("Result").click();
  expect(await ui.page.locator(".app").isVisible()).toBe(false);
  await ui.tab("App").click();
  expect([await resultsOf(ui.view), ui.reads]).toEqual([[{ run: 1 }], [VIEW_URI]]);
  await ui.typeJson('{"run": 2, "fail": true}');
  await ui.execute();
  await until(() => ui.view.isDetached());
  expect(ui.calls).toContain("for_app");
  const next = await viewIn(ui.page);
  await eventually(async () => (await heardBy(next, "tool-result")).map(({ isError }) => isError), [true]);
  expect([await heardBy(next, "tool-cancelled"), await ui.page.locator("iframe").count()]).toEqual([[], 1]);
});

test("a view hears that its call was cancelled", async () => {
  const ui = await start({ json: '{"hold": true}' });
  await ui.button("Cancel").click();
  await eventually(() => heardBy(ui.view, "tool-cancelled"), [{ reason: "The call was cancelled." }]);
});

test("a view follows the theme and the width, and sets its height within a limit", async () => {
  const { view, page } = await start({ pageOptions: { viewport: { width: 1440, height: 900 } } });
  const context = async () => (await heardBy(view, "host-context-changed")).at(-1);
  await page.emulateMedia({ colorScheme: "dark" });
  await eventually(async () => (await context())?.theme, "dark");
  const { width } = (await context()).containerDimensions;
  await page.setViewportSize({ width: 1300, height: 900 });
  await until(async () => (await context()).containerDimensions.width < width);
  for (const [height, shown] of [
    [123, 123],
    [1e9, 2000],
  ]) {
    await view.evaluate((height) => post({ method: "ui/notifications/size-changed", params: { height } }), height);
    await eventually(() => view.evaluate(() => innerHeight), shown);
  }
});

test("a view may fill the window, but cannot take it back from the person", async () => {
  const ui = await start();
  const ask = (mode) => ui.view.evaluate(async (mode) => (await rpc("ui/request-display-mode", { mode })).result, mode);
  expect([await ask("pip"), await ask("fullscreen")]).toEqual([{ mode: "inline" }, { mode: "fullscreen" }]);
  await eventually(async () => (await heardBy(ui.view, "host-context-changed")).at(-1)?.displayMode, "fullscreen");
  await until(async () => (await ui.view.evaluate(() => innerWidth)) > ui.page.viewportSize().width - 40);
  await ui.button("Exit full screen").click();
  expect([await ask("fullscreen"), ui.reads]).toEqual([{ mode: "inline" }, [VIEW_URI]]);
});

test("a view's calls and reads pass the access rules, and are audited and shown", async () => {
  const auditFile = join(createProject(), "audit.jsonl");
  const deny = { callers: ["*"], effect: "deny", targets: ["plain"], resources: ["note://secret"] };
  const ui = await start({ options: { auditFile, acl: { default_effect: "allow", rules: [deny] } } });
  const answers = await ui.view.evaluate(async () => [
    await call("for_app", { a: 1 }),
    await call("plain"),
    await rpc("resources/read", { uri: "note://open" }),
    await rpc("resources/read", { uri: "note://secret" }),
  ]);
  const denied = { error: { message: "Access denied" } };
  const read = { result: { contents: [{ text: "note" }] } };
  expect(answers).toMatchObject([{ result: { structuredContent: { a: 1 } } }, denied, read, denied]);
  expect(ui.calls).toEqual(["show", "for_app"]);
  await eventually(
    async () => (await ui.lines()).slice(0, 3),
    [
      'request tools/call {"name":"for_app","arguments":{"a":1}}',
      'request tools/call {"name":"plain"}',
      "error Access denied",
    ],
  );
  await until(() => readLines(auditFile).some(({ tool }) => tool === "for_app"));
  expect(await ui.page.evaluate(() => JSON.stringify(localStorage))).not.toContain("for_app");
});

test.each([
  ["drop", "Run", "Cancel"],
  ["pay", "Approve", "Deny"],
])("the person decides on a view's call of %s", async (name, yes, no) => {
  const ui = await start();
  for (const [choice, member, calls] of [
    [no, "error", ["show"]],
    [yes, "result", ["show", name]],
  ]) {
    const answer = ui.view.evaluate((name) => call(name, {}), name);
    await ui.see(`${yes} ${name} (from a view)?`);
    await ui.button(choice).click();
    expect([Object.keys(await answer), ui.calls]).toEqual([[member], calls]);
  }
});

test("what is meant for a model is shown as text, with the view's logs and errors", async () => {
  const ui = await start({ pageOptions: {} });
  ui.page.removeAllListeners("pageerror");
  await ui.view.evaluate(async () => {
    await rpc("ui/message", { content: [{ text: "<b>hi</b>" }] });
    await rpc("ui/update-model-context", { structuredContent: { a: 1 } });
    post({ method: "notifications/message", params: { level: "info", data: { b: 2 } } });
    document.body.append(Object.assign(document.createElement("script"), { text: "throw new Error('broken')" }));
  });
  await eventually(
    async () => (await ui.lines()).map((line) => line.replace(/browser: .*broken/, "broken")),
    [
      'request ui/message {"content":[{"text":"<b>hi</b>"}]}',
      'request ui/update-model-context {"structuredContent":{"a":1}}',
      'info {"b":2}',
      "error broken",
    ],
  );
});

test("a view's forms, anchors and storage work without ending it", async () => {
  const { view } = await start();
  await view.evaluate(() => {
    document.body.innerHTML = '<form><button>Save</button></form><a href="#end">Down</a><p id="end">End</p>';
    document.forms[0].onsubmit = (event) => {
      event.preventDefault();
      localStorage.setItem("saved", 1);
    };
  });
  await view.getByText("Save").click();
  await view.getByText("Down").click();
  await view.locator("#end:target").waitFor();
  expect(await view.evaluate(async () => [localStorage.getItem("saved"), await rpc("ping")])).toEqual([
    "1",
    { result: {} },
  ]);
});

test("a view that cannot be shown says why, and other tools have no such tab", async () => {
  const ui = await open(`${serve(createApp({ content: { mimeType: "text/plain" } }).server).url}/#/tools/show`);
  await ui.execute();
  await ui.see(`The view ${VIEW_URI} is not HTML`);
  await ui.call("plain");
  expect(await ui.tab("App").count()).toBe(0);
  expect(await ui.page.locator("button.row", { hasText: "appOnly" }).locator(".name").allTextContents()).toEqual([
    "for_app",
  ]);
});

test.each([
  ["light", 1440],
  ["dark", 390],
])("what stands around a view is accessible and fits, %s at %d px", async (colorScheme, width) => {
  const ui = { csp: { connectDomains: ["*", `https://${"long".repeat(15)}.example`] } };
  const { page, view, see } = await start({ ui, pageOptions: { colorScheme, viewport: { width, height: 800 } } });
  await view.evaluate(() => call("for_model"));
  await see("Declared, and not granted");
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => axe.run(".app-tab", { iframes: false }));
  expect(violations.filter(({ impact }) => /serious|critical/.test(impact)).map(({ id }) => id)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBeLessThanOrEqual(0);
});

const LOOPBACK = { hostname: "127.0.0.1", port: 0 };

/** It ends TLS, takes its prefix off, and sends a `Host` of its own. */
function behindProxy(options) {
  const handler = createHandler({ ...options, allowHosts: [] });
  const { cert, key } = createCertificate("proxy", { hosts: ["tools.localhost"] });
  const fetch = (request) => {
    const { pathname, search } = new URL(request.url);
    if (!pathname.startsWith("/team/a/")) return new Response("", { status: 404 });
    const inner = new Request(`http://localhost${pathname.slice("/team/a".length)}${search}`, request);
    inner.headers.set("host", "localhost");
    return handler(inner);
  };
  const server = Bun.serve({ ...LOOPBACK, tls: { cert, key }, fetch });
  return [server, `https://tools.localhost:${server.port}/team/a/`];
}

function mounted(options) {
  const server = Bun.serve({ ...LOOPBACK, fetch: new Elysia().use(createMount(options)).fetch });
  return [server, `http://localhost:${server.port}/explorer`];
}

test.each([
  ["behind a TLS proxy with a name and a prefix", behindProxy],
  ["in an Elysia mount", mounted],
])("a view works %s, with a token", async (_where, host) => {
  const authHook = (request, next) => request.headers.get("authorization") === "Bearer key" && next();
  const [server, url] = host({ tools: createApp().server, allowExecute: true, authHook });
  await using _server = server;
  const ui = await open(`${url}#/tools/show`, { ignoreHTTPSErrors: true });
  await ui.field("Authorization").fill("key");
  const view = await runApp(ui);
  expect(await view.evaluate(() => call("for_app", { a: 1 }))).toMatchObject({
    result: { structuredContent: { a: 1 } },
  });
  await ui.page.close();
});
