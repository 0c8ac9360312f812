/** The ways to a login: as a client, as a person at a browser, or from the login before it. */

import { startAuthorization, validateAuthorizationResponseIssuer } from "@modelcontextprotocol/client";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { excerptOf, labelOfUrl, learnSecret } from "../../core/secrets.ts";
import {
  type Answer,
  describeAnswer,
  describeError,
  isSuccess,
  isTemporary,
  OAuthFailure,
  readString,
} from "./answers.ts";
import { joinScopes } from "./challenge.ts";
import { resourceOf, USE_A_TOKEN } from "./discovery.ts";
import { expectedIss, isKnownToCheckPkce } from "./issuer.ts";
import { type Route, send } from "./requests.ts";
import type { Client, Discovery, Login } from "./store.ts";
import { issuerOf, refreshTokens, requestTokens } from "./tokens.ts";

const USE_A_CLIENT = "If you have registered a client, pass --client-id. A key goes in -H, with no login.";

/** A person at a browser, and the address that the authorization server sends them back to. */
export interface UserAgent {
  redirectUrl: string;
  state: string;
  /** Takes the person to the URL, and gives the parameters that they come back with. */
  visit(url: URL): Promise<URLSearchParams>;
}

export interface Grant {
  discovery: Discovery;
  /** Without it, the scopes that the server's metadata lists. */
  scope?: string;
}

function termsOf({ server }: Route, { discovery, scope }: Grant): Pick<Login, "discovery" | "scope" | "resource"> {
  const { resource = resourceOf(server), scopes_supported: listed } = discovery.resourceMetadata ?? {};
  return { discovery, scope: scope || listed?.join(" "), resource };
}

export async function grantToClient(route: Route, grant: Grant, given: Client): Promise<Login> {
  const client = { ...given, issuer: issuerOf(grant.discovery) };
  const draft = { grant: "client_credentials", client, ...termsOf(route, grant) } as const;
  return { ...draft, tokens: await requestTokens(route, draft, { grant_type: draft.grant, scope: draft.scope }) };
}

/** RFC 7591. We ask to be a public client, and take a secret from an issuer that has no such clients. */
async function register(route: Route, { discovery, scope }: Grant, redirectUrl: string): Promise<Client> {
  const { authorizationServerUrl, authorizationServerMetadata: metadata } = discovery;
  const endpoint = metadata ? metadata.registration_endpoint : new URL("/register", authorizationServerUrl);
  if (!endpoint) throw new OAuthFailure("its issuer has no registration for new clients", { advice: USE_A_CLIENT });
  const asked = {
    client_name: "toolpane",
    application_type: "native",
    redirect_uris: [redirectUrl],
    grant_types: ["authorization_code", "refresh_token"],
    response_types: ["code"],
    scope,
  };
  const ask = (token_endpoint_auth_method: string): Promise<Answer> => {
    const body = JSON.stringify({ ...asked, token_endpoint_auth_method });
    return send(route, endpoint, { method: "POST", headers: { "content-type": "application/json" }, body });
  };
  const methods = metadata?.token_endpoint_auth_methods_supported ?? [];
  const withSecret = methods.includes("none")
    ? undefined
    : methods.find((each) => /^client_secret_(basic|post)$/.test(each));
  let answer = await ask("none");
  if (answer.status === 400 && withSecret) answer = await ask(withSecret);
  const { fields = {} } = answer;
  const [client_id, client_secret] = [readString(fields.client_id), readString(fields.client_secret)];
  learnSecret(client_secret);
  if (isSuccess(answer) && client_id !== undefined) {
    const method = client_secret === undefined ? "none" : readString(fields.token_endpoint_auth_method);
    return { ...asked, client_id, client_secret, token_endpoint_auth_method: method };
  }
  const reason = describeAnswer(answer);
  const problem = `${metadata ? "" : "no OAuth metadata was found, and "}the registration of a client failed (${reason})`;
  if (isTemporary(answer)) throw new OAuthFailure(problem, { isTemporary: true });
  const hint = /redirect/i.test(reason) ? "The issuer may want another --callback-host. " : "";
  throw new OAuthFailure(problem, { advice: hint + USE_A_CLIENT });
}

