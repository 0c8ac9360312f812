import { discoverOAuthProtectedResourceMetadata } from "@modelcontextprotocol/client";
import { ignore } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { CONNECT_TIMEOUT_MS } from "../../core/limits.ts";
import { excerptOf, labelOfUrl, learnSecret, learnUrl } from "../../core/secrets.ts";
import { createNetwork, discardBody, type Network, type NetworkOptions, POST_HEADERS } from "../network.ts";
import { listenForCallback } from "./callback.ts";
import { fetchBounded, grantToClient, grantToUser } from "./grants.ts";
import type { Login } from "./store.ts";

export interface LoginRequest extends NetworkOptions {
  clientId?: string;
  clientSecret?: string;
  scope?: string;
  /** A person logs in even though there is a client secret. */
  browser?: boolean;
  callbackPort?: number;
  /** Takes the person to a URL. */
  open(url: URL): unknown;
}

/** The server's 401, which says where its metadata is and which scopes it wants. An SSE server gives it for a GET. */
async function provokeChallenge(server: URL, network: Network): Promise<Response | undefined> {
  const label = labelOfUrl(server);
  learnUrl(server.href);
  const signal = AbortSignal.timeout(CONNECT_TIMEOUT_MS);
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" });
  for (const request of [{ method: "POST", body }, { method: "GET" }] as const) {
    const response = await network
      .fetchWithinOrigin(server, { ...request, headers: POST_HEADERS, signal }, label)
      .catch((error) => {
        throw network.failure(error, label);
      });
    discardBody(response);
    if (response.status === 401) return response;
    if (response.ok) break;
  }
  return undefined;
}

async function grant(
  server: URL,
  network: Network,
  challenge: Response | undefined,
  request: LoginRequest,
): Promise<Login> {
  const { clientId, clientSecret, scope } = request;
  const client = clientId === undefined ? undefined : { client_id: clientId, client_secret: clientSecret };
  if (client?.client_secret !== undefined && !request.browser)
    return grantToClient(server, network, challenge, client, scope);
  await using agent = listenForCallback(request.callbackPort ?? 0, request.open);
  return await grantToUser(server, network, challenge, client, scope, agent);
}

function adviceFor(reason: string, request: LoginRequest): string {
  if (/registration/i.test(reason))
    return "If you have registered a client, pass --client-id. A key goes in -H, with no login.";
  if (request.clientSecret === undefined) return "";
  return `Check --client-id and --client-secret${request.browser ? "" : ", or add --browser to log in as yourself"}.`;
}

/** Nothing when the server neither asks for a login nor offers one. */
export async function logIn(server: URL, request: LoginRequest): Promise<Login | undefined> {
  if (request.clientSecret !== undefined && request.clientId === undefined) {
    throw new ToolpaneError("usage", "--client-secret needs --client-id.");
  }
  const network = createNetwork(server, request);
  const challenge = await provokeChallenge(server, network);
  // A server may list its tools to anyone, and want a login only for calls.
  const bare = new URL(server.pathname, server.origin);
  if (
    !challenge &&
    !(await discoverOAuthProtectedResourceMetadata(bare, {}, (url, init) => fetchBounded(network, url, init)).catch(
      ignore,
    ))
  )
    return undefined;
  try {
    return await grant(server, network, challenge, request);
  } catch (error) {
    if (error instanceof ToolpaneError) throw error;
    learnSecret(request.clientSecret);
    const reason = excerptOf(messageOf(error)).replace(/\.$/, "");
    throw new ToolpaneError(
      "unauthorized",
      `Cannot log in to ${labelOfUrl(server)}: ${reason}. ${adviceFor(reason, request)}`.trim(),
    );
  }
}
