import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loginEnv } from "../support/mcp-oauth.ts";
import { ON_LOOPBACK } from "../support/mcp-servers.ts";
import { ROOT } from "../support/project.ts";

const SUITE = join(ROOT, "node_modules/@modelcontextprotocol/conformance/dist/index.js");
const CLIENT = `${process.execPath} ${join(ROOT, "test/support/mcp-conformance.ts")}`;

/** docs/project/benchmarks.md gives the reason for each. */
const LEFT_OUT = ["auth/client-credentials-jwt", "auth/cross-app-access-complete-flow"];

const listed = Bun.spawnSync([process.execPath, SUITE, "list", "--client"]).stdout.toString();
const scenarios = [...listed.matchAll(/^ {2}- (\S+)/gm)].map(([, name]) => name);

test("the scenarios that are left out exist, and the docs name them", () => {
  expect(scenarios).toEqual(expect.arrayContaining(["initialize", ...LEFT_OUT]));
  for (const name of LEFT_OUT)
    expect(readFileSync(join(ROOT, "docs/project/benchmarks.md"), "utf8")).toContain(`\`${name}\``);
});

test.each(scenarios.filter((name) => !LEFT_OUT.includes(name)))("%s", async (scenario) => {
  const command = [
    process.execPath,
    ...ON_LOOPBACK,
    SUITE,
    "client",
    "--command",
    CLIENT,
    "--scenario",
    scenario,
    "--timeout",
    "50000",
  ];
  const child = Bun.spawn(command, {
    cwd: process.env.TEST_SCRATCH,
    env: { ...process.env, ...loginEnv() },
    stdout: "ignore",
    stderr: "pipe",
  });
  const report = await child.stderr.text();
  expect(report).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
  expect(report).toContain("OVERALL: PASSED");
  expect(await child.exited).toBe(0);
});
