import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { loginCommand } from "../../../src/sources/oauth/authorizer.ts";
import { loginFile, readLogin } from "../../../src/sources/oauth/store.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { CLIENT, logInto, startProtected } from "../../support/mcp-oauth.ts";

test("a running source picks up a login that is made later", async () => {
  using server = startProtected();
  await using client = connect(server.target);
  expect((await failureOf(client.names())).message).toEndWith(`toolpane login ${server.url}`);
  await logInto(server);
  expect(await client.names()).toEqual(["echo"]);
});

test("calls that find the token expired share one refresh, which is saved", async () => {
  using server = startProtected();
  await logInto(server);
  await using client = connect(server.target);
  await client.names();
  server.state.valid.clear();
  const results = await Promise.all([1, 2, 3].map((n) => client.call("echo", { n })));
  expect(results.map(({ structuredContent }) => structuredContent.n)).toEqual([1, 2, 3]);
  expect(server.state.grants).toEqual(["authorization_code", "refresh_token"]);
  expect((await readLogin(new URL(server.url))).login.tokens).toMatchObject({
    refresh_token: "refresh-3",
    issuer: server.state.issuer,
  });
});

test("a token that another process saved, and that has expired too, is refreshed in the same request", async () => {
  using server = startProtected();
  await logInto(server);
  await using client = connect(server.target);
  await client.names();
  await logInto(server);
  server.state.valid.clear();
  expect((await client.call("echo")).isError).toBe(false);
});

test("a refresh that is refused says to log in, without the token", async () => {
  using server = startProtected();
  await logInto(server);
  server.state.valid.clear();
  server.state.refusesRefresh = true;
  await using client = connect(server.target);
  expect((await failureOf(client.names())).message).toBe(
    `${server.url} no longer accepts your login (invalid_grant: ***). Run: toolpane login ${server.url}`,
  );
});

test("a login goes to no other server, and its refresh to no other issuer", async () => {
  using server = startProtected();
  using other = startProtected();
  await logInto(server);
  await using stranger = connect(other.target);
  await failureOf(stranger.names());
  expect(other.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);

  server.state.valid.clear();
  server.state.issuer = other.state.issuer;
  await using client = connect(server.target);
  await client.names();
  expect([server.state.grants.at(-1), other.state.grants]).toEqual(["refresh_token", []]);
});

test("a missing scope names the wider login, which then takes effect", async () => {
  using server = startProtected();
  server.state.callScope = "write";
  await logInto(server);
  await using client = connect(server.target);
  expect((await failureOf(client.call("echo"))).message).toEndWith(
    `Run: toolpane login ${server.url} --scope 'read write'\nThe tool did not run.`,
  );
  await logInto(server, { scope: "read write" });
  expect((await client.call("echo")).isError).toBe(false);
});

test("a suggested command stays one command in a shell, whatever scope the server names", () => {
  const scope = "a'; echo $HOME `id` b";
  const command = loginCommand(new URL("https://example.com/it's;here"), scope).replace(
    "toolpane login",
    "printf '%s\\n'",
  );
  expect(Bun.spawnSync(["sh", "-c", command]).stdout.toString()).toBe(
    `https://example.com/it's;here\n--scope\n${scope}\n`,
  );
});

test("client credentials need no login and store nothing", async () => {
  using server = startProtected();
  await using client = connect(server.target, { clientId: CLIENT.id, clientSecret: CLIENT.secret });
  expect(await client.names()).toEqual(["echo"]);
  expect(existsSync(loginFile(new URL(server.url)))).toBe(false);
  await using wrong = connect(server.target, { clientId: CLIENT.id, clientSecret: "a-wrong-secret" });
  expect((await failureOf(wrong.names())).message).toContain("refused the client ci (invalid_client");
});

test("the user's own Authorization header wins over a login", async () => {
  using server = startProtected();
  await logInto(server);
  await using client = connect(server.target, { headers: { authorization: "Bearer stale" } });
  expect((await failureOf(client.names())).message).toContain("refused the Authorization header (HTTP 401)");
});

test("a visit to the callback with a wrong state neither logs in nor ends the wait", async () => {
  using server = startProtected();
  const statuses = [];
  const open = async (address) => {
    statuses.push((await fetch(`${address.searchParams.get("redirect_uri")}?code=forged&state=guess`)).status);
    statuses.push((await fetch(address)).status);
  };
  await logInto(server, { open });
  expect([statuses, server.state.grants]).toEqual([[400, 200], ["authorization_code"]]);
});