/** An issuer that does not know PKCE ignores it, and a stolen code would then be enough. 2025-03-26 has no way to ask. */
function checkPkce(
  { authorizationServerUrl, authorizationServerMetadata, resourceMetadata }: Discovery,
  isAssumed: boolean,
): void {
  const methods = authorizationServerMetadata?.code_challenge_methods_supported;
  if (methods?.some((method) => method.toUpperCase() === "S256")) return;
  if (methods) throw new OAuthFailure("its issuer does not support PKCE with S256", { advice: USE_A_TOKEN });
  const isUndescribed = !authorizationServerMetadata && !resourceMetadata?.authorization_servers;
  if (isAssumed || isUndescribed || isKnownToCheckPkce(authorizationServerUrl)) return;
  const lack = authorizationServerMetadata ? "no code_challenge_methods_supported" : "no metadata";
  throw new OAuthFailure(
    `its issuer ${labelOfUrl(authorizationServerUrl)} does not say that it supports PKCE (it has ${lack})`,
    {
      advice: "If you know that it does, add --assume-pkce.",
    },
  );
}

/** The issuer is checked first (RFC 9207): what another one says, even an error, is not shown. */
function readCode(server: URL, { authorizationServerMetadata: metadata }: Discovery, answer: URLSearchParams): string {
  const iss = answer.get("iss") || undefined;
  try {
    validateAuthorizationResponseIssuer({
      iss,
      expectedIssuer: metadata && expectedIss(metadata.issuer, iss),
      issParameterSupported: metadata?.authorization_response_iss_parameter_supported === true,
    });
  } catch (error) {
    throw new OAuthFailure(excerptOf(messageOf(error)), { advice: `Its answer was not used. ${USE_A_TOKEN}` });
  }
  const [code, error] = [answer.get("code"), answer.get("error")];
  if (code && !error) return code;
  const reason = describeError(error ?? undefined, answer.get("error_description")) || "no code came back";
  const advice = /redirect/i.test(reason)
    ? " Give the client's registered address with --callback-host and --callback-port."
    : "";
  throw new ToolpaneError("unauthorized", `The login to ${labelOfUrl(server)} was refused (${reason}).${advice}`);
}

/** Without a `client`, one is registered. */
export async function grantToUser(
  route: Route,
  grant: Grant & { client?: Client; assumePkce?: boolean },
  agent: UserAgent,
): Promise<Login> {
  const { authorizationServerUrl, authorizationServerMetadata: metadata } = grant.discovery;
  const { redirectUrl, state } = agent;
  const authorization_endpoint = metadata
    ? metadata.authorization_endpoint
    : new URL("/authorize", authorizationServerUrl).href;
  if (!authorization_endpoint || metadata?.response_types_supported.includes("code") === false)
    throw new OAuthFailure("its issuer has no login for a browser", {
      advice: "Pass --client-id and --client-secret.",
    });
  checkPkce(grant.discovery, grant.assumePkce ?? false);
  const terms = termsOf(route, grant);
  // An OpenID provider gives a refresh token only when it is asked to.
  if (terms.scope && metadata?.scopes_supported?.includes("offline_access"))
    terms.scope = joinScopes(terms.scope, "offline_access");
  const client = {
    ...(grant.client ?? (await register(route, terms, redirectUrl))),
    issuer: issuerOf(grant.discovery),
  };
  const { authorizationUrl, codeVerifier } = await startAuthorization(authorizationServerUrl, {
    metadata: { issuer: client.issuer, authorization_endpoint, token_endpoint: "", response_types_supported: ["code"] },
    clientInformation: client,
    ...{ redirectUrl, state, scope: terms.scope, resource: terms.resource },
  });
  const code = readCode(route.server, grant.discovery, await agent.visit(authorizationUrl));
  const draft = { grant: "authorization_code", client, ...terms } as const;
  const form = { grant_type: draft.grant, code, code_verifier: codeVerifier, redirect_uri: redirectUrl };
  return { ...draft, tokens: await requestTokens(route, draft, form) };
}

/** It goes to the issuer of the login and to no other, whatever the server names by now. */
export async function renewLogin(route: Route, login: Login): Promise<Login> {
  if (login.grant === "client_credentials")
    return { ...login, tokens: await requestTokens(route, login, { grant_type: login.grant, scope: login.scope }) };
  if (!login.tokens.refresh_token) throw new OAuthFailure("it has expired");
  return { ...login, tokens: await refreshTokens(route, login) };
}
