/** Finds an issuer's key set from its metadata: RFC 8414, or OpenID Connect Discovery. */
import type { JWTVerifyGetKey } from "jose";
import { ignore } from "../core/async.ts";
import { ISSUER_TIMEOUT_MS } from "../core/limits.ts";
import { excerptOf, labelOfUrl } from "../core/secrets.ts";
import { type JsonObject, objectOr, parseJson } from "../schema/json.ts";
import { createNetwork, discardBody, readBody } from "../sources/network.ts";
import { isLoopback, parseSecureUrl } from "./guards.ts";
import { withoutEndSlash } from "./request.ts";

/** In the order in which MCP clients try them. */
function metadataUrlsOf({ origin, pathname }: URL): URL[] {
  const path = withoutEndSlash(pathname);
  const paths = [
    `/.well-known/oauth-authorization-server${path}`,
    `/.well-known/openid-configuration${path}`,
    `${path}/.well-known/openid-configuration`,
  ];
  return [...new Set(paths)].map((each) => new URL(origin + each));
}

async function fetchMetadata(url: URL): Promise<JsonObject> {
  const [network, label] = [createNetwork(url), labelOfUrl(url)];
  const signal = AbortSignal.timeout(ISSUER_TIMEOUT_MS);
  try {
    const response = await network.fetch(url, { headers: { accept: "application/json" }, signal });
    // Many sites answer every path with their home page.
    if (response.ok) return objectOr(await Promise.try(parseJson, await readBody(response, label)).catch(ignore));
    discardBody(response);
    return {};
  } catch (error) {
    throw network.failure(error, label);
  }
}

async function findKeySetUrl(issuer: URL): Promise<URL> {
  let problem = "has no metadata with a jwks_uri";
  for (const url of metadataUrlsOf(issuer)) {
    const { issuer: named, jwks_uri: location } = await fetchMetadata(url);
    if (typeof location !== "string") continue;
    const keys = parseSecureUrl(location);
    // On a shared host, the document may be another tenant's, and so would the keys.
    if (withoutEndSlash(URL.parse(String(named))?.href ?? "") !== withoutEndSlash(issuer.href))
      problem = `has metadata for another issuer, ${excerptOf(String(named))}`;
    else if (keys && (keys.protocol === "https:" || isLoopback(issuer.hostname))) return keys;
    else problem = "has a jwks_uri that is not https";
  }
  throw new Error(`${labelOfUrl(issuer)} ${problem}. Correct --jwt-issuer, or name the keys with --jwt-jwks.`);
}

/** The metadata is fetched for the first token, so the server starts while its issuer is down. A failure is not kept. */
export function createIssuerKeySet(jose: typeof import("jose"), issuer: URL): JWTVerifyGetKey {
  let keySet: Promise<JWTVerifyGetKey> | undefined;
  return async (header, token) => {
    keySet ??= findKeySetUrl(issuer).then(
      (url) => createRemoteKeySet(jose, url),
      (error) => {
        keySet = undefined;
        throw error;
      },
    );
    return (await keySet)(header, token);
  };
}

/** Fetched as our other requests are, so that loopback goes through no proxy. */
export function createRemoteKeySet(jose: typeof import("jose"), url: URL): JWTVerifyGetKey {
  return jose.createRemoteJWKSet(url, { [jose.customFetch]: createNetwork(url).fetch });
}
