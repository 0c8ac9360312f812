/** An authorization server that signs JWTs. Its endpoints are the SDK's own, so PKCE and registration are really checked. */
import { once } from "node:events";
import { createOAuthMetadata, mcpAuthRouter } from "@modelcontextprotocol/sdk/server/auth/router.js";
import { createMcpExpressApp } from "@modelcontextprotocol/sdk/server/express.js";
import { exportJWK, generateKeyPair } from "jose";
import { signToken } from "./runtime.ts";

/** Use it with `using`. Its user, ann, agrees to everything. A token's audience is the resource that was asked for. */
export async function startJwtIssuer() {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const jwks = { keys: [await exportJWK(publicKey)] };
  const app = createMcpExpressApp();
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  const issuerUrl = new URL(`http://127.0.0.1:${server.address().port}/`);
  const sign = (claims) => signToken({ iss: issuerUrl.href, sub: "ann", ...claims }, privateKey, { alg: "ES256" });

  const [clients, codes, grants] = [new Map(), new Map(), []];
  const issue = async (grant, code, resource) => {
    grants.push(grant);
    const access_token = await sign({ aud: resource?.href, scope: codes.get(code).scopes.join(" ") });
    return { access_token, token_type: "Bearer", refresh_token: code };
  };
  const provider = {
    clientsStore: {
      getClient: (id) => clients.get(id),
      registerClient: (client) => clients.set(client.client_id, client).get(client.client_id),
    },
    async authorize(_client, params, response) {
      const code = crypto.randomUUID();
      codes.set(code, params);
      const query = new URLSearchParams({ code, ...(params.state && { state: params.state }) });
      response.redirect(`${params.redirectUri}?${query}`);
    },
    challengeForAuthorizationCode: async (_client, code) => codes.get(code).codeChallenge,
    exchangeAuthorizationCode: (_client, code, _verifier, _redirect, resource) => issue("code", code, resource),
    exchangeRefreshToken: (_client, code, _scopes, resource) => issue("refresh", code, resource),
  };

  const metadata = { ...createOAuthMetadata({ provider, issuerUrl }), jwks_uri: `${issuerUrl}keys` };
  app.get("/.well-known/oauth-authorization-server", (_request, response) => response.json(metadata));
  app.get("/keys", (_request, response) => response.json(jwks));
  app.use(mcpAuthRouter({ provider, issuerUrl }));
  return { url: issuerUrl.href, sign, grants, [Symbol.dispose]: () => server.close().closeAllConnections() };
}
