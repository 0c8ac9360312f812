/** `/mcp` as an OAuth protected resource (RFC 9728): the metadata and the challenge that lead a client to its login. */
import { ToolpaneError } from "../core/errors.ts";
import { bearerToken } from "./auth.ts";
import { createHostTest, hostOf } from "./guards.ts";
import { joinPath, withoutEndSlash } from "./request.ts";
import { createThrottledWarning, json } from "./respond.ts";
import type { Handler, Route, Site } from "./types.ts";

const WELL_KNOWN = "/.well-known/oauth-protected-resource";
const ENDPOINT = "/mcp";

/** RFC 6749, section 3.3. It also keeps a scope from ending its quotes in the challenge. */
const SCOPE = /^[!#-[\]-~]+$/;

const UNKNOWN_URL =
  "MCP clients cannot log in, since this server does not know its own URL. Give it publicUrl, or allowHosts.";

export interface ProtectedResource {
  /** The `WWW-Authenticate` header for a refused request to `/mcp`. */
  challenge(request: Request): string;
  /** Only for an issuer that is a URL: a mere name leads to no login. */
  metadata?: Handler;
}

/** A URL that can name an issuer or a resource. */
function parseIdentifier(text: string | undefined): URL | undefined {
  const url = URL.parse(text ?? "");
  return url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname ? url : undefined;
}

/** Where clients reach `/mcp`, if the site says so. People give the server's URL or the endpoint's, so both do. */
function publicEndpointOf({ publicUrl }: Site): URL | undefined {
  if (publicUrl === undefined) return undefined;
  const url = parseIdentifier(publicUrl);
  if (url) return new URL(withoutEndSlash(url.href).replace(/(?<!\/)\/mcp$/, "") + ENDPOINT);
  const message = "The public URL must be like https://tools.example.com/team, with no query and no password.";
  throw new ToolpaneError("bad_config", message);
}

function scopesOf({ oauth }: Site): string[] {
  const scopes = [oauth?.scopes ?? []].flat().flatMap((each) => each.split(/\s+/).filter(Boolean));
  const bad = scopes.find((scope) => !SCOPE.test(scope));
  if (bad === undefined) return scopes;
  throw new ToolpaneError("bad_config", `${bad} cannot be an OAuth scope. Use ASCII, without " and \\.`);
}

/** Each proxy on the way adds its value, and the first is the client's. */
function forwarded({ headers }: Request, name: "host" | "proto"): string | undefined {
  return headers.get(`x-forwarded-${name}`)?.split(",")[0]?.trim().toLowerCase();
}

/** Finds the URL under which a request's sender knows `/mcp`. A host from a header counts only if the site names it. */
function createEndpointFinder(site: Site, audience: URL | undefined): (request: Request) => URL | undefined {
  const fixed = publicEndpointOf(site);
  const isAllowed = createHostTest(site);
  return (request) => {
    if (fixed) return fixed;
    const host = [forwarded(request, "host"), hostOf(request)].find(
      (each) => each && (each === audience?.host || isAllowed(each)),
    );
    if (!host) return undefined;
    // This one is right even behind a proxy that cuts a prefix off the path.
    if (host === audience?.host && audience.pathname.endsWith(ENDPOINT)) return audience;
    const { protocol, pathname } = new URL(request.url);
    const isSecure = [forwarded(request, "proto"), protocol, host === audience?.host && audience.protocol].some(
      (scheme) => scheme === "https" || scheme === "https:",
    );
    const isRootForm = withoutEndSlash(pathname).endsWith(WELL_KNOWN);
    const path = withoutEndSlash(pathname.replace(WELL_KNOWN, "")) + (isRootForm ? ENDPOINT : "");
    return parseIdentifier(`${isSecure ? "https" : "http"}://${withoutEndSlash(host)}${path}`);
  };
}

/** Nothing for a site without an issuer. Throws for a setting that could not work. */
export function createProtectedResource(site: Site): ProtectedResource | undefined {
  const { issuer, audience: audienceText } = site.oauth ?? {};
  const audience = parseIdentifier(audienceText);
  const findEndpoint = createEndpointFinder(site, audience);
  const scopes = scopesOf(site);
  if (issuer === undefined) return undefined;
  const hasLogin = parseIdentifier(issuer) !== undefined;
  const warn = createThrottledWarning();

  const challenge = (request: Request): string => {
    const endpoint = hasLogin ? findEndpoint(request) : undefined;
    if (hasLogin && !endpoint) warn(UNKNOWN_URL);
    const parameters = [
      // RFC 6750, section 3.1: a request without a token gets no error code.
      bearerToken(request) !== undefined && 'error="invalid_token"',
      // Beside the endpoint, since the root of the host may be someone else's.
      endpoint && `resource_metadata="${new URL(`.${WELL_KNOWN}${ENDPOINT}`, endpoint)}"`,
      scopes.length > 0 && `scope="${scopes.join(" ")}"`,
    ];
    return `Bearer ${parameters.filter(Boolean).join(", ")}`.trim();
  };

  const metadata: Handler = ({ request }) => {
    const endpoint = findEndpoint(request);
    if (!endpoint) {
      warn(UNKNOWN_URL);
      return json({ error: UNKNOWN_URL }, 404);
    }
    // A client asks for a token for `resource`, which must come out with the audience that we check.
    const isWithinAudience = audience && `${endpoint}/`.startsWith(`${withoutEndSlash(audience.href)}/`);
    const response = json({
      resource: isWithinAudience ? audienceText : endpoint.href,
      authorization_servers: [issuer],
      bearer_methods_supported: ["header"],
      scopes_supported: scopes.length > 0 ? scopes : undefined,
      resource_name: site.title,
    });
    response.headers.set("access-control-allow-origin", "*");
    // It depends on headers that a cache does not tell requests apart by.
    response.headers.set("cache-control", "no-store");
    return response;
  };

  return { challenge, metadata: hasLogin ? metadata : undefined };
}

/** The metadata under the prefix, where the challenge points, and where RFC 9728 has a client look without a challenge. */
export function metadataRoutes(site: Site, resource: ProtectedResource | undefined, prefix?: string): Route[] {
  const handler = resource?.metadata;
  if (!handler) return [];
  const own = [WELL_KNOWN, WELL_KNOWN + ENDPOINT];
  const endpoints = [joinPath(prefix, ENDPOINT), publicEndpointOf(site)?.pathname ?? []].flat();
  const paths = [...own.map((path) => joinPath(prefix, path)), ...endpoints.map((path) => WELL_KNOWN + path)];
  return [...new Set(paths)].map((path) => ({ method: "GET", path, handler, isAbsolute: true }));
}
