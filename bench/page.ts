import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { launchBrowser } from "../test/support/browser.ts";
import { median, startServer } from "./measure.ts";

const TOOLS = 10_000;
const ROUNDS = 5;
/** Chrome is still busy for a while after it opens a tab, as it would be while someone typed the address. */
const SETTLE_MS = 1_000;
/** Its first letters match every tool, and the whole of it only one. */
const QUERY = "service42.sync_4200";

function createTool(index: number): object {
  const verb = ["sync", "list", "archive", "export"][index % 4];
  return {
    name: `service${Math.floor(index / 100)}.${verb}_${index}`,
    description: `Runs the ${verb} job of collection ${index}. It pages through the records, applies the filter, and returns what changed since the given time.`,
    tags: [`team${index % 20}`],
    annotations: { readOnlyHint: index % 2 === 1, idempotentHint: index % 3 === 0 },
    inputSchema: { type: "object", properties: { filter: { type: "string" }, since: { type: "string" } } },
  };
}

/** Runs in the page. Each measure ends once the frame that shows the change has been drawn. */
function watchFrames(): void {
  const measure = (name: string, start: number): void => {
    requestAnimationFrame(() => setTimeout(() => performance.measure(name, { start })));
  };
  const observer = new MutationObserver(() => {
    if (!document.querySelector(".rows li")) return;
    observer.disconnect();
    measure("list", 0);
  });
  observer.observe(document, { childList: true, subtree: true });
  addEventListener("keydown", (event) => measure("key", event.timeStamp), true);
}

/** Not `waitForFunction`, which loads a large script into the page while it is being timed. */
function durationOf(page: Page, name: string, index: number): Promise<number> {
  const wait = (at: { name: string; index: number }): Promise<number> =>
    new Promise((resolve) => {
      new PerformanceObserver((_entries, observer) => {
        const entry = performance.getEntriesByName(at.name)[at.index];
        if (!entry) return;
        observer.disconnect();
        resolve(entry.duration);
      }).observe({ type: "measure", buffered: true });
    });
  return page.evaluate(wait, { name, index });
}

/** The time of the first paint, then that of each keystroke. */
async function visit(page: Page, url: string): Promise<number[]> {
  await page.addInitScript(watchFrames);
  await Bun.sleep(SETTLE_MS);
  await page.goto(url);
  const times = [await durationOf(page, "list", 0)];
  await page.focus("#search");
  for (const [index, key] of [...QUERY].entries()) {
    await page.keyboard.press(key);
    times.push(await durationOf(page, "key", index));
  }
  const count = await page.textContent(".count");
  if (count !== "1 of 10,000 tools") throw new Error(`The search ended at "${count}"`);
  await page.close();
  return times;
}

/** From navigation to the list on screen, and from the slowest key of a search to its frame: medians of new tabs. */
export async function measurePage(binary: string): Promise<{ firstPaintMs: number; keystrokeMs: number }> {
  const dir = mkdtempSync(join(tmpdir(), "toolpane-page-"));
  const browser = await launchBrowser();
  try {
    await Bun.write(
      join(dir, "tools.json"),
      JSON.stringify(Array.from({ length: TOOLS }, (_, index) => createTool(index))),
    );
    await using server = await startServer({ binary, dir, env: { HOME: dir } }, [binary, "serve", "tools.json"]);
    const context = await browser.newContext();
    const visits: number[][] = [];
    // The first visit warms the browser and the server, and does not count.
    for (let round = 0; round <= ROUNDS; round++) visits.push(await visit(await context.newPage(), server.url));
    const medianAt = (step: number): number => median(visits.slice(1).map((times) => times[step] as number));
    return { firstPaintMs: medianAt(0), keystrokeMs: Math.max(...[...QUERY].map((_, index) => medianAt(index + 1))) };
  } finally {
    await browser.close();
    rmSync(dir, { recursive: true, force: true });
  }
}
