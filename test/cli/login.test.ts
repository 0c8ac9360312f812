import { expect, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { runCli } from "../support/cli.ts";
import { startMock } from "../support/mcp-mock.ts";
import { CLIENT, loginEnv, startProtected } from "../support/mcp-oauth.ts";

function createRunner() {
  const env = loginEnv();
  return Object.assign((...args) => runCli(args, { env }), { folder: join(env.XDG_STATE_HOME, "toolpane/logins") });
}

test.each(["http", "sse"])(
  "over %s, a 401 names the command, a login works, and a logout ends it",
  async (transport) => {
    using server = startProtected(transport);
    const run = createRunner();
    expect(await run("list", server.url)).toMatchObject({
      code: 44,
      stderr: expect.stringContaining(`run: toolpane login ${server.url}\n`),
    });

    const login = await run("login", server.url, "--log-level", "debug");
    const file = join(run.folder, readdirSync(run.folder)[0]);
    expect(login.stderr).not.toMatch(/access-\d|refresh-\d|code-\d/);
    expect(login).toMatchObject({
      code: 0,
      stdout: "",
      stderr: expect.stringContaining(`The tokens are in ${file}, which only you can read.`),
    });
    expect([statSync(file).mode & 0o777, statSync(run.folder).mode & 0o777]).toEqual([0o600, 0o700]);
    expect((await run("call", server.url, "echo")).code).toBe(0);

    expect((await run("logout", `${server.url}/`)).stderr).toContain("The tokens were revoked and deleted.");
    expect([readdirSync(run.folder), server.state.revoked]).toEqual([[], ["refresh-2"]]);
    expect(await run("logout", server.url)).toMatchObject({ code: 0, stderr: `There is no login to ${server.url}.\n` });
  },
);

test("client credentials work with a login, and are renewed", async () => {
  using server = startProtected();
  const run = createRunner();
  expect((await run("login", server.url, "--client-id", CLIENT.id, "--client-secret", CLIENT.secret)).code).toBe(0);
  server.state.valid.clear();
  expect((await run("list", server.url)).code).toBe(0);
  expect(server.state.grants).toEqual(["client_credentials", "client_credentials"]);
});

test.each([
  [{ answer: { error: "access_denied", error_description: "Not you" } }, 77, "was refused (access_denied: Not you)."],
  [{ answer: { code: "code-1", iss: "https://example.com" } }, 77, "Issuer mismatch"],
  [{ metadata: { issuer: "https://example.com" } }, 77, "Issuer mismatch"],
  [{ resource: "https://example.com/mcp" }, 77, "does not match expected"],
  [{ metadata: { authorization_endpoint: "file:///bin/sh" } }, 1, "Only http and https URLs are opened"],
  [{ metadataUrl: "file:///no/such/metadata.json" }, 77, "has the scheme file:"],
  [{ metadata: { registration_endpoint: undefined } }, 77, "pass --client-id"],
])("a login that goes wrong (%j) says why and saves nothing", async (steering, code, reason) => {
  using server = startProtected();
  Object.assign(server.state, steering);
  const run = createRunner();
  expect(await run("login", server.url)).toMatchObject({ code, stderr: expect.stringContaining(reason) });
  expect(statSync(run.folder, { throwIfNoEntry: false })).toBeUndefined();
  expect(server.state.grants).toEqual([]);
});

test("in CI, client credentials come from the environment", async () => {
  using server = startProtected();
  const env = { ...loginEnv(), TOOLPANE_CLIENT_ID: CLIENT.id, TOOLPANE_CLIENT_SECRET: CLIENT.secret };
  expect((await runCli(["call", server.url, "echo"], { env })).code).toBe(0);
  expect(server.state.grants).toEqual(["client_credentials"]);
});

test("a server without OAuth needs no login, and what is no URL is refused", async () => {
  using mock = startMock("http");
  const run = createRunner();
  expect(await run("login", mock.url)).toMatchObject({ code: 0, stderr: expect.stringContaining("asks for no login") });
  expect(await run("login", "tools.ts")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("http or https URL"),
  });
});

test("a login takes a header, and a callback host that is loopback", async () => {
  using server = startProtected();
  server.state.onServer = (request) => !request.headers.has("x-gate") && new Response("", { status: 403 });
  const run = createRunner();
  expect((await run("login", server.url)).code).toBe(77);
  const flags = ["-H", "X-Gate: 1", "--callback-host"];
  expect((await run("login", server.url, ...flags, "example.com")).code).toBe(2);
  expect((await run("login", server.url, ...flags, "localhost")).code).toBe(0);
  expect(server.formsAt("/authorize")).toMatchObject([
    { redirect_uri: expect.stringMatching(/^http:..localhost:\d+/) },
  ]);
});
