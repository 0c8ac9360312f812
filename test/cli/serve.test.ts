import { expect, test } from "bun:test";
import { join } from "node:path";
import { runCli, startServe } from "../support/cli.ts";
import { createProject, ROOT } from "../support/project.ts";
import { until } from "../support/wait.ts";

const cwd = createProject({
  "tools.ts": `export default [
    { name: "env", execute: () => process.env.FROM_FILE ?? "unset" },
    { name: "a/b c", execute: () => "odd" },
    { name: "stray", execute() { Promise.reject(new Error("forgotten")); setTimeout(() => { throw new Error("late"); }); return "ok"; } },
    { name: "slow", async execute() { console.error("started"); await Bun.sleep(500); return "finished"; } },
  ];`,
  ".env": "FROM_FILE=yes\nTOOLPANE_ALLOW_EXECUTE=1\n",
  "list.json": [{ name: "t", inputSchema: { type: "object" } }],
});

const call = (server, name, headers) =>
  fetch(`${server.url}/tools/${encodeURIComponent(name)}/call`, { method: "POST", headers });
const textOf = async (pending) => (await (await pending).json()).content[0].text;

test("it binds loopback with execution off, whatever a .env says, and refuses a foreign host", async () => {
  await using server = await startServe(["--allow-host", "tools.example"], { cwd });
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
  expect((await call(server, "env")).status).toBe(403);
  for (const path of ["/", "/tools", "/unknown"]) {
    expect((await fetch(server.url + path, { headers: { host: "other.example" } })).status).toBe(403);
  }
  expect((await fetch(server.url, { headers: { host: "tools.example" } })).status).toBe(200);
});

test("a token guards calls and is never shown", async () => {
  await using server = await startServe(["--allow-execute"], { cwd, env: { TOOLPANE_TOKEN: "s3cret-token" } });
  const signed = { authorization: "Bearer s3cret-token" };
  expect((await call(server, "env")).status).toBe(401);
  expect([await textOf(call(server, "env", signed)), await textOf(call(server, "a/b c", signed))]).toEqual([
    "yes",
    "odd",
  ]);
  const shown = await Promise.all(["/", "/meta"].map(async (path) => (await fetch(server.url + path)).text()));
  expect(shown.join() + server.stderr()).not.toContain("s3cret-token");
});

test("a module's authHook guards calls", async () => {
  const module = `export const tools = [{ name: "t", execute: (_, { identity }) => identity.id }];
    export const authHook = (request, next) => request.headers.has("x-user") && next({ id: request.headers.get("x-user") });`;
  await using server = await startServe(["--allow-execute"], { cwd: createProject({ "tools.ts": module }) });
  expect([(await call(server, "t")).status, await textOf(call(server, "t", { "x-user": "me" }))]).toEqual([401, "me"]);
});

test("execution beyond loopback needs auth", async () => {
  const { code, stderr, stdout } = await runCli(["serve", "--host", "0.0.0.0", "--allow-execute"], { cwd });
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toContain("--token");
});

test("a port that is taken is an error, and is never shared", async () => {
  await using server = await startServe([], { cwd });
  const { code, stderr } = await runCli(["serve", "--port", new URL(server.url).port], { cwd });
  expect([code, stderr]).toEqual([1, expect.stringContaining("in use")]);
});

test("a saved list is shown and cannot be called", async () => {
  await using server = await startServe(["list.json", "--allow-execute"], { cwd });
  expect((await fetch(`${server.url}/tools/t`)).status).toBe(200);
  expect((await (await call(server, "t")).json()).error).toContain("only describes it");
});

test("a tool's stray errors are logged, and the server stays up", async () => {
  await using server = await startServe(["--allow-execute"], { cwd });
  expect(await textOf(call(server, "stray"))).toBe("ok");
  await until(() => server.stderr().includes("forgotten") && server.stderr().includes("late"));
  expect(await textOf(call(server, "env"))).toBe("yes");
});

test("SIGTERM lets a call in flight finish", async () => {
  await using server = await startServe(["--allow-execute"], { cwd });
  const pending = textOf(call(server, "slow"));
  await until(() => server.stderr().includes("started"));
  expect(await Promise.all([server.stop(), pending])).toEqual([0, "finished"]);
});

test("the examples pass a strict check, and their own examples run", async () => {
  const { code, stdout } = await runCli(["check", join(ROOT, "examples"), "--strict", "--run", "--format", "json"]);
  expect([code, JSON.parse(stdout)]).toMatchObject([0, { ok: true, tools: 8 }]);
});
