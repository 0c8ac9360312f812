import { expect, test } from "bun:test";
import { captureLog, connect, failureOf } from "../../support/mcp-client.ts";
import { CLIENT, logInto, startProtected } from "../../support/mcp-oauth.ts";

/** A secret stays with its first issuer for as long as the process runs, so each test has its own. */
function credentialsFor(...servers) {
  const clientSecret = crypto.randomUUID();
  for (const { state } of servers) state.secret = clientSecret;
  return { clientId: CLIENT.id, clientSecret };
}

function startOpen() {
  const server = startProtected();
  Object.assign(server.state, { isOpen: true, isWellKnown: true, resourceMetadata: { scopes_supported: ["read"] } });
  return server;
}

test("a server that lists to strangers too is asked with a token", async () => {
  using server = startOpen();
  await using client = connect(server.target, credentialsFor(server));
  expect(await client.names()).toEqual(["echo"]);
  await using wrong = connect(server.target, credentialsFor());
  expect((await failureOf(wrong.names())).message).toContain("refused the client ci");
});

test("the scope of a 401 comes before those in the metadata", async () => {
  using server = startProtected();
  Object.assign(server.state, { isWellKnown: true, resourceMetadata: { scopes_supported: ["admin"] } });
  await using client = connect(server.target, credentialsFor(server));
  await client.names();
  expect(server.formsAt("/token")).toMatchObject([{ scope: "read" }]);
});

test("a call that needs a further scope gets it, unless the user has chosen the scopes", async () => {
  using server = startOpen();
  server.state.callScope = "write";
  const credentials = credentialsFor(server);
  await using client = connect(server.target, credentials);
  expect((await client.call("echo")).isError).toBe(false);
  expect(server.formsAt("/token").map(({ scope }) => scope)).toEqual(["read", "read write"]);
  await using narrow = connect(server.target, { ...credentials, scope: "read" });
  expect((await failureOf(narrow.call("echo"))).message).toContain("Add --scope 'read write'");
});

test("a secret goes to the first issuer only", async () => {
  using first = startProtected();
  using second = startProtected();
  using open = startOpen();
  const credentials = credentialsFor(first, second, open);
  await using a = connect(first.target, credentials);
  await a.names();
  await using b = connect(second.target, credentials);
  expect((await failureOf(b.names())).message).toMatch(/The secret was not sent.*--client-issuer/);
  using log = captureLog();
  await using c = connect(open.target, credentials);
  expect(await c.names()).toEqual(["public"]);
  expect(log.text()).toContain("is used without a token");
  expect([...second.formsAt("/token"), ...open.formsAt("/token")]).toEqual([]);
});

test("the user's issuer is picked from several, and no other gets the secret", async () => {
  using server = startProtected();
  using other = startProtected();
  const credentials = { ...credentialsFor(server, other), clientIssuer: `${server.state.issuer}/` };
  await using stranger = connect(other.target, credentials);
  await failureOf(stranger.names());
  await failureOf(logInto(other, credentials));
  server.state.resourceMetadata = { authorization_servers: [other.state.issuer, server.state.issuer] };
  await using client = connect(server.target, credentials);
  expect(await client.names()).toEqual(["echo"]);
  expect(other.formsAt("/token")).toEqual([]);
});

test("a second login does not take the first one's secret to a new issuer", async () => {
  using server = startProtected();
  using other = startProtected();
  const credentials = credentialsFor(server, other);
  await logInto(server, { ...credentials, clientIssuer: server.state.issuer });
  server.state.issuer = other.state.issuer;
  expect((await failureOf(logInto(server, credentials))).message).toContain("The secret was not sent");
  expect(other.formsAt("/token")).toEqual([]);
});
