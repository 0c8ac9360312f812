import { afterAll, afterEach, describe, expect, test } from "bun:test";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { exportJWK, exportSPKI, generateKeyPair, SignJWT } from "jose";
import { runCli, startServe } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { CLIENT, loginEnv, startProtected } from "../support/mcp-oauth.ts";
import { until } from "../support/wait.ts";
import { client, createUserProject, parseLines, readRecord, STDIO, TOKEN } from "./probes.ts";

const OPTIONS = readRecord("options.json");
const SECRET = "made-up-".repeat(8);
const keys = await generateKeyPair("PS256");
const FILES = {
  "key.pem": await exportSPKI(keys.publicKey),
  "jwks.json": { keys: [await exportJWK(keys.publicKey)] },
  "input.yaml": "n: one",
  "work/.keep": "",
};

const posts = [];
const webhook = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  fetch: (request) => new Response(String(posts.push(`${request.url} ${request.headers.get("x-team")}`))),
});
afterAll(() => webhook.stop(true));

function toFlags(name, value) {
  if (typeof value !== "boolean") return [value].flat().flatMap((item) => [name, String(item)]);
  return [value ? name : name.replace("--", "--no-")];
}

/** The ways to give `[option, value]` pairs to a command. */
const WAYS = {
  flags: (pairs) => ({ args: pairs.flatMap(([{ flag }, value]) => toFlags(`--${flag}`, value)) }),
  "short flags": (pairs) => ({
    args: pairs.flatMap(([{ flag, short }, value]) => toFlags(short ? `-${short}` : `--${flag}`, value)),
  }),
  variables: (pairs) => ({ env: Object.fromEntries(pairs.map(([{ variable }, value]) => [variable, String(value)])) }),
  "top-level keys": (pairs) => ({ config: Object.fromEntries(pairs.map(([{ key }, value]) => [key, value])) }),
  "keys of a section": (pairs, command) => ({
    config: { [command]: Object.fromEntries(pairs.map(([{ flag }, value]) => [flag, value])) },
  }),
};

// There are many, and removing them all at the end of the run would take a while.
const projects = [];
afterEach(() => {
  for (const dir of projects.splice(0)) rmSync(dir, { recursive: true });
});

/** A fresh project, with the arguments and options that give `settings` to `command` in one of the ways. */
function prepare(way, command, settings) {
  const pairs = Object.entries(settings).map(([key, value]) => [OPTIONS[command].find((o) => o.key === key), value]);
  const { args = [], env, config } = WAYS[way](pairs, command);
  const cwd = createUserProject({ ...FILES, ...(config && { "toolpane.yaml": config }) });
  projects.push(cwd);
  return { args, cwd, env: { ...loginEnv(), TOOLPANE_CREDENTIAL_STORE: "", ...env } };
}

async function run(way, command, settings, operands = []) {
  const { args, cwd, env } = prepare(way, command, settings);
  const result = await runCli([command, ...args, ...operands], { cwd, env });
  return {
    ...result,
    cwd,
    json: () => JSON.parse(result.stdout),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
  };
}

describe("each command takes all of its options at once", () => {
  const SAMPLES = { boolean: true, integer: 5, number: 30, string: "math", list: ["math"] };
  const VALUES = {
    ...{ port: 0, "callback-port": 0, host: "127.0.0.1", "allow-host": ["localhost"], "credential-store": "file" },
    ...{ open: false, browser: false, strict: false, bearer: false, as: "openapi" },
    ...{ header: ["X-Team: notes"], env: ["REGION=eu"], cwd: ".", protocol: "2025-06-18", server: "notes" },
    ...{ "client-id": CLIENT.id, "client-secret": CLIENT.secret, scope: "read", "log-level": "error" },
    ...{ "jwt-secret": SECRET, "jwt-algorithm": ["HS256"], token: TOKEN, "caller-type": "system", acl: "acl.yaml" },
    ...{ "events-webhook": webhook.url.href, "events-header": ["X-Team: notes"], "events-error-rate": 0.5 },
    ...{ "audit-file": "audit.jsonl", "events-file": "events.jsonl", output: "out.json", "name-map": "names.json" },
    ...{ "project-url": "https://example.com", "base-url": "https://example.com", input: "input.yaml" },
    ...{ against: "snapshot.json", cases: "copied-case.yaml", hosts: ["vscode", "cursor"] },
  };
  // The first two exclude --jwt-secret, and `rules` has no flag. Other tests give them.
  const LEFT_OUT = ["jwt-public-key", "jwt-jwks", "rules"];
  const operandsOf = (command, url) =>
    ({ describe: ["who"], call: ["who"], diff: ["snapshot.json", "tools.ts"], completion: ["bash"] })[command] ??
    (command.startsWith("log") ? [url] : []);

  for (const [command, options] of Object.entries(OPTIONS)) {
    const given = options.filter(({ key }) => !LEFT_OUT.includes(key));
    const settings = Object.fromEntries(given.map((o) => [o.key, VALUES[o.key] ?? o.choices?.[0] ?? SAMPLES[o.type]]));
    const hasShort = options.some(({ short }) => short);

    test.each(["flags", "keys of a section", ...(hasShort ? ["short flags"] : [])])(`${command}: %s`, async (way) => {
      if (command === "serve") {
        const { args, ...where } = prepare(way, command, settings);
        await using server = await startServe(args, where);
        expect((await fetch(`${server.url}/readyz`)).status).toBe(200);
      } else {
        using server = startProtected();
        expect(await run(way, command, settings, operandsOf(command, server.url))).toMatchObject({ code: 0 });
      }
    });
  }
});

