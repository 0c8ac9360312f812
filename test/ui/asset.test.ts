import { expect, test } from "bun:test";
import { join } from "node:path";
import { buildPage } from "../../scripts/build-page.ts";
import { ROOT } from "../support/project.ts";

const MAX_PAGE_BYTES = 160_000;

const asset = await Bun.file(join(ROOT, "assets/explorer.html")).text();

test("the committed page is what src/ui builds to (if not, run `bun run generate`)", async () => {
  const built = await buildPage();
  const [fresh, committed] = [built, asset].map(
    (page) => /<!-- Bun (?<bun>\S+), sources (?<sources>\w+)/.exec(page).groups,
  );
  expect(committed.sources).toBe(fresh.sources);
  // Another version of Bun makes other bytes of the same sources.
  if (committed.bun === fresh.bun) expect(built === asset).toBe(true);
});

test("the page is within its budget", () => {
  expect(Buffer.byteLength(asset)).toBeLessThanOrEqual(MAX_PAGE_BYTES);
});

test("the page has one script, one style sheet and only the server's placeholders", () => {
  expect(asset.match(/<\/?(script|style)[^>]*>/g)).toEqual(["<style>", "</style>", "<script>", "</script>"]);
  expect(asset.match(/\{\{[A-Z_]+\}\}/g)).toEqual(["{{TITLE}}", "{{TITLE}}", "{{ALLOW_EXECUTE}}"]);
  expect(asset).toContain("<title>{{TITLE}}</title>");
  expect(asset).toContain("<h1>{{TITLE}}</h1>");
  expect(asset).toContain("var executeEnabled = {{ALLOW_EXECUTE}};");
});

test("no source of the page writes markup from a string", async () => {
  const files = await Array.fromAsync(new Bun.Glob("src/ui/**/*.{ts,tsx}").scan({ cwd: ROOT, absolute: true }));
  expect(files.length).toBeGreaterThan(0);
  for (const file of files) expect(await Bun.file(file).text()).not.toMatch(/innerHTML|outerHTML|insertAdjacentHTML/i);
});
