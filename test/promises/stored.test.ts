import { expect, test } from "bun:test";
import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { CLIENT, loginEnv, startProtected } from "../support/mcp-oauth.ts";
import { eventually, usePages } from "../support/page.ts";
import { createProject } from "../support/project.ts";
import { createUserProject, losses, operate, parseLines, RELEASE, readRecord, stable } from "./probes.ts";

const { open, serveCli } = usePages();

const read = (...path) => readFileSync(join(...path), "utf8");
const stored = (...path) => read(RELEASE, "stored", ...path);

async function runJson(line, options) {
  const { code, stdout, stderr } = await runCli(line.split(" "), options);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

test("a snapshot opens whole, shows no change against the same tools, and is taken again byte for byte", async () => {
  const cwd = createUserProject();
  const { tools } = JSON.parse(stored("snapshot.json"));
  expect((await runJson("snapshot snapshot.json", { cwd })).tools).toEqual(tools);
  expect(await runJson("check tools.ts --against snapshot.json", { cwd })).toMatchObject({ ok: true, changes: [] });
  expect((await runCli(["snapshot", "tools.ts"], { cwd })).stdout).toBe(stored("snapshot.json"));
});

test("an export gives each tool and parameter the name that the saved map has", async () => {
  const cwd = createUserProject();
  const { code } = await runCli(["export", "--as", "anthropic", "--name-map", "today.json"], { cwd });
  expect(code).toBe(0);
  expect(JSON.parse(read(cwd, "today.json"))).toMatchObject(JSON.parse(stored("names.json")));
});

test("a case that the page copied passes", async () => {
  const { calls } = await runJson("check --cases copied-case.yaml", { cwd: createUserProject() });
  expect(calls).toMatchObject([{ tool: "math.add", ok: true }]);
});

test.each(["toolpane.yaml", "toolpane.yml"])("%s is found, and opens without a warning", async (name) => {
  const cwd = createUserProject();
  renameSync(join(cwd, "team.yaml"), join(cwd, name));
  expect((await runJson("who", { cwd })).structuredContent).toEqual({
    caller: "00420",
    type: "service",
    roles: ["editor"],
  });
});

test.each([
  ["math.twice", 0],
  ["--caller-role intern math.twice", 77],
  ["--caller-role editor math.add a=1 b=2", 77],
  ["--caller-type system math.add a=1 b=2", 0],
  ["--caller-role editor who", 0],
  ["--caller-type service who", 0],
  ["--caller-type service --caller guest-1 who", 77],
])("access rules decide as they did: %s exits %d", async (line, code) => {
  const result = await runCli(["call", "--acl", "acl.yaml", ...line.split(" ")], { cwd: createUserProject() });
  expect(result).toMatchObject({ code });
});

test("the audit log and the events file are appended to, and new lines have every old field", async () => {
  const cwd = createUserProject();
  expect(losses(readRecord("system-tools.json"), await operate(cwd))).toEqual([]);
  for (const name of ["audit.jsonl", "events.jsonl"]) {
    const [old, now] = [stored(name), read(cwd, name)];
    expect(now).toStartWith(old);
    expect(losses(stable(parseLines(old)), stable(parseLines(now.slice(old.length))), name)).toEqual([]);
  }
});

test("the audit log is still in the state folder", async () => {
  const state = createProject({ "toolpane/audit.jsonl": stored("audit.jsonl") });
  await runJson("who", { cwd: createUserProject(), env: { XDG_STATE_HOME: state } });
  const lines = parseLines(read(state, "toolpane/audit.jsonl"));
  expect(lines).toMatchObject([...parseLines(stored("audit.jsonl")), { tool: "who", user_type: "os" }]);
});

/** The release named a login's file after its server. The mocks have other ports now, so the name changes with them. */
const loginFileName = (url) => `${Bun.SHA256.hash(url, "hex").slice(0, 32)}.json`;

test.each(readdirSync(join(RELEASE, "stored/logins")))("the login %s is used, renewed and revoked", async (name) => {
  const { server: oldUrl, login } = JSON.parse(stored("logins", name));
  expect(loginFileName(oldUrl)).toBe(name);
  using server = startProtected();
  // The mock counts its tokens, so the same login into another folder makes it know the stored ones.
  const flags =
    login.grant === "client_credentials" ? ["--client-id", CLIENT.id, "--client-secret", CLIENT.secret] : [];
  await runCli(["login", server.url, ...flags], { env: loginEnv() });
  const origins = { [new URL(oldUrl).origin]: new URL(server.url).origin, [login.tokens.issuer]: server.state.issuer };
  const text = stored("logins", name).replace(/http:\/\/[\d.:]+/g, (origin) => origins[origin] ?? origin);
  const env = { XDG_STATE_HOME: createProject({ [`toolpane/logins/${loginFileName(server.url)}`]: text }) };
  server.state.grants.length = 0;

  expect(await runJson(`call ${server.url} echo a=b`, { env })).toEqual({ a: "b" });
  expect(server.state.grants).toEqual([]);
  server.state.valid.clear();
  expect(await runJson(`call ${server.url} echo a=c`, { env })).toEqual({ a: "c" });
  expect(server.state.grants).toEqual([login.tokens.refresh_token ? "refresh_token" : "client_credentials"]);
  expect((await runCli(["logout", server.url], { env })).code).toBe(0);
  expect(server.state.revoked).not.toBeEmpty();
  expect(readdirSync(join(env.XDG_STATE_HOME, "toolpane/logins"))).toEqual([]);
});

test("the page shows its history, refills the form from it, and adds to it", async () => {
  const { url } = await serveCli(["tools.ts"], { cwd: createUserProject() });
  const ui = await open(url);
  for (const [key, value] of Object.entries(readRecord("stored/local-storage.json"))) {
    await ui.page.evaluate((entry) => localStorage.setItem(...entry), [key.replace(/http:\S+/, url), value]);
  }
  await ui.page.reload();
  await ui.expand("math.add");
  const recent = () => ui.page.locator(".past code").allTextContents();
  await eventually(recent, ['{"a":20,"b":22}', '{"a":"one"}']);
  await ui.page.locator(".past").first().click();
  await eventually(() => ui.field("b").inputValue(), "22");
  await ui.field("b").fill("1");
  await ui.execute();
  await eventually(recent, ['{"a":20,"b":1}', '{"a":20,"b":22}', '{"a":"one"}']);
});
