/** Who an authorization server is: when two names are one issuer, and which issuer may get a client's secret. */

import { labelOfUrl } from "../../core/secrets.ts";
import { OAuthFailure } from "./answers.ts";

const TENANT_TEMPLATE = /\{tenant_?id\}/i;
const TENANT_ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Microsoft Entra ID and Amazon Cognito document PKCE with S256, and leave it out of their metadata. */
const HOSTS_WITH_PKCE =
  /^(login\.microsoftonline\.(com|us)|[\w-]+\.ciamlogin\.com|cognito-idp\.[\w-]+\.amazonaws\.com)$/;

/** The issuer that each secret first went to, for a command that opens several servers. */
const boundIssuers = new Map<string, string>();

function normalize(issuer: string): string {
  return (URL.parse(issuer)?.href ?? issuer).replace(/\/$/, "");
}

/** But for a slash at the end, a default port and the case of the host. */
export function isSameIssuer(a: string, b: string): boolean {
  return normalize(a) === normalize(b);
}

/**
 * Entra's metadata for `/common` or `/organizations` names `/{tenantid}`, and that for a tenant's domain names its id.
 * The origin and the rest of the path must be those that were asked.
 */
export function isTenantOf(asked: string, named: string): boolean {
  const [ours, theirs] = [normalize(asked).split("/"), normalize(named).split("/").map(decodeBraces)];
  const [alias = "", tenant = ""] = [ours[3], theirs[3]];
  const isAlias = TENANT_ID.test(tenant) && !TENANT_ID.test(alias);
  const matches = (part: string, index: number): boolean =>
    part === ours[index] || (index >= 3 && TENANT_TEMPLATE.test(part)) || (index === 3 && isAlias);
  return ours.length === theirs.length && theirs.every(matches);
}

function decodeBraces(part: string): string {
  return part.replace(/%7B/gi, "{").replace(/%7D/gi, "}");
}

/** The `iss` that the browser must come back with. Where the metadata has a template, any one tenant fills it. */
export function expectedIss(issuer: string, iss: string | undefined): string {
  const at = issuer.search(TENANT_TEMPLATE);
  const tenant = at < 0 ? undefined : /^[\w-][\w.-]*/.exec(iss?.slice(at) ?? "")?.[0];
  return tenant ? issuer.replace(TENANT_TEMPLATE, tenant) : issuer;
}

export function isKnownToCheckPkce(issuer: string): boolean {
  return HOSTS_WITH_PKCE.test(URL.parse(issuer)?.hostname ?? "");
}

/** The issuer of a client's credentials, as far as it is known: the one that the user named, or else the first. */
export function issuerOfClient(secret: string | undefined, pinned: string | undefined): string | undefined {
  return pinned ?? (secret === undefined ? undefined : boundIssuers.get(secret));
}

/** Any server can name any issuer, and would so get the secret that was meant for another. Call this before sending it. */
export function bindClient(secret: string | undefined, pinned: string | undefined, issuer: string): void {
  const own = issuerOfClient(secret, pinned);
  if (own !== undefined && !isSameIssuer(own, issuer)) {
    const reason = `it names the issuer ${labelOfUrl(issuer)}, and the client belongs to ${labelOfUrl(own)}`;
    throw new OAuthFailure(reason, {
      advice: "The secret was not sent. If it is meant for this server's issuer, name that with --client-issuer.",
    });
  }
  if (secret !== undefined && own === undefined) boundIssuers.set(secret, issuer);
}
