import { expect, test } from "bun:test";
import { readLogin } from "../../../src/sources/oauth/store.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { logInto, startProtected } from "../../support/mcp-oauth.ts";

const json = (body, status = 400) => Response.json(body, { status });
const ISSUES = [{ code: "invalid_type", expected: "string", path: ["client_id"], message: "Required" }];

/** Changes the issuer's usual answer at one path. */
function rewrite(at, change) {
  return async ({ path }, usual) => path === at && change(await (await usual()).json());
}

async function namesAfterExpiry(server) {
  server.state.valid.clear();
  await using client = connect(server.target);
  return await client.names();
}

test.each([
  ["nulls", (usual) => Response.json({ ...usual, expires_in: null, scope: null, id_token: null, error: null })],
  ["zero values", (usual) => Response.json({ ...usual, expires_in: 0, scope: "", token_type: "", error: "" })],
  ["odd types", (usual) => Response.json({ ...usual, expires_in: "3600", scope: ["read"], token_type: "bearer" })],
  ["no token_type", (usual) => Response.json({ ...usual, token_type: undefined, expires_in: "never" })],
  ["a form", (usual) => new Response(String(new URLSearchParams(usual)))],
  ["a byte-order mark, as text", (usual) => new Response(`\ufeff${JSON.stringify(usual)}\n`, { status: 201 })],
])("a token answer with %s logs in, and is refreshed once", async (_, change) => {
  using server = startProtected();
  server.state.onIssuer = rewrite("/token", change);
  await logInto(server);
  expect(await namesAfterExpiry(server)).toEqual(["echo"]);
  expect(server.formsAt("/token").slice(1)).toMatchObject([{ grant_type: "refresh_token", scope: "read" }]);
});

test("scopes with commas are a list, and a refresh that sets no new refresh token keeps the old one", async () => {
  using server = startProtected();
  server.state.onIssuer = rewrite("/token", (usual) => Response.json({ ...usual, scope: "read,write" }));
  await logInto(server);
  server.state.onIssuer = rewrite("/token", (usual) => Response.json({ ...usual, refresh_token: "", scope: null }));
  await namesAfterExpiry(server);
  const { tokens } = (await readLogin(new URL(server.url))).login;
  expect(tokens).toMatchObject({ access_token: "access-3", refresh_token: "refresh-2", scope: "read write" });
});

test.each([
  [
    { client_secret: null, client_secret_expires_at: null, logo_uri: "", contacts: null, scope: ["read"] },
    "registered",
  ],
  [{ client_secret: "", token_endpoint_auth_method: "client_secret_basic", redirect_uris: undefined }, "registered"],
  [{ client_id: 42, client_id_issued_at: "2026-01-01T00:00:00Z" }, "42"],
])("a registration of %j is a public client", async (members, id) => {
  using server = startProtected();
  server.state.onIssuer = rewrite("/register", (usual) => Response.json({ ...usual, ...members }));
  await logInto(server);
  expect(server.state.asked.at(-1).form.client_id).toBe(id);
  expect(server.state.asked.at(-1).headers.authorization).toBeUndefined();
});

test("an issuer without public clients registers one with a secret", async () => {
  using server = startProtected();
  server.state.metadata = { token_endpoint_auth_methods_supported: ["private_key_jwt", "client_secret_post"] };
  server.state.onIssuer = ({ path, body }) => {
    if (path !== "/register") return undefined;
    const isPublic = JSON.parse(body).token_endpoint_auth_method === "none";
    return isPublic ? json({ error: "invalid_client_metadata" }) : json({ client_id: "c", client_secret: "s" }, 201);
  };
  await logInto(server);
  expect(server.formsAt("/token")).toMatchObject([{ client_id: "c", client_secret: "s" }]);
});

const pairOf = ({ authorization = "" }) => Buffer.from(authorization.slice("Basic ".length), "base64").toString();

test.each([
  ["decodes Basic", 1, ({ headers }) => new URLSearchParams(`s=${pairOf(headers).split(":")[1]}`).get("s")],
  ["does not decode Basic", 2, ({ headers }) => pairOf(headers).slice("ci:".length)],
  ["takes only a form", 3, ({ form }) => form.client_secret],
])("a secret with signs reaches an issuer that %s", async (_, tries, secretOf) => {
  using server = startProtected();
  const clientSecret = `a+b/c=%41:é ${tries}`;
  server.state.valid.set("granted", "read");
  server.state.onIssuer = (seen) =>
    seen.path === "/token" &&
    (secretOf(seen) === clientSecret ? json({ access_token: "granted" }, 200) : json({ error: "invalid_client" }, 401));
  await logInto(server, { clientId: "ci", clientSecret });
  expect(server.formsAt("/token")).toHaveLength(tries);
});

test.each(["invalid_scope", "invalid_request"])("a refresh whose scope gets %s goes again without", async (error) => {
  using server = startProtected();
  await logInto(server);
  server.state.onIssuer = ({ form }) => form.scope && json({ error });
  expect(await namesAfterExpiry(server)).toEqual(["echo"]);
});

const FAILURES = [
  [() => json({ error: "bad_code", error_description: "Expired." }, 200), "bad_code: Expired"],
  [() => new Response("error=bad_code&error_description=Too+old"), "bad_code: Too old"],
  [() => json({ error: "bad_code", error_description: null, error_uri: "" }), "bad_code"],
  [() => json({ error: { code: 190, message: "Too old" } }), "190: Too old"],
  [() => json({ errorCode: "E01", errorSummary: "Not allowed" }, 403), "E01: Not allowed"],
  [() => json({ error: "bad", error_description: JSON.stringify(ISSUES, null, 2) }), "bad: client_id: Required"],
  [
    () => json({ detail: [{ loc: ["body", "code"], msg: "Missing", input: null }] }, 422),
    "HTTP 422, body.code: Missing",
  ],
  [() => json({ error: "bad", error_description: "<html><body>No</body></html>" }), "bad"],
  [() => new Response("<html>\n<h1>Bad gateway</h1></html>", { status: 502 }), "HTTP 502, a web page"],
  [() => new Response("<!DOCTYPE html><p>Sign in</p>"), "HTTP 200, a web page"],
  [() => new Response('{"access_token":"cut-off-tok'), "HTTP 200"],
  [() => json({ access_token: null, client_id: {} }, 200), "HTTP 200"],
  [() => json([], 200), "HTTP 200"],
  [() => new Response("Forbidden\n", { status: 403 }), "HTTP 403, Forbidden"],
];

test.each(FAILURES.map(([answer, words]) => [words, answer]))("a failure is put as %s", async (words, answer) => {
  using server = startProtected();
  const messages = [];
  for (const at of ["/register", "/token"]) {
    server.state.onIssuer = ({ path }) => path === at && answer();
    messages.push((await failureOf(logInto(server))).message);
  }
  server.state.onIssuer = undefined;
  await logInto(server);
  server.state.onIssuer = answer;
  messages.push((await failureOf(namesAfterExpiry(server))).message);
  for (const message of messages) {
    expect(message).toContain(words);
    expect(message).not.toMatch(/[<{[\n]|cut-off/);
  }
});

test("a token request follows no redirect to another origin", async () => {
  using server = startProtected();
  using other = startProtected();
  const headers = { location: `${other.state.issuer}/token` };
  server.state.onIssuer = ({ path }) => path === "/token" && new Response("", { status: 307, headers });
  expect((await failureOf(logInto(server))).message).toContain("gave no token: HTTP 307");
  expect(other.state.asked).toEqual([]);
});
