import { expect, test } from "bun:test";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startServe } from "../support/cli.ts";
import { createProject } from "../support/project.ts";
import { readLines } from "../support/runtime.ts";
import { until } from "../support/wait.ts";

const MODULE = `
import { existsSync, writeFileSync } from "node:fs";
export default [
  { name: "quick", execute: () => "quick" },
  { name: "wait", async execute(_, { call, signal }) {
    signal.onabort = () => writeFileSync("aborted", "");
    writeFileSync("started", "");
    while (!existsSync("go")) await Bun.sleep(5);
    return call("quick");
  } },
];`;

async function startWaiting(drainSeconds) {
  const cwd = createProject({ "tools.ts": MODULE });
  const server = await startServe(["--allow-execute", "--audit-file", "log", "--drain-timeout", drainSeconds], { cwd });
  const send = (name) => fetch(`${server.url}/tools/${name}/call`, { method: "POST" });
  const waiting = send("wait");
  await until(() => existsSync(join(cwd, "started")));
  const audited = () => readLines(join(cwd, "log")).map(({ tool, status }) => `${tool} ${status}`);
  return { ...server, cwd, send, waiting, audited };
}

test("SIGTERM refuses new calls, lets one in flight finish, and records them all", async () => {
  await using server = await startWaiting("50");
  const statusOf = async (path) => (await fetch(server.url + path)).status;
  expect(await statusOf("/readyz")).toBe(200);
  const exited = server.stop();
  await until(async () => (await statusOf("/readyz")) === 503);
  const refused = await server.send("quick");
  expect([refused.status, refused.headers.get("toolpane-error"), await statusOf("/healthz")]).toEqual([
    503,
    "stopping",
    200,
  ]);
  writeFileSync(join(server.cwd, "go"), "");
  expect([(await (await server.waiting).json()).content[0].text, await exited]).toEqual(["quick", 0]);
  expect(server.audited()).toEqual(["quick stopping", "quick success", "wait success"]);
});

test("a call that outlasts the drain time is cancelled, answered and recorded", async () => {
  await using server = await startWaiting("0.05");
  const [code, response] = await Promise.all([server.stop(), server.waiting]);
  expect([code, response.status, existsSync(join(server.cwd, "aborted"))]).toEqual([0, 503, true]);
  expect(server.audited()).toEqual(["wait stopping"]);
});
