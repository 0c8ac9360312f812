/** What `login` and `logout` do with the server and its issuer. */

import { ignore } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { checkHeaders } from "../../core/headers.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl, learnSecret, learnUrl } from "../../core/secrets.ts";
import { quoteWord } from "../../core/text.ts";
import { createNetwork, type NetworkOptions } from "../network.ts";
import { OAuthFailure } from "./answers.ts";
import { type CallbackHost, listenForCallback } from "./callback.ts";
import { type Challenge, joinScopes } from "./challenge.ts";
import { discover, discoverOffer } from "./discovery.ts";
import { grantToClient, grantToUser } from "./grants.ts";
import { bindClient } from "./issuer.ts";
import { withLoginLock } from "./lock.ts";
import { probeServer, type Reception } from "./probe.ts";
import type { Route } from "./requests.ts";
import {
  type Discovery,
  deleteLogin,
  forgetChallenge,
  hasLogin,
  type Login,
  readLogin,
  savedChallenge,
} from "./store.ts";
import { revokeLogin } from "./tokens.ts";

export interface RouteOptions extends NetworkOptions {
  /** For the server's own origin. */
  headers?: Record<string, string>;
}

export interface LoginRequest extends RouteOptions {
  clientId?: string;
  clientSecret?: string;
  clientIssuer?: string;
  scope?: string;
  /** A person logs in even though there is a client secret. */
  browser?: boolean;
  callbackHost?: CallbackHost;
  callbackPort?: number;
  /** Go on with an issuer whose metadata does not mention PKCE. */
  assumePkce?: boolean;
  /** Takes the person to a URL. */
  open(url: URL): unknown;
}

function routeTo(address: URL, options: RouteOptions): Route {
  learnUrl(address.href);
  const server = Object.assign(new URL(address), { username: "", password: "" });
  const { authorization: _, ...headers } = checkHeaders(options.headers ?? {});
  return { server, network: createNetwork(server, options), headers };
}

async function grant(
  route: Route,
  discovery: Discovery,
  scope: string | undefined,
  request: LoginRequest,
): Promise<Login> {
  const { clientId, clientSecret, assumePkce } = request;
  const client = clientId === undefined ? undefined : { client_id: clientId, client_secret: clientSecret };
  if (client?.client_secret !== undefined && !request.browser)
    return grantToClient(route, { discovery, scope }, client);
  await using agent = listenForCallback(request.callbackHost ?? "127.0.0.1", request.callbackPort ?? 0, request.open);
  return await grantToUser(route, { discovery, scope, client, assumePkce }, agent);
}

/** The login before this one knows whose secret it is, if the user does not say. */
async function findPinnedIssuer(
  server: URL,
  { clientIssuer, clientSecret }: LoginRequest,
): Promise<string | undefined> {
  if (clientIssuer !== undefined || clientSecret === undefined) return clientIssuer;
  const { client, discovery } = (await readLogin(server))?.login ?? {};
  if (client?.client_secret !== clientSecret) return undefined;
  return discovery?.resourceMetadata?.authorization_servers ? discovery.authorizationServerUrl : client.issuer;
}

function refused({ server, network }: Route, { status, reason }: NonNullable<Reception["refusal"]>): ToolpaneError {
  const label = labelOfUrl(server);
  const advice =
    status === 403
      ? "If it, or a gateway before it, wants a header, pass that with -H."
      : status >= 500 || status === 429
        ? "Try again later."
        : "Is this the MCP endpoint? Its path is often /mcp.";
  const message = `Cannot log in to ${label}: it refused the request (${reason}), and offers no login.`;
  return new ToolpaneError(
    status === 403 ? "unauthorized" : "source_failed",
    `${message} ${advice}${network.describeRoute(server)}`,
  );
}

/** Else `login` would succeed, and the next command would say to log in. */
async function checkAccepted(route: Route, login: Login): Promise<void> {
  const { challenge, refusal } = await probeServer(route, login.tokens.access_token).catch((): Reception => ({}));
  if (refusal?.status !== 401 && refusal?.status !== 403) return;
  const lacking = challenge?.error === "insufficient_scope" && challenge.scope;
  throw new OAuthFailure(`the issuer gave a token, but the server refuses it (${refusal.reason})`, {
    advice: lacking
      ? `Add --scope ${quoteWord(joinScopes(login.scope, lacking) ?? lacking)}`
      : "Check --scope, and that the account may use this server.",
  });
}

/** A server may list its tools to anyone, and want a login only for calls. Then the last refused call says which. */
async function findLogin(
  route: Route,
  { challenge: live, refusal }: Reception,
  issuer: string | undefined,
): Promise<{ discovery?: Discovery; challenge?: Challenge }> {
  const challenge = refusal ? live : savedChallenge(route.server);
  if (challenge) return { challenge, discovery: await discover(route, challenge.metadataUrl, issuer) };
  if (!refusal) return { discovery: await discoverOffer(route, issuer) };
  const discovery = await discoverOffer(route, issuer).catch(ignore);
  if (!discovery) throw refused(route, refusal);
  return { discovery };
}

function adviceFor(failure: OAuthFailure, request: LoginRequest): string {
  if (failure.advice) return failure.advice;
  if (failure.isTemporary) return "Try again later.";
  if (request.clientSecret === undefined)
    return request.clientId === undefined ? "" : "If the client has a secret, add --client-secret and --browser.";
  return `Check --client-id and --client-secret${request.browser ? "" : ", or add --browser to log in as yourself"}.`;
}

/** Nothing when the server lets us in, and offers no login. */
export async function logIn(address: URL, request: LoginRequest): Promise<Login | undefined> {
  const { clientId, clientSecret } = request;
  if (clientSecret !== undefined && clientId === undefined)
    throw new ToolpaneError("usage", "--client-secret needs --client-id.");
  learnSecret(clientSecret);
  const route = routeTo(address, request);
  const { server } = route;
  if (Object.keys(request.headers ?? {}).some((name) => name.toLowerCase() === "authorization"))
    log("warn", "The Authorization header is not sent. With other commands, it takes the place of the login.");
  const reception = await probeServer(route);
  const pinned = await findPinnedIssuer(server, request);
  try {
    const { discovery, challenge } = await findLogin(route, reception, pinned);
    if (!discovery) return undefined;
    bindClient(clientSecret, pinned, discovery.authorizationServerUrl);
    const login = await grant(route, discovery, request.scope ?? challenge?.scope, request);
    await checkAccepted(route, login);
    return login;
  } catch (error) {
    if (!(error instanceof OAuthFailure)) throw error;
    const message = `Cannot log in to ${labelOfUrl(server)}: ${error.message}. ${adviceFor(error, request)}`;
    throw new ToolpaneError("unauthorized", message.trim());
  }
}

/** What became of the tokens, or nothing when there was no login. */
export async function logOut(address: URL, options: RouteOptions): Promise<"revoked" | "deleted" | undefined> {
  const route = routeTo(address, options);
  forgetChallenge(address);
  if (!hasLogin(address)) return undefined;
  // A refresh in flight would write the login back. Our copy goes first, so that an issuer that hangs cannot keep it here.
  const stored = await withLoginLock(address, async () => {
    const last = await readLogin(address);
    await deleteLogin(address);
    return last;
  });
  try {
    return stored && (await revokeLogin(route, stored.login)) ? "revoked" : "deleted";
  } catch (error) {
    log("warn", `The tokens stay valid until they expire, since revoking them failed: ${messageOf(error)}.`);
    return "deleted";
  }
}