// A variable that is no longer read gives no error. So a wrong value must be refused, and text must have its effect.
describe("a wrong value in a variable exits 47", () => {
  const typed = Object.entries(OPTIONS).flatMap(([command, options]) =>
    options
      .filter((o) => o.choices || !["string", "list", "object"].includes(o.type))
      .map((o) => [o.variable, command]),
  );
  const cwd = createUserProject();
  // Where several commands have an option, the last of them is tried.
  test.each([...new Map(typed)])("%s", async (variable, command) => {
    const operands = { call: ["who"], diff: ["snapshot.json"], login: [webhook.url.href] }[command] ?? [];
    const { code, stderr } = await runCli([command, ...operands], { cwd, env: { [variable]: "wrong" } });
    expect(stderr).toContain(variable);
    expect(code).toBe(47);
  });
});

test("check takes each host", async () => {
  const { choices } = OPTIONS.check.find(({ key }) => key === "hosts");
  const { hosts } = (await run("flags", "check", { hosts: choices })).json();
  expect(hosts.map(({ host }) => host)).toEqual(choices);
});

test("TOOLPANE_SOURCE and TOOLPANE_CONFIG name the source", async () => {
  const cwd = createUserProject({ "other.yaml": { source: STDIO.slice(1) } });
  for (const env of [{ TOOLPANE_SOURCE: JSON.stringify(STDIO.slice(1)) }, { TOOLPANE_CONFIG: "other.yaml" }]) {
    expect(JSON.parse((await runCli(["started", "n=0"], { cwd, env })).stdout)).toEqual({ n: 0 });
  }
});

