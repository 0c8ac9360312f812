import { afterAll, describe, expect, test } from "bun:test";
import { Client, StreamableHTTPClientTransport, UnauthorizedError } from "@modelcontextprotocol/client";
import { UnauthorizedError as OldUnauthorized } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client as OldClient } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as OldHttp } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { Elysia } from "elysia";
import { buildRoutes, createHandler, createJwtHook, createMount } from "../../src/index.ts";
import { runCli, startServe } from "../support/cli.ts";
import { createClient } from "../support/http.ts";
import { startJwtIssuer } from "../support/jwt-issuer.ts";
import { captureLog } from "../support/mcp-client.ts";
import { loginEnv } from "../support/mcp-oauth.ts";
import { MODERN, mcpRequest } from "../support/mcp-requests.ts";
import { createProject } from "../support/project.ts";
import { bearer, JWT_SECRET, signToken } from "../support/runtime.ts";

const WELL_KNOWN = "/.well-known/oauth-protected-resource";
const tools = [{ name: "me", execute: (_args, { identity }) => `${identity.id}: ${identity.attrs.scope}` }];
const issuer = await startJwtIssuer();
afterAll(() => issuer[Symbol.dispose]());

function createProvider() {
  const kept = {};
  const redirectUrl = "http://127.0.0.1/callback";
  return {
    kept,
    redirectUrl,
    clientMetadata: { redirect_uris: [redirectUrl], token_endpoint_auth_method: "none" },
    ...Object.fromEntries(
      ["ClientInformation", "Tokens", "CodeVerifier", "DiscoveryState"].flatMap((name) => [
        [name[0].toLowerCase() + name.slice(1), () => kept[name]],
        [`save${name}`, (value) => void Object.assign(kept, { [name]: value })],
      ]),
    ),
    async redirectToAuthorization(url) {
      const { headers } = await fetch(url, { redirect: "manual" });
      kept.code = new URL(headers.get("location")).searchParams.get("code");
    },
  };
}

const MOUNTS = {
  "/mcp": (options) => createHandler(options),
  "/team/mcp": (options) => createHandler({ ...options, prefix: "team" }),
  "/app/explorer/mcp": (options) => new Elysia({ prefix: "/app" }).use(createMount(options)).fetch,
};

describe.each(["1.x", "2.x", `2.x, ${MODERN}`])("a client of %s", (sdk) => {
  test.each(Object.keys(MOUNTS))("logs in to %s, calls a tool, and renews an expired token", async (path) => {
    let handler;
    await using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: (request) => handler(request) });
    const url = new URL(path, server.url);
    const authHook = createJwtHook({ issuer: issuer.url, audience: url.href });
    handler = MOUNTS[path]({ tools, allowExecute: true, authHook, oauth: { scopes: ["read write"] } });

    const authProvider = createProvider();
    const info = { name: "test", version: "1" };
    const versionNegotiation = { mode: sdk === "2.x" ? "legacy" : { pin: MODERN } };
    const client = sdk === "1.x" ? new OldClient(info) : new Client(info, { versionNegotiation });
    const transport = new (sdk === "1.x" ? OldHttp : StreamableHTTPClientTransport)(url, { authProvider });
    await client.connect(transport);
    await using _open = { [Symbol.asyncDispose]: () => client.close() };

    await expect(client.callTool({ name: "me" })).rejects.toBeInstanceOf(
      sdk === "1.x" ? OldUnauthorized : UnauthorizedError,
    );
    await transport.finishAuth(authProvider.kept.code);
    expect((await client.callTool({ name: "me" })).content[0].text).toBe("ann: read write");

    authProvider.kept.Tokens.access_token = await issuer.sign({ aud: url.href, exp: 1 });
    expect((await client.listTools()).tools).toHaveLength(1);
    expect(issuer.grants.slice(-2)).toEqual(["code", "refresh"]);
  });
});

