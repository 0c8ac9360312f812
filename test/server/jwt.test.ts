import { describe, expect, test } from "bun:test";
import { generateKeyPairSync } from "node:crypto";
import { UnsecuredJWT } from "jose";
import { createJwtHook } from "../../src/server/jwt.ts";
import { runCli, startServe } from "../support/cli.ts";
import { createClient, statusAndBody } from "../support/http.ts";
import { captureLog } from "../support/mcp-client.ts";
import { createProject } from "../support/project.ts";
import { bearer, JWT_SECRET as secret, signToken } from "../support/runtime.ts";

function createKeys(type, options) {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  return {
    privateKey,
    pem: publicKey.export({ type: "spki", format: "pem" }),
    jwk: publicKey.export({ format: "jwk" }),
  };
}

const KEYS = {
  RS256: createKeys("rsa", { modulusLength: 2048 }),
  ES256: createKeys("ec", { namedCurve: "P-256" }),
  ES384: createKeys("ec", { namedCurve: "P-384" }),
  EdDSA: createKeys("ed25519"),
};
const signWith = (alg, claims, header) =>
  signToken({ sub: "ann", ...claims }, KEYS[alg].privateKey, { alg, ...header });

const MODULE = `export default [{ name: "me", execute: (_, { identity }) => identity }];`;
const tools = [{ name: "me", execute: (_, { identity }) => identity }];

/** Gives the identity that a token has, or the status of its refusal. */
function createGate(options) {
  const { post } = createClient({ tools, allowExecute: true, authHook: createJwtHook(options) });
  return async (token) => {
    const [status, body] = await statusAndBody(post("/tools/me/call", {}, bearer(await token)));
    if (status === 401) expect(body).toEqual({ error: "Unauthorized" });
    return body.structuredContent ?? status;
  };
}

describe("claims", () => {
  const good = { sub: "ann", iss: "idp", aud: ["other", "tools"] };
  const gate = createGate({ secret, issuer: "idp", audience: "tools" });
  const now = Math.floor(Date.now() / 1000);

  test("give the identity", async () => {
    const claims = { ...good, roles: ["ops", 1], type: "service", exp: now + 3600 };
    expect(await gate(signToken(claims))).toEqual({ id: "ann", type: "service", roles: ["ops"], attrs: claims });
    expect(await gate(signToken(good))).toMatchObject({ type: "user", roles: [] });
  });

  test.each([
    ["scope", { scope: "read  write" }],
    ["realm_access.roles", { realm_access: { roles: ["read", "write"] } }],
    ["https://example.com/roles", { "https://example.com/roles": ["read", "write"] }],
  ])("roles may come from %s", async (rolesClaim, claims) => {
    const token = signToken({ sub: "ann", roles: ["admin"], kind: "bot", ...claims });
    const identity = await createGate({ secret, rolesClaim, typeClaim: "kind" })(token);
    expect(identity).toMatchObject({ roles: ["read", "write"], type: "bot" });
  });

  test.each([
    ["no token", () => undefined],
    ["text that is no token", () => "a.b.c"],
    ["an expired token", () => signToken({ ...good, exp: now - 1 })],
    ["no expiry", () => signToken({ ...good, exp: undefined })],
    ["a token for later", () => signToken({ ...good, nbf: now + 3000 })],
    ["no subject", () => signToken({ ...good, sub: undefined })],
    ["a subject that is no text", () => signToken({ ...good, sub: { admin: true } })],
    ["another issuer", () => signToken({ ...good, iss: "idp2" })],
    ["no audience", () => signToken({ ...good, aud: undefined })],
    ["another secret", () => signToken(good, Buffer.alloc(32))],
    ["an algorithm that is not pinned", () => signToken(good, undefined, { alg: "HS512" })],
    ["no signature", () => new UnsecuredJWT({ ...good, exp: now + 3600 }).encode()],
  ])("%s is a bare 401", async (_case, token) => {
    expect(await gate(token())).toBe(401);
  });
});