describe.each(["flags", "variables", "top-level keys"])("options have their effect as %s", (way) => {
  test("on a stdio server from a host's config", async () => {
    const settings = { server: "notes", env: ["REGION=eu"], cwd: "work", protocol: "2025-03-26", input: "input.yaml" };
    const { args, cwd, env } = prepare(way, "call", { ...settings, validate: false });
    const notes = { command: process.execPath, args: [join(cwd, "server.js")] };
    writeFileSync(join(cwd, "mcp.json"), JSON.stringify({ mcpServers: { other: { command: "false" }, notes } }));
    const { stdout } = await runCli(["call", ...args, "mcp.json", "started"], { cwd, env });
    expect(JSON.parse(stdout)).toEqual({ args: { n: "one" }, protocol: "2025-03-26", region: "eu", folder: "work" });
  });

  test("on an endpoint", async () => {
    using server = startMock("http");
    await run(way, "list", { header: ["X-Team: notes"] }, [server.url]);
    expect(server.requests.at(-1).headers["x-team"]).toBe("notes");
  });

  test("on a login", async () => {
    using server = startProtected();
    const settings = { "client-id": CLIENT.id, "client-secret": CLIENT.secret, scope: "write" };
    await run(way, "login", { ...settings, "credential-store": "file" }, [server.url]);
    expect([server.state.grants, [...server.state.valid.values()]]).toEqual([["client_credentials"], ["write"]]);
  });

  test("on a call and its records", async () => {
    const url = `${webhook.url}${crypto.randomUUID()}`;
    const { code, stderr, read } = await run(
      way,
      "call",
      {
        ...{ acl: "acl.yaml", caller: "ada", "caller-role": ["editor"], "caller-type": "robot" },
        ...{ "audit-file": "calls.log", "log-format": "json", "max-time": 0.05 },
        ...{ "events-file": "events.log", "events-webhook": url, "events-header": ["X-Team: notes"] },
      },
      ["wait"],
    );
    expect(code).toBe(1);
    expect(parseLines(stderr)).toContainEqual(expect.objectContaining({ tool: "wait", status: "timeout" }));
    expect(JSON.parse(read("calls.log"))).toMatchObject({ user: "ada", user_type: "robot", status: "timeout" });
    expect(JSON.parse(read("events.log")).type).toBe("error.threshold_exceeded");
    expect(posts).toContain(`${url} notes`);
    expect((await run(way, "call", { acl: "acl.yaml" }, ["who"])).code).toBe(77);
  });

  test("on a check", async () => {
    const settings = { against: "snapshot.json", cases: "copied-case.yaml", run: true, strict: true };
    const report = (await run(way, "check", settings)).json();
    expect(report).toMatchObject({ ok: false, changes: [], calls: [{ ok: true }, { ok: true }] });
  });

  test("on an export", async () => {
    const settings = { as: "openapi", title: "Sums", "base-url": "https://example.com", bearer: true };
    const { read } = await run(way, "export", { ...settings, output: "api.json", tag: ["safe"], prefix: "math" });
    const document = JSON.parse(read("api.json"));
    expect(document).toMatchObject({ info: { title: "Sums" }, servers: [{ url: "https://example.com" }] });
    expect(Object.keys(document.paths)).toEqual(["/tools/math.add/call", "/tools/math.add/validate"]);
    expect(document.components.securitySchemes).not.toBeEmpty();
    const named = await run(way, "export", { as: "anthropic", "name-map": "today.json" });
    expect(JSON.parse(named.read("today.json")).tools["math-add"]).toEqual({ name: "math.add" });
  });

  test("on a server", async () => {
    const { args, cwd, env } = prepare(way, "serve", {
      ...{ host: "localhost", "allow-host": ["tools.example"], "allow-execute": true, token: TOKEN, open: true },
      ...{ title: "Our tools", "project-name": "Notebook", "project-url": "https://example.com/notebook" },
    });
    writeFileSync(join(cwd, "browser"), '#!/bin/sh\ntouch "$0.opened"', { mode: 0o755 });
    await using server = await startServe(args, { cwd, env: { ...env, BROWSER: join(cwd, "browser") } });
    expect(server.url).toStartWith("http://localhost:");
    const meta = await client(server.url)(["GET /meta", undefined, { host: "tools.example" }]);
    expect(meta.body).toMatchObject({
      title: "Our tools",
      project_name: "Notebook",
      project_url: "https://example.com/notebook",
    });
    expect((await client(server.url)(["POST /tools/who/call"])).body.structuredContent.caller).toBe("token");
    await until(() => existsSync(join(cwd, "browser.opened")));
  });

  test.each([
    ["jwt-secret", SECRET, "HS512", Buffer.from(SECRET)],
    ["jwt-public-key", "key.pem", "PS256", keys.privateKey],
    ["jwt-jwks", "jwks.json", "PS256", keys.privateKey],
  ])("on JWTs, with %s", async (option, value, alg, key) => {
    const { args, ...where } = prepare(way, "serve", {
      ...{ [option]: value, "jwt-algorithm": [alg], "jwt-issuer": "us", "jwt-audience": "tools" },
      ...{ "jwt-roles-claim": "groups", "jwt-type-claim": "kind", "allow-execute": true },
    });
    await using server = await startServe(args, where);
    const call = async (changes) => {
      const claims = { sub: "ada", iss: "us", aud: "tools", groups: ["editor"], kind: "robot", ...changes };
      const jwt = await new SignJWT(claims).setProtectedHeader({ alg }).setExpirationTime("1h").sign(key);
      return client(server.url)(["POST /tools/who/call", {}, { authorization: `Bearer ${jwt}` }]);
    };
    expect((await call()).body.structuredContent).toEqual({ caller: "ada", type: "robot", roles: ["editor"] });
    expect([(await call({ iss: "them" })).status, (await call({ aud: "others" })).status]).toEqual([401, 401]);
  });
});
