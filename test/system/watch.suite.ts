import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { until } from "../support/wait.ts";

const RELOADS = 200;

/** The heap grows until the collector and the compiler have settled. */
const WARM_UP = 50;

const word = (round) => `export const word = "v${round}";`;

/** Each load holds 20 MB and a timer, so that a reload that kept the old code would show at once. */
const TOOLS = `import { word } from "./word.ts";
  const ballast = Buffer.alloc(20_000_000, 1);
  setInterval(() => ballast.length, 1000);
  export default [{ name: word, execute: () => word }];`;

/** The resident size, in MB, of a process and of each of its children. */
function sizesOf(pid) {
  const rows = Bun.spawnSync(["ps", "-A", "-o", "pid=,ppid=,rss="]).stdout.toString().trim().split("\n");
  const family = rows.map((row) => row.trim().split(/\s+/).map(Number)).filter((row) => row.slice(0, 2).includes(pid));
  return family.map(([, , kilobytes]) => kilobytes / 1024);
}

test("memory and the number of processes stay flat over 200 reloads", async () => {
  const cwd = createProject({ "tools.ts": TOOLS, "word.ts": word(0) });
  await using server = await startServe(["tools.ts", "--watch", "--allow-execute"], { cwd });
  const events = (await fetch(`${server.url}/events`)).body.getReader();
  async function settledSize() {
    const sizes = await until(() => [sizesOf(server.child.pid)].find(({ length }) => length === 2));
    return Math.round(sizes[0] + sizes[1]);
  }
  const times = [];
  let early;
  for (let round = 1; round <= RELOADS; round++) {
    const savedAt = performance.now();
    writeFileSync(join(cwd, "word.ts"), word(round));
    do await events.read();
    while ((await (await fetch(`${server.url}/tools`)).json())[0].name !== `v${round}`);
    times.push(Math.round(performance.now() - savedAt));
    expect((await fetch(`${server.url}/tools/v${round}/call`, { method: "POST" })).status).toBe(200);
    if (round === WARM_UP) early = await settledSize();
  }
  const late = await settledSize();
  await events.cancel();
  times.sort((a, b) => a - b);
  console.log(`From save to new list: median ${times[RELOADS / 2]} ms, slowest ${times.at(-1)} ms.`);
  console.log(`Two processes, of ${early} MB after ${WARM_UP} reloads and ${late} MB after ${RELOADS}.`);
  expect(late - early).toBeLessThan(15);
}, 600_000);
