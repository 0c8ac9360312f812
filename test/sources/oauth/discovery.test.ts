import { expect, test } from "bun:test";
import { expectedIss, isKnownToCheckPkce, isTenantOf } from "../../../src/sources/oauth/issuer.ts";
import { connect, failureOf } from "../../support/mcp-client.ts";
import { logInto, startProtected } from "../../support/mcp-oauth.ts";

const TENANT = "0a1b2c3d-0000-4000-8000-00000000abcd";
const page = (status = 200) => new Response("<!doctype html><html>Welcome</html>", { status });
const moved = (location) => new Response("", { status: 302, headers: { location } });

/** A server of 2025-03-26, which has no resource metadata, and answers at its root for its issuer. */
function atRoot(answer) {
  return (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/team/meta") return page(404);
    return pathname === "/.well-known/oauth-authorization-server" && answer(pathname);
  };
}

const TAKEN = {
  "a slash that only the issuer has": ({ issuer }) => ({ metadata: { issuer: `${issuer}/` } }),
  "a slash that only the server has": ({ issuer }) => ({ issuer: `${issuer}/` }),
  "a slash after a path": ({ issuer }) => ({ issuer: `${issuer}/realm`, metadata: { issuer: `${issuer}/realm/` } }),
  "a tenant template, and a tenant in iss": ({ issuer }) => ({
    issuer: `${issuer}/organizations/v2.0`,
    metadata: { issuer: `${issuer}/{tenantid}/v2.0` },
    answer: { code: "code-1", iss: `${issuer}/${TENANT}/v2.0` },
  }),
  "unset members": () => ({
    metadata: { jwks_uri: "", revocation_endpoint: null, scopes_supported: null, response_types_supported: [] },
    resourceMetadata: { scopes_supported: null, resource_documentation: "", jwks_uri: null },
  }),
  "strings for lists, and a list for a string": ({ issuer }, url) => ({
    metadata: { code_challenge_methods_supported: "plain S256", response_types_supported: "code" },
    resourceMetadata: { authorization_servers: issuer, resource: ["https://example.com/mcp", url] },
  }),
  "a resource with a slash": (_, url) => ({ resource: `${url}/` }),
  "no resource": () => ({ resourceMetadata: { resource: null } }),
  "relative endpoints": () => ({ metadata: { token_endpoint: "/token", authorization_endpoint: "/authorize" } }),
  "a page where the first document would be": () => ({
    onIssuer: ({ path }) => path.includes("oauth-authorization-server") && page(),
  }),
  "an error where the first document would be": () => ({
    onIssuer: ({ path }) => path.includes("oauth-authorization-server") && page(500),
  }),
  "metadata only after the issuer's path": ({ issuer }) => ({
    issuer: `${issuer}/a`,
    metadata: { issuer: `${issuer}/a` },
    onIssuer: ({ path }) => /^\/\.well-known|openid/.test(path) && page(404),
  }),
  "metadata that has moved": () => ({ onIssuer: ({ path }) => path.includes(".well-known") && moved("/meta") }),
  "a wrong address in the 401, and a well-known one": () => ({ metadataUrl: "/gone", isWellKnown: true }),
  "a redirect from the server's root": ({ issuer }) => ({ onServer: atRoot((path) => moved(issuer + path)) }),
  "a copy at the server's root": ({ issuer }) => ({
    onServer: atRoot(() => Response.json({ issuer, token_endpoint: "/not-the-issuers" })),
  }),
};

test.each(Object.keys(TAKEN))("a login takes %s", async (name) => {
  using server = startProtected();
  Object.assign(server.state, TAKEN[name](server.state, server.url));
  await logInto(server);
  await using client = connect(server.target);
  expect(await client.names()).toEqual(["echo"]);
});

test("without resource metadata, each request still names the resource", async () => {
  using server = startProtected();
  server.state.onServer = atRoot((path) => moved(server.state.issuer + path));
  await logInto({ url: `${server.url}?key=1` });
  server.state.valid.clear();
  await using client = connect(server.target);
  await client.names();
  const forms = [...server.formsAt("/authorize"), ...server.formsAt("/token")];
  expect(forms.map(({ resource }) => resource)).toEqual([server.url, server.url, server.url]);
});

test.each([
  [{ metadata: { code_challenge_methods_supported: undefined } }, /does not say that it supports PKCE.*--assume-pkce/],
  [{ metadata: { code_challenge_methods_supported: ["plain"] } }, /does not support PKCE with S256/],
  [{ metadata: { issuer: "https://example.com/{tenantid}" } }, /Issuer mismatch.*-H 'Authorization/],
  [{ metadata: { authorization_endpoint: null } }, /no login for a browser/],
  [{ resourceMetadata: { authorization_servers: ["nowhere"] } }, /"nowhere" as its issuer, which is not a URL/],
  [{ onIssuer: () => page(503) }, /gave no metadata \(HTTP 503, a web page\)\. Try again later\.$/],
])("a login stops before the browser: %j", async (steering, reason) => {
  using server = startProtected();
  Object.assign(server.state, steering);
  expect((await failureOf(logInto(server))).message).toMatch(reason);
  expect(server.formsAt("/authorize")).toEqual([]);
});

test("PKCE is used with an issuer that is assumed or known to check it", async () => {
  using server = startProtected();
  server.state.metadata = { code_challenge_methods_supported: null };
  await logInto(server, { assumePkce: true });
  expect(server.formsAt("/authorize")).toMatchObject([{ code_challenge_method: "S256" }]);
  const hosts = ["login.microsoftonline.com", "cognito-idp.eu-west-1.amazonaws.com", "login.microsoftonline.com.test"];
  expect(hosts.map((host) => isKnownToCheckPkce(`https://${host}/a`))).toEqual([true, true, false]);
});

test.each([
  [{ iss: "https://example.com" }, undefined],
  [{}, true],
  [{}, "true"],
])("an error that may be another issuer's (%j, %j) is not shown", async (iss, isSupported) => {
  using server = startProtected();
  server.state.metadata = { authorization_response_iss_parameter_supported: isSupported };
  server.state.answer = { error: "access_denied", error_description: "Call this number", ...iss };
  const { message } = await failureOf(logInto(server));
  expect(message).toContain("Issuer mismatch");
  expect(message).not.toMatch(/access_denied|Call this/);
});

test.each([
  ["https://a.test/common/v2.0", "https://a.test/{tenantid}/v2.0", true],
  ["https://a.test/contoso.test/v2.0", `https://a.test/${TENANT}/v2.0`, true],
  [`https://a.test/${TENANT.replace("0a", "1a")}/v2.0`, `https://a.test/${TENANT}/v2.0`, false],
  ["https://a.test/common/v2.0", "https://b.test/{tenantid}/v2.0", false],
  ["https://a.test/common/v2.0", "https://{tenantid}/common/v2.0", false],
  ["https://a.test/common/v2.0", "https://a.test/{tenantid}/v3.0", false],
  ["https://a.test/realms/a", "https://a.test/realms/b", false],
])("the metadata of %s may name %s: %j", (asked, named, isTaken) => {
  expect(isTenantOf(asked, named)).toBe(isTaken);
});

test("a template in the issuer stands for one tenant, and for nothing more", () => {
  const fits = (iss) => expectedIss("https://a.test/{tenantid}/v2.0", iss) === iss;
  const tried = [
    "https://a.test/t1/v2.0",
    "https://a.test/t1/x/v2.0",
    "https://b.test/t1/v2.0",
    "https://a.test/../v2.0",
  ];
  expect(tried.map(fits)).toEqual([true, false, false, false]);
});