describe("keys", () => {
  test.each(Object.keys(KEYS))("a public key verifies %s, and is never taken for a secret", async (alg) => {
    const gate = createGate({ publicKey: KEYS[alg].pem });
    expect(await gate(signWith(alg))).toMatchObject({ id: "ann" });
    expect(await gate(signToken({ sub: "ann" }, Buffer.from(KEYS[alg].pem)))).toBe(401);
  });

  test("named algorithms take the place of the usual one", async () => {
    const gate = createGate({ publicKey: KEYS.RS256.pem, algorithms: ["PS256"] });
    expect(await gate(signWith("RS256", {}, { alg: "PS256" }))).toMatchObject({ id: "ann" });
    expect(await gate(signWith("RS256"))).toBe(401);
  });

  test("a JWKS is fetched once it answers and then kept, and its failure is a 401 with one warning", async () => {
    let [isDown, served] = [true, 0];
    const keys = ["RS256", "ES256"].map((kid) => ({ ...KEYS[kid].jwk, kid }));
    const fetch = () => (isDown ? new Response("", { status: 500 }) : Response.json({ keys, served: ++served }));
    await using server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
    const gate = createGate({ jwks: server.url.href });
    using log = captureLog();
    const send = (kid) => gate(signWith(kid, {}, { kid }));
    expect([await send("RS256"), await send("RS256")]).toEqual([401, 401]);
    isDown = false;
    expect([await send("RS256"), await send("ES256"), await send("EdDSA")]).toMatchObject([
      { id: "ann" },
      { id: "ann" },
      401,
    ]);
    expect([served, log.text()]).toEqual([1, expect.stringMatching(/^Warning: Cannot get the keys of the JWKS.*\n$/)]);
  });

  test.each([
    [{}, "exactly one"],
    [{ issuer: "http://login.invalid" }, "https URL"],
    [{ issuer: "https://login.invalid", secret: undefined }, "exactly one"],
    [{ issuer: "https://login.invalid", algorithms: ["HS256"] }, '"HS256" does not fit'],
    [{ secret, publicKey: KEYS.ES256.pem }, "exactly one"],
    [{ secret: "" }, "32 bytes or more"],
    [{ secret: KEYS.ES256.pem }, "is a PEM key"],
    [{ secret, algorithms: ["none"] }, '"none" does not fit'],
    [{ secret, audience: "" }, "is empty"],
    [{ publicKey: "key.pem" }, "must be PEM"],
    [{ publicKey: createKeys("rsa", { modulusLength: 1024 }).pem }, "2048 bits or more"],
    [{ publicKey: KEYS.RS256.pem, algorithms: ["RS256", "HS256"] }, '"HS256" does not fit'],
    [{ jwks: "http://keys.invalid/" }, "must start with https://"],
    [{ jwks: { keys: [] } }, "at least one key"],
  ])("bad options %# stop the start", (options, message) => {
    expect(() => createJwtHook(options)).toThrow(message);
  });
});

test.each([{ secret }, { publicKey: KEYS.ES256.pem }, { jwks: { keys: [KEYS.ES256.jwk] } }])(
  "a key of kind %# is warned of without an audience",
  (key) => {
    using log = captureLog();
    createJwtHook({ ...key, audience: "us" });
    expect(log.text()).toBe("");
    createJwtHook(key);
    expect(log.text()).toMatch(/^Warning: Without --jwt-audience.*\n$/);
  },
);

