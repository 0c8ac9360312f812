import { expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { residentMegabytes } from "../../bench/measure.ts";
import { startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";

const CALLS = 1_000_000;
const STAGES = 10;
const CONNECTIONS = 32;

const MODULE = `const inputSchema = { type: "object", properties: { n: { type: "integer" } }, required: ["n"] };
export default [
  { name: "now", inputSchema, execute: ({ n }) => ({ n }) },
  { name: "later", inputSchema, execute: async ({ n }, { signal }) => ({ n, aborted: signal.aborted }) },
];`;

test("a million calls leave memory flat, and an audit line each", async () => {
  const cwd = createProject({ "tools.ts": MODULE, "all.jsonl": "" });
  // A link is not rotated, so no line ages out.
  symlinkSync("all.jsonl", join(cwd, "audit.jsonl"));
  await using server = await startServe(["--allow-execute", "--activity", "--audit-file", "audit.jsonl"], { cwd });
  const memory = [];
  let [sent, wrong] = [0, 0];
  for (let stage = 1; stage <= STAGES; stage++) {
    const keepCalling = async () => {
      while (sent < (stage * CALLS) / STAGES) {
        const n = sent++;
        const isInvalid = n % 100 === 0;
        const body = JSON.stringify({ n: isInvalid ? "x" : n });
        const response = await fetch(`${server.url}/tools/${n % 2 ? "now" : "later"}/call`, { method: "POST", body });
        const { structuredContent } = await response.json();
        if (isInvalid ? response.status !== 400 : structuredContent?.n !== n) wrong++;
      }
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, keepCalling));
    memory.push(Math.round(residentMegabytes(server.child.pid)));
  }
  await server.stop();
  let lines = 0;
  for await (const chunk of Bun.file(join(cwd, "all.jsonl")).stream())
    for (const byte of chunk) if (byte === 10) lines++;

  console.log(`MB after each ${CALLS / STAGES} calls: ${memory.join(" ")}`);
  expect({ wrong, lines }).toEqual({ wrong: 0, lines: CALLS });
  // A leak of 40 bytes a call would show. The lowest figures are compared, since collections come and go.
  expect(Math.min(...memory.slice(-3)) - Math.min(...memory.slice(1, 4))).toBeLessThan(20);
}, 900_000);
