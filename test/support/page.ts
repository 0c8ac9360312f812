import { afterAll, afterEach, beforeAll, expect } from "bun:test";
import { join } from "node:path";
import { createHandler } from "../../src/index.ts";
import { launchBrowser } from "./browser.ts";
import { startServe } from "./cli.ts";
import { ROOT } from "./project.ts";
import { until } from "./wait.ts";

export const EVERYTHING = [
  "--",
  process.execPath,
  join(ROOT, "node_modules/@modelcontextprotocol/server-everything/dist/index.js"),
];

/** Waits until `read` gives `expected`, and fails with the difference if it never does. */
export async function eventually(read, expected) {
  const seen = [];
  const isThere = async () => {
    seen[0] = await read();
    return Bun.deepEquals(seen[0], expected);
  };
  await until(isThere).catch((error) => seen.push(error));
  expect(seen[0]).toEqual(expected);
}

/** The words that tests use for the page. */
export function drive(page) {
  const button = (name) => page.getByRole("button", { name, exact: true });
  const tab = (name) => page.getByRole("tab", { name, exact: true });
  const row = (name) => page.locator("button.row").filter({ has: page.getByText(name, { exact: true }) });
  const ui = {
    page,
    button,
    tab,
    row,
    field: (name) => page.getByLabel(name, { exact: true }),
    text: (selector) => page.locator(selector).textContent(),
    names: () => page.locator(".rows .name").allTextContents(),
    see: (text) => page.getByText(text).first().waitFor(),
    async expand(name) {
      await row(name).click();
      await page
        .locator(".open")
        .filter({ has: row(name) })
        .locator(".console, .schema")
        .first()
        .waitFor();
    },
    async typeJson(text) {
      await tab("JSON").click();
      await ui.field("Input as JSON").fill(text);
    },
    /** Clicks Execute, and waits for the end of that call. */
    async execute() {
      await page.evaluate(() => document.querySelector(".repeat")?.setAttribute("data-old", ""));
      await button("Execute").click();
      await page.locator(".repeat:not([data-old])").waitFor();
    },
    async call(name, json) {
      await ui.expand(name);
      if (json !== undefined) await ui.typeJson(json);
      await ui.execute();
    },
    async copy(label) {
      await button(label).click();
      await button("Copied!").first().waitFor();
      return page.evaluate(() => navigator.clipboard.readText());
    },
  };
  return ui;
}

/** One browser, and servers and pages that end with their test. An uncaught error or a breach of the CSP fails it. */
export function usePages() {
  const cleanups = [];
  const faults = [];
  let [browser, spare] = [null, null];
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
    expect(faults.splice(0)).toEqual([]);
  });

  function listen(fetch, port = 0) {
    const server = Bun.serve({ hostname: "127.0.0.1", port, fetch, idleTimeout: 0 });
    cleanups.push(() => server.stop(true));
    return { url: server.url.origin, stop: () => server.stop(true) };
  }

  /** `intercept` may answer a request in the handler's place. `requests` has each as "METHOD /path?query". */
  function serve(tools, { intercept, ...options } = {}) {
    const handler = createHandler({ tools, allowExecute: true, ...options });
    const requests = [];
    const server = listen(async (request) => {
      const { pathname, search } = new URL(request.url);
      requests.push(`${request.method} ${pathname}${search}`);
      return (await intercept?.(request, pathname)) ?? handler(request);
    });
    return { ...server, requests };
  }

  async function serveCli(args, options) {
    const server = await startServe(["--allow-execute", ...args], options);
    cleanups.push(() => server.stop());
    return server;
  }

  function createContext(options) {
    return browser.newContext({
      permissions: ["clipboard-read", "clipboard-write"],
      reducedMotion: "reduce",
      ...options,
    });
  }

  async function createPage(context) {
    const page = await context.newPage();
    page.on("pageerror", (error) => faults.push(error.stack));
    page.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    return page;
  }

  /** A new page costs a new process, which takes longer than most tests. So one is wiped and used again. */
  async function borrowPage() {
    const page = spare ?? (await createPage(await createContext()));
    spare = null;
    cleanups.push(async () => {
      await page.evaluate(() => localStorage.clear());
      await page.goto("about:blank");
      spare = page;
    });
    return page;
  }

  async function ownPage({ context, ...options }) {
    const page = await createPage(context ?? (await createContext(options)));
    cleanups.push(() => page.context().close());
    return page;
  }

  /** With options for its context, even `{}`, the page is this test's own: it may be resized or given a fake clock. */
  async function open(url, options) {
    const page = await (options ? ownPage(options) : borrowPage());
    await page.goto(url);
    return drive(page);
  }

  async function explore(tools, options, pageOptions) {
    const server = serve(tools, options);
    return { ...server, ...(await open(server.url, pageOptions)) };
  }

  return { listen, serve, serveCli, open, explore };
}
