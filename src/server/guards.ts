/** What keeps a web page in the user's browser from reaching us. */
import { ToolpaneError } from "../core/errors.ts";
import type { Incoming, Site } from "./types.ts";

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i;
const ADDRESS = /^(\d{1,3}(\.\d{1,3}){3}|\[[\da-f:.]+\])$/;

export function isLoopback(hostname: string): boolean {
  return LOOPBACK.test(hostname);
}

const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip|(cf-connecting|true-client)-ip)$/;

/** Whether the caller is at this machine, as far as we can tell. A tunnel may rewrite `Host`, and most then say so. */
export function isFromThisMachine(site: Site, { headers }: Request): boolean {
  return site.isLoopbackOnly === true && ![...headers.keys()].some((name) => PROXY_HEADER.test(name));
}

/** The name in a `Host` header, or in a host or URL that the user wrote. */
function hostnameOf(host: string): string {
  return host.toLowerCase().replace(/^https?:\/\/|(:\d+)?\/?$/g, "");
}

/** A URL whose answers nobody on the way can change. */
export function parseSecureUrl(text: string): URL | undefined {
  const url = URL.parse(text);
  return url?.protocol === "https:" || (url?.protocol === "http:" && isLoopback(url.hostname)) ? url : undefined;
}

export function hostOf({ headers, url }: Request): string {
  return headers.get("host")?.toLowerCase() ?? URL.parse(url)?.host ?? "";
}

/** For the library, which does not know where its host listens. */
export function cameOverLoopback({ request, server }: Incoming): boolean {
  const address = server?.requestIP?.(request)?.address.replace(/^::ffff:/, "") ?? "";
  return isLoopback(address) && isLoopback(hostnameOf(hostOf(request)));
}

function namesOf({ allowHosts = [], publicUrl }: Site): string[] {
  return [...allowHosts, URL.parse(publicUrl ?? "")?.host ?? []].flat().map(hostnameOf);
}

/** Whether a host, with or without a port, is known to be ours. */
export function createHostTest(site: Site): (host: string) => boolean {
  const allowed = new Set(namesOf(site));
  return (host) => {
    const name = hostnameOf(host);
    return isLoopback(name) || allowed.has(name) || (site.allowAddresses === true && ADDRESS.test(name));
  };
}

/** An attacker's name can be made to resolve to us (DNS rebinding), and then only `Host` tells. An address cannot. */
export function createHostGuard(site: Site): (request: Request) => void {
  if (!site.allowHosts) return () => {};
  const isAllowed = createHostTest(site);
  // Nearly every request has the same `Host` as the one before.
  let lastAccepted: string | undefined;
  return (request) => {
    const host = hostOf(request);
    if (host === lastAccepted) return;
    if (!isAllowed(host)) {
      throw new ToolpaneError(
        "foreign_request",
        "This host name is not allowed. Behind a proxy, add it with --allow-host.",
      );
    }
    lastAccepted = host;
  };
}

/**
 * A browser says where a request comes from, and no page can change what it says. `Sec-Fetch-Site` comes first, since it
 * holds behind a proxy that rewrites `Host`. A request with neither header is not a page's.
 */
export function createOriginGuard(site: Site): (request: Request) => void {
  const proxies = new Set(namesOf(site).filter((name) => !isLoopback(name)));
  const isSameOrigin = (request: Request): boolean => {
    const { headers } = request;
    const relation = headers.get("sec-fetch-site");
    if (relation !== null) return relation === "same-origin" || relation === "none";
    const origin = headers.get("origin");
    if (origin === null) return true;
    const from = URL.parse(origin);
    if (!from?.host) return false;
    const host = hostOf(request);
    return from.host === host || (proxies.has(from.hostname) && hostnameOf(host) !== from.hostname);
  };
  return (request) => {
    if (!isSameOrigin(request)) throw new ToolpaneError("foreign_request", "Requests from another origin are refused.");
  };
}
