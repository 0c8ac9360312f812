/** Getting tokens, through the SDK: discovery, registration, PKCE and the checks of issuer and resource are its work. */

import {
  type AuthOptions,
  assertSecureTokenEndpoint,
  auth,
  computeScopeUnion,
  discoverOAuthServerInfo,
  extractWWWAuthenticateParams,
  IssuerMismatchError,
  type OAuthClientProvider,
  refreshAuthorization,
  type StoredOAuthClientInformation,
  selectClientAuthMethod,
} from "@modelcontextprotocol/client";
import { ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { type Network, readBody } from "../network.ts";
import type { Login } from "./store.ts";

/** A person at a browser, and the address that the authorization server sends them back to. */
export interface UserAgent {
  redirectUrl: string;
  state: string;
  /** Takes the person to the URL, and gives the parameters that they come back with. */
  visit(url: URL): Promise<URLSearchParams>;
}

/** The server names these URLs, and Bun's `fetch` would also read `file:` and `s3:` ones. */
export async function fetchBounded(network: Network, address: string | URL, init?: RequestInit): Promise<Response> {
  const url = new URL(address);
  if (!/^https?:$/.test(url.protocol))
    throw new TypeError(`an OAuth URL has the scheme ${url.protocol}, and not https:`);
  const label = labelOfUrl(url);
  try {
    const response = await network.fetch(url, { ...init, signal: AbortSignal.timeout(CONNECT_TIMEOUT_MS) });
    return new Response((await readBody(response, label)) || null, response);
  } catch (error) {
    // The SDK goes on to guess at other addresses after any other kind of error.
    throw new TypeError(network.failure(error, label).message);
  }
}

/** It keeps everything in `draft`, so that a login that fails halfway leaves the stored one whole. */
function createProvider(draft: Partial<Login>, agent?: UserAgent): OAuthClientProvider & { destination?: URL } {
  let verifier = "";
  const debug = (message: unknown): void => log("debug", String(message));
  const provider: OAuthClientProvider & { destination?: URL } = {
    redirectUrl: agent?.redirectUrl,
    clientMetadata: {
      client_name: "toolpane",
      redirect_uris: agent ? [agent.redirectUrl] : [],
      grant_types: agent ? ["authorization_code", "refresh_token"] : ["client_credentials"],
      response_types: agent ? ["code"] : [],
      token_endpoint_auth_method: agent && "none",
    },
    sdkLogger: { warn: debug },
    state: () => agent?.state ?? "",
    clientInformation: () => draft.client,
    saveClientInformation: (client) => void Object.assign(draft, { client }),
    tokens: () => undefined,
    saveTokens: (tokens) => void Object.assign(draft, { tokens }),
    discoveryState: () => draft.discovery,
    saveDiscoveryState: (discovery) => void Object.assign(draft, { discovery }),
    redirectToAuthorization: (destination) => void Object.assign(provider, { destination }),
    codeVerifier: () => verifier,
    saveCodeVerifier(value) {
      verifier = value;
    },
  };
  if (!agent)
    provider.prepareTokenRequest = (scope) =>
      new URLSearchParams({ grant_type: "client_credentials", ...(scope && { scope }) });
  return provider;
}

function readChallenge(
  server: URL,
  network: Network,
  challenge: Response | undefined,
  scope: string | undefined,
): AuthOptions {
  const asked = challenge ? extractWWWAuthenticateParams(challenge) : {};
  const serverUrl = new URL(server.pathname, server.origin);
  return {
    serverUrl,
    resourceMetadataUrl: asked.resourceMetadataUrl,
    scope: scope ?? asked.scope,
    fetchFn: (url, init) => fetchBounded(network, url, init),
  };
}

export async function grantToClient(
  server: URL,
  network: Network,
  challenge: Response | undefined,
  client: StoredOAuthClientInformation,
  scope: string | undefined,
  discovery?: Login["discovery"],
): Promise<Login> {
  const request = readChallenge(server, network, challenge, scope);
  const draft: Partial<Login> = { grant: "client_credentials", client, scope: request.scope, discovery };
  await auth(createProvider(draft), request);
  return draft as Login;
}

/**
 * A server of 2025-03-26 is its own authorization server, with the metadata at its root even when the issuer has a
 * path. That one mismatch is accepted: on its own origin, a server can pass itself off as nobody else.
 */
async function discoverOwnIssuer({ serverUrl, ...rest }: AuthOptions, error: unknown): Promise<Login["discovery"]> {
  if (!(error instanceof IssuerMismatchError)) throw error;
  const found = await discoverOAuthServerInfo(serverUrl, { ...rest, skipIssuerMetadataValidation: true });
  const issuer = URL.parse(found.authorizationServerMetadata?.issuer ?? "");
  if (found.resourceMetadata || issuer?.origin !== new URL(serverUrl).origin) throw error;
  return found;
}

/** Without a `client`, one is registered. */
export async function grantToUser(
  server: URL,
  network: Network,
  challenge: Response | undefined,
  client: StoredOAuthClientInformation | undefined,
  scope: string | undefined,
  agent: UserAgent,
): Promise<Login> {
  const request = readChallenge(server, network, challenge, scope);
  const draft: Partial<Login> = { grant: "authorization_code", client };
  const provider = createProvider(draft, agent);
  await auth(provider, request).catch(async (error) => {
    draft.discovery = await discoverOwnIssuer(request, error);
    await auth(provider, request);
  });
  const destination = provider.destination as URL;
  draft.scope = destination.searchParams.get("scope") ?? undefined;
  const answer = await agent.visit(destination);
  const authorizationCode = answer.get("code");
  if (!authorizationCode) {
    const reason = [answer.get("error"), answer.get("error_description")].filter(Boolean).join(": ");
    throw new ToolpaneError(
      "unauthorized",
      `The login to ${labelOfUrl(server)} was refused (${reason || "no code came back"}).`,
    );
  }
  await auth(provider, { ...request, authorizationCode, iss: answer.get("iss") ?? undefined });
  return draft as Login;
}

/** It goes to the issuer of the login and to no other, whatever the server names by now. */
export async function renewLogin(server: URL, network: Network, login: Login): Promise<Login> {
  const { client, tokens, discovery } = login;
  if (login.grant === "client_credentials")
    return grantToClient(server, network, undefined, client, login.scope, discovery);
  if (!tokens.refresh_token) throw new Error("it has expired");
  const renewed = await refreshAuthorization(discovery.authorizationServerUrl, {
    metadata: discovery.authorizationServerMetadata,
    clientInformation: client,
    refreshToken: tokens.refresh_token,
    resource: discovery.resourceMetadata?.resource,
    fetchFn: (url, init) => fetchBounded(network, url, init),
  });
  return { ...login, tokens: { scope: tokens.scope, ...renewed, issuer: tokens.issuer } };
}

/** What a 403 asks for, on top of what the login has: a new token replaces the old one. */
export function widerScope(response: Response, login: Login | undefined): string | undefined {
  return computeScopeUnion(login?.tokens.scope ?? login?.scope, extractWWWAuthenticateParams(response).scope);
}

/** RFC 7009. Whether the issuer took the token back: it need not offer that. */
export async function revokeLogin(network: Network, { client, tokens, discovery }: Login): Promise<boolean> {
  const { revocation_endpoint: endpoint } = { ...discovery.authorizationServerMetadata } as {
    revocation_endpoint?: string;
  };
  if (!endpoint) return false;
  const body = new URLSearchParams({ token: tokens.refresh_token ?? tokens.access_token });
  const headers = new Headers();
  const methods = discovery.authorizationServerMetadata?.token_endpoint_auth_methods_supported ?? [];
  const method = selectClientAuthMethod(client, methods);
  if (method === "client_secret_basic")
    headers.set("authorization", `Basic ${btoa(`${client.client_id}:${client.client_secret}`)}`);
  else body.set("client_id", client.client_id);
  if (method === "client_secret_post") body.set("client_secret", client.client_secret ?? "");
  const response = await fetchBounded(network, assertSecureTokenEndpoint(endpoint), { method: "POST", headers, body });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return true;
}
