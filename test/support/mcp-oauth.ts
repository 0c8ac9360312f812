/** An MCP mock behind OAuth, and its authorization server. Only the 401 says where the metadata is. */
import { logIn } from "../../src/sources/oauth/login.ts";
import { writeLogin } from "../../src/sources/oauth/store.ts";
import { startMock } from "./mcp-mock.ts";
import { createProject } from "./project.ts";

export const CLIENT = { id: "ci", secret: "client-secret-1" };

/** A state folder of its own, the file store, and curl for a person who agrees to everything. */
export function loginEnv() {
  return { XDG_STATE_HOME: createProject(), TOOLPANE_CREDENTIAL_STORE: "file", BROWSER: "curl -sL -o /dev/null" };
}

/** Logs in within this process, as a person who agrees to everything. */
export async function logInto({ url }, request = {}) {
  const login = await logIn(new URL(url), { open: (address) => fetch(address), ...request });
  await writeLogin(new URL(url), login, "file");
  return login;
}

function startIssuer(state) {
  const codes = new Map();
  const refreshable = new Map();
  let count = 0;

  function issue(scope, isRefreshable) {
    const tokens = { access_token: `access-${++count}`, token_type: "Bearer", scope, ...state.tokens };
    state.valid.set(tokens.access_token, scope);
    if (!isRefreshable) return Response.json(tokens);
    refreshable.set(`refresh-${count}`, scope);
    return Response.json({ ...tokens, refresh_token: `refresh-${count}` });
  }

  function token(form, authorization) {
    const refuse = (error) =>
      Response.json({ error, error_description: `${error}: ${form.get("refresh_token") ?? ""}` }, { status: 400 });
    const grant = form.get("grant_type");
    state.grants.push(grant);
    if (grant === "client_credentials") {
      return authorization === `Basic ${btoa(`${CLIENT.id}:${state.secret}`)}`
        ? issue(form.get("scope"))
        : refuse("invalid_client");
    }
    if (grant === "refresh_token") {
      const scope = refreshable.get(form.get("refresh_token"));
      return refreshable.delete(form.get("refresh_token")) && !state.refusesRefresh
        ? issue(scope, true)
        : refuse("invalid_grant");
    }
    const asked = codes.get(form.get("code"));
    const isProven = asked?.get("code_challenge") === Bun.SHA256.hash(form.get("code_verifier"), "base64url");
    return isProven ? issue(asked.get("scope"), true) : refuse("invalid_grant");
  }

  async function fetch(request) {
    const { pathname: path, searchParams: query } = new URL(request.url);
    const body = await request.clone().text();
    const form = Object.fromEntries(body ? new URLSearchParams(body) : query);
    const seen = { path, body, form, headers: request.headers.toJSON() };
    state.asked.push(seen);
    return (await state.onIssuer?.(seen, () => answer(request))) || answer(request);
  }

  async function answer(request) {
    const { pathname, searchParams, origin } = new URL(request.url);
    if (pathname === "/register") return Response.json({ ...(await request.json()), client_id: "registered" });
    if (pathname === "/token")
      return token(new URLSearchParams(await request.text()), request.headers.get("authorization"));
    if (pathname === "/revoke")
      return new Response(String(state.revoked.push(new URLSearchParams(await request.text()).get("token"))));
    if (pathname === "/authorize") {
      codes.set(`code-${++count}`, searchParams);
      const back = new URLSearchParams({
        state: searchParams.get("state"),
        ...(state.answer ?? { code: `code-${count}` }),
      });
      return Response.redirect(`${searchParams.get("redirect_uri")}?${back}`);
    }
    return Response.json({
      issuer: origin,
      authorization_endpoint: `${origin}/authorize`,
      token_endpoint: `${origin}/token`,
      registration_endpoint: `${origin}/register`,
      revocation_endpoint: `${origin}/revoke`,
      response_types_supported: ["code"],
      code_challenge_methods_supported: ["S256"],
      ...state.metadata,
    });
  }
  return Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });
}

/**
 * Use it with `using`. Tests steer it through `state`. `onIssuer(seen, usual)` and `onServer(request, message)` may
 * answer in the mock's place. With `isOpen`, a stranger is refused only calls, and sees only the tool `public`.
 */
export function startProtected(transport = "http") {
  const state = { valid: new Map(), grants: [], revoked: [], asked: [], callScope: "read", secret: CLIENT.secret };
  const issuer = startIssuer(state);
  state.issuer = issuer.url.origin;
  async function intercept(request, message) {
    const own = await state.onServer?.(request, message);
    if (own) return own;
    const { pathname, origin } = new URL(request.url);
    if (pathname === "/team/meta" || (state.isWellKnown && pathname === "/.well-known/oauth-protected-resource/mcp"))
      return Response.json({
        resource: state.resource ?? `${origin}/mcp`,
        authorization_servers: [state.issuer],
        ...state.resourceMetadata,
      });
    if (pathname.startsWith("/.well-known")) return new Response("", { status: 404 });
    const challenge = (status, rest) =>
      new Response("", {
        status,
        headers: {
          "www-authenticate": `Bearer resource_metadata="${state.metadataUrl ?? `${origin}/team/meta`}", ${rest}`,
        },
      });
    const granted = state.valid.get(request.headers.get("authorization")?.slice("Bearer ".length));
    if (!granted && state.isOpen && message?.method !== "tools/call") {
      const tools = [{ name: "public", inputSchema: { type: "object" } }];
      return message?.method === "tools/list" && Response.json({ jsonrpc: "2.0", id: message.id, result: { tools } });
    }
    if (!granted) return challenge(401, 'scope="read"');
    const lacksScope = message?.method === "tools/call" && !granted.includes(state.callScope);
    return lacksScope && challenge(403, `error="insufficient_scope", scope="${state.callScope}"`);
  }
  const mock = startMock(transport, undefined, { intercept });
  const formsAt = (path) => state.asked.filter((seen) => seen.path === path).map(({ form }) => form);
  return { ...mock, state, formsAt, [Symbol.dispose]: () => [mock.stop(), issuer.stop(true)] };
}
