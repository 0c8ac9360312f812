import { afterAll, afterEach, beforeAll, expect } from "bun:test";
import { join } from "node:path";
import { parseJson, stringifyJson } from "../../src/schema/json.ts";
import { launchBrowser } from "./browser.ts";

export const objectOf = (properties, required = [], rest = {}) => ({ type: "object", properties, required, ...rest });

/** The "Send as" list of the first field with this name. */
export const sendAsOf = (page, name) =>
  page.getByRole("combobox", { name: "Send as", description: name, exact: true }).first();

/** A browser page with only the editor, the table or a description on it. */
export async function openFormHost() {
  const { outputs } = await Bun.build({ entrypoints: [join(import.meta.dir, "form-host.tsx")], format: "iife" });
  const [script, style] = await Promise.all(
    [".js", ".css"].map((end) => outputs.find(({ path }) => path.endsWith(end)).text()),
  );
  const browser = await launchBrowser();
  const page = await browser.newPage({ viewport: { width: 640, height: 800 } });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error.message));
  await page.route("**", (route) => {
    errors.push(`fetched ${route.request().url()}`);
    return route.abort();
  });
  await page.setContent(
    `<!doctype html><html lang="en"><title>Form</title><main style="padding:14px;background:var(--surface)"></main>`,
  );
  await page.addStyleTag({ content: style });
  await page.addScriptTag({ content: script });
  const field = (name, within = page) => within.getByLabel(name, { exact: true });
  return {
    page,
    errors,
    field,
    mode: (name) => sendAsOf(page, name),
    button: (name, within = page) => within.getByRole("button", { name, exact: true }),
    tab: (name) => page.getByRole("tab", { name }).click(),
    show: (props) => page.evaluate((text) => host.show(text), stringifyJson(props)),
    update: (props) => page.evaluate((text) => host.update(text), stringifyJson(props)),
    /** The value that would be sent, or the error as a string. */
    async read() {
      const { text, error } = await page.evaluate(() => host.read());
      return error ?? parseJson(text);
    },
    close: () => browser.close(),
  };
}

/** One host for a test file. A page error or a request fails the test in which it happens. */
export function useFormHost() {
  const form = {};
  beforeAll(async () => Object.assign(form, await openFormHost()));
  afterEach(() => expect(form.errors.splice(0)).toEqual([]));
  afterAll(() => form.close());
  return form;
}