test("toolpane logs in to its own serve, which is given only the issuer", async () => {
  const cwd = createProject({ "tools.ts": `export default [{ name: "me", execute: ${tools[0].execute} }];` });
  const flags = ["--allow-execute", "--jwt-issuer", issuer.url, "--oauth-scope", "read"];
  await using server = await startServe(flags, { cwd });
  const [url, env] = [`${server.url}/mcp`, loginEnv()];
  expect((await runCli(["call", url, "me"], { env })).stderr).toContain(`toolpane login ${url}`);
  expect(await runCli(["login", url], { env })).toMatchObject({ code: 0 });
  expect(await runCli(["call", url, "me"], { env })).toMatchObject({ stdout: "ann: read", code: 0 });
  expect(server.stderr().match(/--jwt-audience/g)).toHaveLength(1);
});

const ISSUER = "https://login.example";
const optionsFor = ({ audience = "us", iss = ISSUER, ...more } = {}) => ({
  tools,
  allowExecute: true,
  authHook: createJwtHook({ secret: JWT_SECRET, issuer: iss, audience }),
  ...more,
});
const challengeOf = async (response) => (await response).headers.get("www-authenticate");
const CALL = ["tools/call", { name: "me" }];

test("the metadata is at both paths, for any page to read, and the challenge names it", async () => {
  const { get, post } = createClient(optionsFor({ oauth: { scopes: ["read"] } }));
  for (const path of [WELL_KNOWN, `${WELL_KNOWN}/mcp`]) {
    const response = await get(path, { headers: { origin: "http://localhost:1" } });
    expect(response.headers.get("access-control-allow-origin")).toBe("*");
    expect(await response.json()).toEqual({
      resource: "http://localhost/mcp",
      authorization_servers: [ISSUER],
      bearer_methods_supported: ["header"],
      scopes_supported: ["read"],
    });
  }
  expect(await challengeOf(post("/mcp", ...mcpRequest(MODERN, ...CALL)))).toBe(
    `Bearer resource_metadata="http://localhost${WELL_KNOWN}/mcp", scope="read"`,
  );
});

test.each([{ exp: 1 }, { aud: "them" }, { iss: "them" }])("a token with %j is refused on any method", async (bad) => {
  const { get, post } = createClient(optionsFor());
  const statusesWith = ({ headers }) =>
    Array.fromAsync(
      [
        ...["server/discover", "tools/list"].map((method) => post("/mcp", ...mcpRequest(MODERN, method, {}, headers))),
        post("/mcp", ...mcpRequest("2025-06-18", "ping", {}, headers)),
        ...["GET", "DELETE"].map((method) => get("/mcp", { method, headers })),
        post("/mcp", ...mcpRequest(MODERN, ...CALL, headers)),
      ],
      async (response) =>
        (await challengeOf(response))?.includes('error="invalid_token"') ? "invalid" : response.status,
    );
  const good = { sub: "ann", iss: ISSUER, aud: "us" };
  expect(await statusesWith(bearer(await signToken({ ...good, ...bad })))).toEqual(Array(6).fill("invalid"));
  expect(await statusesWith(bearer(await signToken(good)))).toEqual([200, 200, 200, 405, 204, 200]);
  expect(await statusesWith(bearer())).toEqual([200, 200, 200, 405, 204, 401]);
});

test("without an issuer that is a URL, there is no login to point to", async () => {
  for (const [options, status] of [
    [optionsFor({ iss: "idp" }), 401],
    [optionsFor({ authHook: () => false }), 200],
  ]) {
    const { get, post } = createClient(options);
    expect((await get(WELL_KNOWN)).status).toBe(404);
    expect(await challengeOf(post("/mcp", ...mcpRequest(MODERN, ...CALL)))).toBe("Bearer");
    expect((await post("/mcp", ...mcpRequest(MODERN, "tools/list", {}, bearer("x").headers))).status).toBe(status);
  }
});

