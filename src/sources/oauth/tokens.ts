/** Requests that a client makes in its own name: for a token, and to revoke one. */

import { assertSecureTokenEndpoint, selectClientAuthMethod } from "@modelcontextprotocol/client";
import { retryAfterOf } from "../../core/headers.ts";
import { labelOfUrl, learnSecret } from "../../core/secrets.ts";
import {
  type Answer,
  describeAnswer,
  errorCodeOf,
  isSuccess,
  isTemporary,
  OAuthFailure,
  readList,
  readString,
} from "./answers.ts";
import { type Route, send } from "./requests.ts";
import type { Client, Discovery, Login, Tokens } from "./store.ts";

const RETRY_MS = 250;

/** Other commands may be waiting for this refresh, so a longer Retry-After is left to the user. */
const MAX_RETRY_MS = 5_000;

/** The last is GitHub's. */
const CLIENT_REFUSED = /^(invalid_client|unauthorized_client|incorrect_client_credentials)$/;

type Form = Record<string, string | undefined>;

/** What a request needs of a login, or of one that is being made. */
export type Grantee = Pick<Login, "client" | "discovery" | "resource">;

interface Proof {
  headers?: Record<string, string>;
  form?: Form;
}

function basic(id: string, secret: string): Proof {
  const pair = Buffer.from(`${id}:${secret}`).toString("base64");
  learnSecret(pair);
  return { headers: { authorization: `Basic ${pair}` } };
}

/**
 * The ways in which a client can prove itself, the likeliest first. RFC 6749, section 2.3.1, has Basic form-encoded, but
 * not every issuer decodes it. And the metadata lists the methods of all clients, where each is registered for one.
 */
function proofsOf(client: Client, { authorizationServerMetadata: metadata }: Discovery): Proof[] {
  const { client_id, client_secret } = client;
  if (!client_secret) return [{ form: { client_id } }];
  const supported = metadata?.token_endpoint_auth_methods_supported ?? [];
  const encode = (text: string): string => encodeURIComponent(text.toWellFormed());
  const isPlain = encode(client_id) === client_id && encode(client_secret) === client_secret;
  const proofs = {
    none: [{ form: { client_id } }],
    client_secret_basic: [
      basic(encode(client_id), encode(client_secret)),
      ...(isPlain ? [] : [basic(client_id, client_secret)]),
    ],
    client_secret_post: [{ form: { client_id, client_secret } }],
  };
  const others = (["client_secret_basic", "client_secret_post"] as const).filter(
    (method) => supported.length === 0 || supported.includes(method),
  );
  return [...new Set([selectClientAuthMethod(client, supported), ...others])].flatMap((method) => proofs[method]);
}

/** How long to wait, if the issuer has turned the request away unread. After another failure it may have been used. */
function retryDelayOf({ status, headers }: Answer): number | undefined {
  if (status !== 429 && status !== 503) return undefined;
  const askedMs = retryAfterOf(headers) ?? 0;
  return askedMs > MAX_RETRY_MS ? undefined : Math.max(askedMs, RETRY_MS);
}

async function post(route: Route, endpoint: URL, proof: Proof, form: Form): Promise<Answer> {
  const entries = Object.entries({ ...form, ...proof.form }).filter((entry): entry is [string, string] => !!entry[1]);
  const headers = { "content-type": "application/x-www-form-urlencoded", ...proof.headers };
  const request = { method: "POST", headers, body: String(new URLSearchParams(entries)) } as const;
  const answer = await send(route, endpoint, request);
  const delayMs = retryDelayOf(answer);
  if (delayMs === undefined) return answer;
  await Bun.sleep(delayMs);
  return send(route, endpoint, request);
}

function checkEndpoint(endpoint: string): URL {
  try {
    return assertSecureTokenEndpoint(endpoint);
  } catch {
    throw new OAuthFailure(`the issuer's endpoint ${labelOfUrl(endpoint)} is not https, so no secret is sent to it`, {
      advice: "The issuer must publish an https address.",
    });
  }
}

/** An issuer checks the client before it spends a code or a refresh token, so the next proof may be tried. */
async function postAsClient(route: Route, grantee: Grantee, endpoint: string, form: Form): Promise<Answer> {
  const url = checkEndpoint(endpoint);
  let first: Answer | undefined;
  for (const proof of proofsOf(grantee.client, grantee.discovery)) {
    const answer = await post(route, url, proof, form);
    const code = errorCodeOf(answer) ?? "";
    if (!CLIENT_REFUSED.test(code) && (answer.status !== 401 || code === "invalid_grant"))
      return first && !isSuccess(answer) && code === "invalid_request" ? first : answer;
    first ??= answer;
  }
  return first as Answer;
}

