import { expect, test } from "bun:test";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withLoginLock } from "../../../src/sources/oauth/lock.ts";
import { logOut } from "../../../src/sources/oauth/login.ts";
import { lockFile, loginFile, readLogin, writeLogin } from "../../../src/sources/oauth/store.ts";
import { runCli } from "../../support/cli.ts";
import { captureLog, connect, failureOf } from "../../support/mcp-client.ts";
import { logInto, loginEnv, startProtected } from "../../support/mcp-oauth.ts";
import { createProject, ROOT } from "../../support/project.ts";
import { until } from "../../support/wait.ts";

const freshServer = () => new URL(`https://example.com/${crypto.randomUUID().slice(0, 8)}`);

function spawnWithLock(server, script) {
  const head = `import { withLoginLock } from ${JSON.stringify(join(ROOT, "src/sources/oauth/lock.ts"))};
    const locked = (work) => withLoginLock(new URL("${server}"), work);`;
  return Bun.spawn([process.execPath, "-e", head + script], { env: { ...process.env }, stdout: "pipe" });
}

/** Keeps each refresh waiting at the issuer until `release`. */
function holdRefreshes(server) {
  const [arrived, released] = [Promise.withResolvers(), Promise.withResolvers()];
  server.state.valid.clear();
  server.state.onIssuer = ({ form }) => {
    if (!form.refresh_token) return undefined;
    arrived.resolve();
    return released.promise;
  };
  return { arrived: arrived.promise, release: () => released.resolve() };
}

test("processes hold the lock one at a time", async () => {
  const [server, file] = [freshServer(), join(createProject({ count: "0" }), "count")];
  const script = `const file = ${JSON.stringify(file)};
    for (let n = 0; n < 10; n++) await locked(async () => {
      const count = Number(await Bun.file(file).text());
      await Bun.sleep(2);
      await Bun.write(file, String(count + 1));
    });`;
  await Promise.all([1, 2, 3, 4].map(() => spawnWithLock(server, script).exited));
  expect(readFileSync(file, "utf8")).toBe("40");
});

test("a lock is never taken from a live process, and is free once that is killed", async () => {
  const server = freshServer();
  await using holder = spawnWithLock(server, 'await locked(() => (console.log("held"), Bun.sleep(60_000)));');
  await holder.stdout.getReader().read();
  expect((await failureOf(withLoginLock(server, async () => "ran", 50))).message).toContain("Another toolpane");
  holder.kill("SIGKILL");
  await holder.exited;
  expect(await withLoginLock(server, async () => "ran", 0)).toBe("ran");
});

test("where no lock can be made, the work goes on with a warning", async () => {
  const server = freshServer();
  mkdirSync(lockFile(server), { recursive: true });
  using log = captureLog();
  expect(await withLoginLock(server, async () => "ran")).toBe("ran");
  expect(log.text()).toContain(`Cannot lock ${lockFile(server)}`);
});

test("commands that find the token expired together make one refresh", async () => {
  using server = startProtected();
  const env = loginEnv();
  await runCli(["login", server.url], { env });
  const { arrived, release } = holdRefreshes(server);
  server.requests.length = 0;
  const running = [1, 2, 3].map((n) => runCli(["list", `${server.url}?n=${n}`], { env }));
  await until(() => new Set(server.requests.map(({ url }) => url)).size === 3);
  await arrived;
  // Time for the others to send theirs, if nothing held them back.
  await Bun.sleep(400);
  release();
  expect((await Promise.all(running)).map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(server.state.grants).toEqual(["authorization_code", "refresh_token"]);
});

test("a logout during a refresh revokes the new token, and the login stays gone", async () => {
  using server = startProtected();
  await logInto(server);
  const { arrived, release } = holdRefreshes(server);
  await using client = connect(server.target);
  const listing = client.names();
  await arrived;
  const leaving = logOut(new URL(server.url), {});
  release();
  await Promise.all([listing, leaving]);
  expect([server.state.revoked, existsSync(loginFile(new URL(server.url)))]).toEqual([["refresh-3"], false]);
});

test("a login during a refresh is the one that stays", async () => {
  using server = startProtected();
  await logInto(server);
  const { arrived, release } = holdRefreshes(server);
  await using client = connect(server.target);
  const listing = client.names();
  await arrived;
  const env = { ...loginEnv(), XDG_STATE_HOME: process.env.XDG_STATE_HOME };
  const login = runCli(["login", server.url, "--scope", "read write"], { env });
  await until(() => server.requests.some(({ headers }) => headers.authorization === "Bearer access-4"));
  await Promise.race([login, Bun.sleep(200)]);
  release();
  await Promise.all([listing, login]);
  expect((await readLogin(new URL(server.url))).login.tokens.scope).toBe("read write");
});

test.each([
  ["a 503", () => new Response("<html>", { status: 503, headers: { "retry-after": "120" } })],
  ["a 502", () => new Response("", { status: 502 })],
  ["temporarily_unavailable", () => Response.json({ error: "temporarily_unavailable" }, { status: 400 })],
])("a refresh that gets %s keeps the login, and does not ask for another", async (_, answer) => {
  using server = startProtected();
  await logInto(server);
  server.state.valid.clear();
  server.state.onIssuer = answer;
  await using client = connect(server.target);
  const failure = await failureOf(client.names());
  expect(failure.message).toContain("Your login is kept, so try again.");
  expect(failure.message).not.toContain("toolpane login");
  server.state.onIssuer = undefined;
  await using next = connect(server.target);
  expect(await next.names()).toEqual(["echo"]);
});

test("a refresh that is turned away once is sent again", async () => {
  using server = startProtected();
  await logInto(server);
  await using client = connect(server.target);
  await client.names();
  server.state.valid.clear();
  server.state.onIssuer = () => server.formsAt("/token").length === 2 && new Response("", { status: 429 });
  expect((await client.call("echo")).isError).toBe(false);
});

test("after a refresh that could not be saved, the spent refresh token is not sent again", async () => {
  using server = startProtected();
  const url = new URL(server.url);
  await logInto(server);
  const [file, text] = [loginFile(url), readFileSync(loginFile(url))];
  await using client = connect(server.target);
  await client.names();
  using log = captureLog();
  // A folder in the file's place fails the write, for root too.
  server.state.onIssuer = () => void [rmSync(file), mkdirSync(file)];
  for (const _ of [1, 2]) {
    server.state.valid.clear();
    expect((await client.call("echo")).isError).toBe(false);
    rmSync(file, { recursive: true });
    writeFileSync(file, text);
  }
  expect(server.formsAt("/token").map((form) => form.refresh_token)).toEqual([undefined, "refresh-2", "refresh-3"]);
  expect(log.text()).toContain("lasts for this run only");
});

test.each([
  [false, "echo", ""],
  [true, "public", "no longer accepts your login"],
])("a token past its time is renewed before the server ignores it (refused: %j)", async (isRefused, tool, warning) => {
  using server = startProtected();
  server.state.tokens = { expires_in: "3600" };
  const login = await logInto(server);
  expect(login.tokens.expires_at).toBeGreaterThan(Date.now() + 3_000_000);
  await writeLogin(new URL(server.url), { ...login, tokens: { ...login.tokens, expires_at: 1 } }, "file");
  Object.assign(server.state, { isOpen: true, refusesRefresh: isRefused, valid: new Map() });
  using log = captureLog();
  await using client = connect(server.target);
  expect(await client.names()).toEqual([tool]);
  expect(log.text()).toContain(warning);
  expect(server.state.grants).toEqual(["authorization_code", "refresh_token"]);
});
