import { expect, test } from "bun:test";
import { createClient } from "../support/http.ts";
import { TOOLS } from "../support/runtime.ts";

async function promtool(text) {
  const child = Bun.spawn(["promtool", "check", "metrics"], { stdin: Buffer.from(text), stderr: "pipe" });
  return [(await child.stdout.text()) + (await child.stderr.text()), await child.exited];
}

test("promtool finds nothing in /metrics, before any call and with awkward names", async () => {
  const names = ['quote"d', "back\\slash", "line\nbreak", "日本語", "{a=1}"];
  const tools = [...TOOLS, ...names.map((name) => ({ name, execute: () => 1 }))];
  const { get, post } = createClient({ tools, allowExecute: true, metrics: true });
  const scrape = async () => (await get("/metrics")).text();
  expect(await promtool(await scrape())).toEqual(["", 0]);

  for (const name of [...names, "add", "flaky"]) await post(`/tools/${encodeURIComponent(name)}/call`, { fail: true });
  await post("/tools/relay/call", { to: "nothing" });
  const text = await scrape();
  expect(text.match(/^toolpane_calls_total/gm)).toHaveLength(9);
  expect(await promtool(text)).toEqual(["", 0]);
  expect((await promtool(text.replaceAll('\\"', '"')))[1]).not.toBe(0);
});