describe("an issuer without a key", () => {
  /** Serves its metadata at one path, and a home page at all others. */
  function startIssuer(path, changes = {}) {
    const fetch = ({ url }) => {
      const { origin, pathname } = new URL(url);
      if (pathname === "/keys") return Response.json({ keys: [KEYS.ES256.jwk] });
      if (pathname !== path) return new Response("<html>");
      return Response.json({ issuer: `${origin}/tenant/`, jwks_uri: `${origin}/keys`, ...changes });
    };
    const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
    const iss = `${server.url}tenant`;
    const gate = createGate({ issuer: iss, audience: "us" });
    const ask = (alg = "ES256") => gate(signWith(alg, { iss, aud: "us" }));
    return { ask, [Symbol.asyncDispose]: () => server.stop(true) };
  }

  test.each([
    "/.well-known/oauth-authorization-server/tenant",
    "/.well-known/openid-configuration/tenant",
    "/tenant/.well-known/openid-configuration",
  ])("has its keys found from %s", async (path) => {
    await using issuer = startIssuer(path);
    expect([await issuer.ask(), await issuer.ask("RS256")]).toMatchObject([{ id: "ann" }, 401]);
  });

  test.each([
    [{ jwks_uri: undefined }, "has no metadata with a jwks_uri"],
    [{ issuer: "https://other.invalid" }, "for another issuer, https://other.invalid"],
    [{ jwks_uri: "ftp://127.0.0.1/keys" }, "not https"],
  ])("with %j has its tokens refused until that is mended", async (fault, reason) => {
    const changes = { ...fault };
    await using issuer = startIssuer("/tenant/.well-known/openid-configuration", changes);
    using log = captureLog();
    expect([await issuer.ask(), log.text()]).toEqual([401, expect.stringContaining(reason)]);
    for (const key of Object.keys(fault)) delete changes[key];
    expect(await issuer.ask()).toMatchObject({ id: "ann" });
  });
});

describe("serve", () => {
  const ask = async ({ url }, token) => {
    const response = await fetch(`${url}/tools/me/call`, { method: "POST", ...bearer(await token) });
    return (await response.json()).structuredContent ?? response.status;
  };

  test("accepts its token and JWTs side by side, and the caller's settings describe only the token", async () => {
    const cwd = createProject({ "tools.ts": MODULE, "key.pem": `\ufeff${KEYS.ES256.pem.replaceAll("\n", "\r\n")}` });
    const flags = ["--token", "t", "--caller", "ci", "--caller-role", "deploy", "--jwt-public-key", "key.pem"];
    await using server = await startServe(["--allow-execute", ...flags], { cwd });
    expect(await ask(server, "t")).toEqual({ id: "ci", type: "service", roles: ["deploy"] });
    expect(await ask(server, signWith("ES256"))).toMatchObject({ id: "ann", roles: [] });
    expect([await ask(server, "u"), await ask(server)]).toEqual([401, 401]);
  });

  test("without a token, lends the caller's settings to nobody", async () => {
    const cwd = createProject({ "tools.ts": MODULE, "toolpane.yaml": "caller: me\ncaller-role: [admin]\n" });
    await using server = await startServe(["--allow-execute"], { cwd });
    expect(await ask(server)).toBe(200);
    expect(JSON.parse((await runCli(["call", "me"], { cwd })).stdout)).toEqual({
      id: "me",
      type: "user",
      roles: ["admin"],
    });
  });

  test("reads a JWKS from a file, with the other settings from toolpane.yaml", async () => {
    const cwd = createProject({
      "tools.ts": MODULE,
      "keys.json": { keys: [KEYS.ES384.jwk] },
      "toolpane.yaml":
        "jwt-jwks: keys.json\njwt-algorithm: ES384\njwt-issuer: idp\njwt-audience: us\njwt-roles-claim: groups\n",
    });
    await using server = await startServe(["--allow-execute"], { cwd });
    const good = { iss: "idp", aud: "us", groups: ["ops"] };
    const answers = [{}, { iss: "x" }, { aud: "x" }].map((claims) =>
      ask(server, signWith("ES384", { ...good, ...claims })),
    );
    expect(await Promise.all(answers)).toMatchObject([{ roles: ["ops"] }, 401, 401]);
  });

  test("does not start with JWT settings and no key", async () => {
    const cwd = createProject({ "tools.ts": MODULE });
    const { code, stderr } = await runCli(["serve", "--port", "0", "--jwt-issuer", "idp"], { cwd });
    expect([code, stderr]).toEqual([47, expect.stringContaining("exactly one of a secret")]);
  });
});