test("a hook of one's own names its issuer as an option, which is warned of without a hook", async () => {
  using log = captureLog();
  const metadata = (authHook) => createClient({ tools, authHook, oauth: { issuer: ISSUER } }).get(WELL_KNOWN);
  expect([(await metadata(() => false)).status, log.text()]).toEqual([200, ""]);
  expect([(await metadata()).status, log.text()]).toEqual([404, expect.stringContaining("`oauth` is not in force")]);
});

describe("behind a proxy", () => {
  const named = { allowHosts: ["tools.example"] };
  const secure = { "x-forwarded-proto": "https, http" };
  const host = { host: "tools.example" };

  test.each([
    [named, { ...host, ...secure }, "https://tools.example/mcp"],
    [named, { "x-forwarded-host": "Tools.example:8443, inner", ...secure }, "https://tools.example:8443/mcp"],
    [named, { "x-forwarded-host": "other.example", "x-forwarded-proto": "ftp" }, "http://localhost/mcp"],
    [named, { "x-forwarded-host": 'tools.example/", a="' }, "http://localhost/mcp"],
    [{ publicUrl: "https://tools.example/team/", allowHosts: [] }, host, "https://tools.example/team/mcp"],
    [{ publicUrl: "https://tools.example/mcp" }, { host: "other.example" }, "https://tools.example/mcp"],
    [{ publicUrl: "https://mcp" }, {}, "https://mcp/mcp"],
    [{ audience: "https://tools.example/team/mcp" }, host, "https://tools.example/team/mcp"],
    [{ audience: "https://tools.example" }, host, "https://tools.example/mcp", "https://tools.example"],
    [{ audience: "https://api.example/mcp" }, {}, "http://localhost/mcp"],
  ])("%j with %j is %s", async (...[options, headers, endpoint, resource]) => {
    const { get, post } = createClient(optionsFor(options));
    expect((await (await get(`${WELL_KNOWN}/mcp`, { headers })).json()).resource).toBe(resource ?? endpoint);
    expect(await challengeOf(post("/mcp", ...mcpRequest(MODERN, ...CALL, headers)))).toBe(
      `Bearer resource_metadata="${endpoint.replace(/\/mcp$/, `${WELL_KNOWN}/mcp`)}"`,
    );
  });

  test("a host that nothing vouches for is in no answer", async () => {
    using log = captureLog();
    const headers = { host: "other.example", "x-forwarded-host": "other.example" };
    const { get, post } = createClient(optionsFor());
    expect((await get(WELL_KNOWN, { headers })).status).toBe(404);
    expect(await challengeOf(post("/mcp", ...mcpRequest(MODERN, ...CALL, headers)))).toBe("Bearer");
    expect(log.text()).toContain("Give it publicUrl");
    expect((await createClient(optionsFor(named)).get(WELL_KNOWN, { headers })).status).toBe(403);
  });
});

test("under a prefix, the metadata is also where a client looks by itself, and the host's root is left alone", async () => {
  const options = optionsFor({ prefix: "/team" });
  const paths = [`/team${WELL_KNOWN}`, `/team${WELL_KNOWN}/mcp`, `${WELL_KNOWN}/team/mcp`];
  expect(buildRoutes(options).flatMap(({ path }) => (path.includes(WELL_KNOWN) ? path : []))).toEqual(paths);
  const proxied = createHandler(optionsFor({ publicUrl: "http://localhost/team" }));
  for (const [fetch, served] of [
    [createHandler(options), paths],
    [new Elysia().use(createMount(options)).fetch, paths],
    [proxied, paths.slice(2)],
  ]) {
    for (const path of served)
      expect((await (await fetch(new Request(`http://localhost${path}`))).json()).resource).toBe(
        "http://localhost/team/mcp",
      );
  }
});

test.each([
  [{ publicUrl: "tools.example" }, "The public URL must be like"],
  [{ publicUrl: "https://ann:word@tools.example" }, "no password"],
  [{ oauth: { scopes: ['a"b'] } }, "cannot be an OAuth scope"],
])("%j stops the start", (options, message) => {
  expect(() => createHandler(optionsFor(options))).toThrow(message);
});
