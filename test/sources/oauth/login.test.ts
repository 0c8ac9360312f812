import { expect, test } from "bun:test";
import { loginCommand } from "../../../src/sources/oauth/authorizer.ts";
import { listenForCallback } from "../../../src/sources/oauth/callback.ts";
import { logIn, logOut } from "../../../src/sources/oauth/login.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { startMock } from "../../support/mcp-mock.ts";
import { CLIENT, logInto, startProtected } from "../../support/mcp-oauth.ts";

const headers = { "X-Gate": "open-sesame" };
const page = (status) => new Response("<html>No</html>", { status, headers: { "content-type": "text/html" } });

/** The in-process tests share a state folder, and a port may be given out twice. */
const freshUrl = ({ url }) => new URL(`${url}/${crypto.randomUUID().slice(0, 8)}`);

test("the user's headers go to the server's origin and not to the issuer's, whatever the grant", async () => {
  using server = startProtected();
  server.state.secret = crypto.randomUUID();
  server.state.onServer = (request) => !request.headers.has("x-gate") && page(403);
  await using client = connect(server.target, { headers });
  expect((await failureOf(client.names())).message).toEndWith(`with the same -H: toolpane login ${server.url}`);
  await logInto(server, { headers });
  server.state.valid.clear();
  await client.names();
  await using machine = connect(server.target, { headers, clientId: CLIENT.id, clientSecret: server.state.secret });
  await machine.names();
  await logOut(new URL(server.url), { headers });
  expect(server.state.grants).toEqual(["authorization_code", "refresh_token", "client_credentials"]);
  expect(server.state.asked.filter((seen) => "x-gate" in seen.headers)).toEqual([]);
});

test("an issuer on the server's own origin gets the headers for a login, a refresh and a logout", async () => {
  using server = startProtected();
  const { origin } = new URL(server.url);
  const { issuer } = server.state;
  const passed = [];
  // The mock reads every POST as JSON, so a gateway stands before both.
  using gateway = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      const { pathname } = new URL(request.url);
      if (!request.headers.has("x-gate")) return page(403);
      const isIssuers = /^\/(register|token|revoke)$/.test(pathname);
      if (isIssuers) passed.push(pathname);
      const body = request.method === "POST" ? await request.text() : undefined;
      return fetch((isIssuers ? issuer : origin) + pathname, {
        method: request.method,
        headers: request.headers,
        body,
      });
    },
  });
  const url = `${gateway.url}mcp`;
  server.state.metadata = {
    registration_endpoint: `${gateway.url}register`,
    token_endpoint: `${gateway.url}token`,
    revocation_endpoint: `${gateway.url}revoke`,
  };
  await logInto({ url }, { headers });
  server.state.valid.clear();
  await using client = connect({ url, label: "gateway" }, { headers });
  await client.names();
  expect(await logOut(new URL(url), { headers })).toBe("revoked");
  expect(passed).toEqual(["/register", "/token", "/token", "/revoke"]);
});

test.each([
  [403, 77, "(HTTP 403, a web page), and offers no login. If it, or a gateway before it, wants a header"],
  [404, 44, "Is this the MCP endpoint?"],
  [400, 44, "HTTP 400"],
  [200, 44, "(a web page)"],
  [503, 44, "Try again later."],
  [401, 77, "no OAuth metadata was found"],
])("a server that answers everything with %d fails the login", async (status, exitCode, words) => {
  using mock = startMock("http", undefined, { intercept: () => page(status) });
  const failure = await failureOf(logIn(freshUrl(mock), {}));
  expect([failure.exitCode, failure.message]).toEqual([exitCode, expect.stringContaining(words)]);
});

test("an open server that wants a session needs no login, and the session is ended", async () => {
  const intercept = (_, message) =>
    message?.method === "initialize"
      ? Response.json({}, { headers: { "mcp-session-id": "s1" } })
      : new Response("No session", { status: 400 });
  using mock = startMock("http", undefined, { intercept });
  expect(await logIn(freshUrl(mock), {})).toBeUndefined();
  expect(mock.requests.filter(({ method }) => method === "DELETE")).toMatchObject([
    { headers: { "mcp-session-id": "s1" } },
  ]);
});

test("a server that reads a probe and rejects its version has let us in, whatever it says to a GET", async () => {
  const error = { jsonrpc: "2.0", id: 1, error: { code: -32022, message: "Unsupported protocol version" } };
  const reject = (message) => (message ? Response.json(error, { status: 400 }) : page(403));
  using mock = startMock("http", undefined, { intercept: (_, message) => reject(message) });
  expect(await logIn(freshUrl(mock), {})).toBeUndefined();
  using server = startProtected();
  server.state.onServer = (request, message) => request.headers.has("authorization") && reject(message);
  expect((await logInto(server)).grant).toBe("authorization_code");
});

test.each([401, 403])("a token that the server refuses with %d is no login", async (status) => {
  using server = startProtected();
  const challenge = { "www-authenticate": 'Bearer error="invalid_token", error_description="Wrong audience"' };
  server.state.onServer = (request) =>
    request.headers.has("authorization") && new Response("", { status, headers: challenge });
  expect((await failureOf(logInto(server))).message).toContain("the server refuses it (invalid_token: Wrong audience)");
});

test("a login uses the metadata and the scope of a 401 that only a call got, and calls nothing", async () => {
  using server = startProtected();
  server.state.isOpen = true;
  await using client = connect(server.target);
  await failureOf(client.call("public"));
  server.requests.length = 0;
  await logInto(server);
  expect([server.formsAt("/authorize")[0].scope, server.sent("tools/call")]).toEqual(["read", []]);
  expect((await client.call("public")).isError).toBe(false);
});

test("a suggested command never has a masked address", () => {
  expect(loginCommand(new URL(`https://example.com/${crypto.randomUUID()}/mcp`))).toBe("toolpane login THE_SAME_URL");
});

test("a login keeps none of the metadata that it does not use", async () => {
  using server = startProtected();
  const many = Array.from({ length: 300 }, (_, n) => `scope-${n}`);
  server.state.metadata = { claims_supported: many, scopes_supported: [...many, "offline_access"] };
  const login = await logInto(server);
  expect(login.scope).toBe("read offline_access");
  expect(JSON.stringify(login)).not.toContain("scope-1");
});

test("a callback port that is taken is an error", async () => {
  await using first = listenForCallback("127.0.0.1", 0, () => {});
  const port = Number(new URL(first.redirectUrl).port);
  expect(() => listenForCallback("localhost", port, () => {})).toThrow("Choose another with --callback-port");
});