/** GitHub puts commas between the scopes. Elsewhere a comma may be a part of one, which we then asked for. */
function readScope(value: unknown, asked: string | undefined): string | undefined {
  const scopes = readList(value);
  return (asked?.includes(",") ? scopes : readList(scopes?.flatMap((scope) => scope.split(","))))?.join(" ");
}

function readTokens(answer: Answer, { discovery }: Grantee, asked: string | undefined): Tokens {
  const { fields = {} } = answer;
  const [access, refresh] = [readString(fields.access_token), readString(fields.refresh_token)];
  for (const secret of [access, refresh, readString(fields.id_token)]) learnSecret(secret);
  if (!isSuccess(answer) || access === undefined) {
    const isNamed = errorCodeOf(answer) !== undefined;
    const reason = describeAnswer(answer);
    // What is not OAuth at all comes from something in front of the issuer, and says nothing about the grant.
    throw new OAuthFailure(isNamed ? reason : `${labelOfUrl(answer.url)} gave no token: ${reason}`, {
      isTemporary: isTemporary(answer) || (!answer.fields && answer.status !== 400 && answer.status !== 401),
    });
  }
  if (!/^[\x20-\x7e]+$/.test(access))
    throw new OAuthFailure("the issuer's token has a character that HTTP does not allow");
  const seconds = Number(readString(fields.expires_in));
  return {
    access_token: access,
    token_type: readString(fields.token_type) ?? "Bearer",
    ...(seconds > 0 && Number.isFinite(seconds) && { expires_in: seconds, expires_at: Date.now() + seconds * 1000 }),
    scope: readScope(fields.scope, asked),
    refresh_token: refresh,
    issuer: issuerOf(discovery),
  };
}

export function issuerOf(discovery: Discovery): string {
  return discovery.authorizationServerMetadata?.issuer ?? discovery.authorizationServerUrl;
}

function askForTokens(route: Route, grantee: Grantee, form: Form): Promise<Answer> {
  const { authorizationServerUrl, authorizationServerMetadata, resourceMetadata } = grantee.discovery;
  const endpoint = authorizationServerMetadata?.token_endpoint ?? new URL("/token", authorizationServerUrl).href;
  return postAsClient(route, grantee, endpoint, { ...form, resource: grantee.resource ?? resourceMetadata?.resource });
}

/** `scope` is what the grant was asked for, whether or not the form has it. */
export async function requestTokens(
  route: Route,
  grantee: Grantee & Pick<Login, "scope">,
  form: Form,
): Promise<Tokens> {
  return readTokens(await askForTokens(route, grantee, form), grantee, grantee.scope);
}

/** Some issuers need the scope again to know what the token is for, and some refuse a refresh that has one. */
export async function refreshTokens(route: Route, login: Login): Promise<Tokens> {
  const { refresh_token, scope: granted } = login.tokens;
  const scope = readScope(granted, login.scope) ?? login.scope;
  const form = { grant_type: "refresh_token", refresh_token };
  let answer = await askForTokens(route, login, { ...form, scope });
  const isRefused = answer.status === 400 || errorCodeOf(answer) !== undefined;
  const mayBeScope = errorCodeOf(answer) !== "invalid_grant" || /scope/i.test(answer.text);
  if (scope && isRefused && mayBeScope && !isTemporary(answer) && !readString(answer.fields?.access_token))
    answer = await askForTokens(route, login, form);
  const tokens = readTokens(answer, login, scope);
  return { ...tokens, scope: tokens.scope ?? granted, refresh_token: tokens.refresh_token ?? refresh_token };
}

/** RFC 7009. Whether the issuer took the token back: it need not offer that. */
export async function revokeLogin(route: Route, login: Login): Promise<boolean> {
  const endpoint = login.discovery.authorizationServerMetadata?.revocation_endpoint;
  if (!endpoint) return false;
  const token = login.tokens.refresh_token ?? login.tokens.access_token;
  const answer = await postAsClient(route, login, endpoint, { token });
  if (!isSuccess(answer) || errorCodeOf(answer)) throw new OAuthFailure(describeAnswer(answer));
  return true;
}
