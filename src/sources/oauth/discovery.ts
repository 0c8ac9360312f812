/** Finds a server's issuer and that issuer's endpoints (RFC 9728 and RFC 8414). Only what we use is kept. */

import { buildDiscoveryUrls, checkResourceAllowed, LATEST_PROTOCOL_VERSION } from "@modelcontextprotocol/client";
import { log } from "../../core/log.ts";
import { excerptOf, labelOfUrl } from "../../core/secrets.ts";
import type { JsonObject } from "../../schema/json.ts";
import { type Answer, describeAnswer, isSuccess, isTemporary, OAuthFailure, readList, readString } from "./answers.ts";
import { isSameIssuer, isTenantOf } from "./issuer.ts";
import { type Route, send } from "./requests.ts";
import type { Discovery, IssuerMetadata, ResourceMetadata } from "./store.ts";

export const USE_A_TOKEN = "If you can get a token in another way, pass it with -H 'Authorization: Bearer TOKEN'.";

interface Search {
  found?: Answer & { fields: JsonObject };
  /** Why a document may have been missed, other than that there is none. */
  failure?: OAuthFailure;
}

/** The first document that has one of `members`. Many sites answer any path with a page, or with some other JSON. */
async function findDocument(route: Route, addresses: (string | URL)[], members: string[]): Promise<Search> {
  const headers = { "mcp-protocol-version": LATEST_PROTOCOL_VERSION };
  const unreachable = new Set<string>();
  let failure: OAuthFailure | undefined;
  for (const address of new Set(addresses.map(String))) {
    const { origin } = new URL(address);
    if (unreachable.has(origin)) continue;
    try {
      const answer = await send(route, address, { method: "GET", headers });
      const { fields = {} } = answer;
      if (isSuccess(answer) && members.some((name) => fields[name])) return { found: { ...answer, fields } };
      const reason = `${labelOfUrl(address)} gave no metadata (${describeAnswer(answer)})`;
      log("debug", reason);
      if (isTemporary(answer)) failure ??= new OAuthFailure(reason, { isTemporary: true });
    } catch (error) {
      if (!(error instanceof OAuthFailure)) throw error;
      unreachable.add(origin);
      failure ??= error;
    }
  }
  return { failure };
}

function pathOf(url: URL): string {
  return url.pathname.replace(/\/$/, "");
}

/** The server's name in a request for a token (RFC 8707). A query is left out, since it may hold a key. */
export function resourceOf(server: URL): string {
  return server.origin + (server.pathname === "/" ? "" : server.pathname);
}

/** A server that could name another as its resource would be handed that one's tokens. */
function readResourceMetadata(server: URL, fields: JsonObject): ResourceMetadata {
  const names = readList(fields.resource) ?? [resourceOf(server)];
  const requestedResource = `${server.origin}${pathOf(server)}/`;
  const fitting = names.filter(
    (name) => URL.canParse(name) && checkResourceAllowed({ requestedResource, configuredResource: name }),
  );
  const [resource] = fitting.sort((a, b) => b.length - a.length);
  if (resource === undefined) {
    throw new OAuthFailure(
      `the resource in its metadata, ${excerptOf(names.join(", "))}, does not match expected ${labelOfUrl(server)}`,
      { advice: `If that is the same server, use that URL. ${USE_A_TOKEN}` },
    );
  }
  return {
    resource,
    authorization_servers: readList(fields.authorization_servers),
    scopes_supported: readList(fields.scopes_supported),
  };
}

function readIssuerMetadata({ url, fields }: NonNullable<Search["found"]>, asked: string): IssuerMetadata {
  const endpoint = (name: string): string | undefined => {
    const text = readString(fields[name]);
    return text && URL.parse(text, url)?.href;
  };
  const flag = String(fields.authorization_response_iss_parameter_supported).toLowerCase();
  return {
    issuer: readString(fields.issuer) ?? asked,
    authorization_endpoint: endpoint("authorization_endpoint"),
    token_endpoint: endpoint("token_endpoint"),
    registration_endpoint: endpoint("registration_endpoint"),
    revocation_endpoint: endpoint("revocation_endpoint"),
    response_types_supported: readList(fields.response_types_supported) ?? ["code"],
    code_challenge_methods_supported: readList(fields.code_challenge_methods_supported),
    token_endpoint_auth_methods_supported: readList(fields.token_endpoint_auth_methods_supported),
    // The others may be hundreds, and a system's secret store has little room.
    scopes_supported: readList(fields.scopes_supported)?.filter((scope) => scope === "offline_access"),
    authorization_response_iss_parameter_supported: flag === "true" || undefined,
  };
}

async function fetchIssuerMetadata(route: Route, issuer: string): Promise<IssuerMetadata | undefined> {
  const url = URL.parse(issuer);
  if (!url?.host)
    throw new OAuthFailure(`it names "${excerptOf(issuer)}" as its issuer, which is not a URL`, {
      advice: USE_A_TOKEN,
    });
  // The last is where the drafts of RFC 8414 had it, and some issuers still do.
  const appended = `${url.protocol}//${url.host}${pathOf(url)}/.well-known/oauth-authorization-server`;
  const addresses = [
    ...(/^https?:$/.test(url.protocol) ? buildDiscoveryUrls(url) : []).map((each) => each.url),
    appended,
  ];
  const { found, failure } = await findDocument(route, addresses, ["token_endpoint", "authorization_endpoint"]);
  if (failure) throw failure;
  return found && readIssuerMetadata(found, issuer);
}

function checkIssuer(asked: string, metadata: IssuerMetadata | undefined): void {
  if (!metadata || isSameIssuer(asked, metadata.issuer) || isTenantOf(asked, metadata.issuer)) return;
  throw new OAuthFailure(
    `Issuer mismatch: the metadata of ${excerptOf(asked)} is that of ${excerptOf(metadata.issuer)}`,
    {
      advice: `The server must name its issuer as that issuer names itself. ${USE_A_TOKEN}`,
    },
  );
}

async function discoverIssuer(route: Route, issuer: string): Promise<Discovery> {
  const metadata = await fetchIssuerMetadata(route, issuer);
  checkIssuer(issuer, metadata);
  return { authorizationServerUrl: issuer, authorizationServerMetadata: metadata };
}

/**
 * A server of 2025-03-26 has an issuer's metadata at its own root. On its own origin, it can pass itself off as nobody
 * else. A copy of another's metadata, or a redirect to it, is taken only as that issuer's name.
 */
async function discoverAtRoot(route: Route): Promise<Discovery> {
  const root = `${route.server.origin}/`;
  const metadata = await fetchIssuerMetadata(route, root);
  if (!metadata || URL.parse(metadata.issuer)?.origin === route.server.origin)
    return { authorizationServerUrl: metadata?.issuer ?? root, authorizationServerMetadata: metadata };
  const named = await discoverIssuer(route, metadata.issuer);
  if (!named.authorizationServerMetadata) checkIssuer(root, metadata);
  return named;
}

function findResourceMetadata(route: Route, metadataUrl: string | undefined): Promise<Search> {
  const wellKnown = `${route.server.origin}/.well-known/oauth-protected-resource`;
  const addresses = [...(metadataUrl ? [metadataUrl] : []), wellKnown + pathOf(route.server), wellKnown];
  return findDocument(route, addresses, ["resource", "authorization_servers"]);
}

async function discoverFrom(route: Route, found: NonNullable<Search["found"]>, preferred?: string): Promise<Discovery> {
  const resourceMetadata = readResourceMetadata(route.server, found.fields);
  const issuers = resourceMetadata.authorization_servers ?? [];
  const issuer = issuers.find((each) => preferred !== undefined && isSameIssuer(each, preferred)) ?? issuers[0];
  const rest = issuer === undefined ? await discoverAtRoot(route) : await discoverIssuer(route, issuer);
  return { ...rest, resourceMetadataUrl: found.url.href, resourceMetadata };
}

/** For a server that has refused us. Of several issuers, the `preferred` one is taken, or else the first. */
export async function discover(route: Route, metadataUrl: string | undefined, preferred?: string): Promise<Discovery> {
  const { found, failure } = await findResourceMetadata(route, metadataUrl);
  if (found) return discoverFrom(route, found, preferred);
  const atRoot = await discoverAtRoot(route);
  if (failure && !atRoot.authorizationServerMetadata) throw failure;
  return atRoot;
}

/** For a server that has not refused us, and so has OAuth only if it publishes resource metadata. */
export async function discoverOffer(route: Route, preferred?: string): Promise<Discovery | undefined> {
  const { found, failure } = await findResourceMetadata(route, undefined);
  if (failure) throw failure;
  return found && discoverFrom(route, found, preferred);
}
