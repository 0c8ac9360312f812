/** What a view may reach: the domains and permissions that it declares, as far as they are well formed and are not us. */

import { MAX_VIEW_DOMAINS_LENGTH } from "../../core/limits.ts";
import { excerptOf } from "../../core/secrets.ts";
import { objectOr, stringifyJson } from "../../schema/json.ts";
import { createHostTest, hostOf } from "../guards.ts";
import type { Incoming, Site } from "../types.ts";

const KINDS = ["connectDomains", "resourceDomains", "frameDomains", "baseUriDomains"] as const;

export type Domains = Partial<Record<(typeof KINDS)[number], string[]>>;

/** Scheme, wildcard, name, port and path. It has no room for a keyword, a bare scheme, `*`, a space, `;` or `,`. */
const DOMAIN = /^(?:(?:https?|wss?):\/\/)?(\*\.)?([a-z\d-]+(?:\.[a-z\d-]+)*)\.?(?::(\d{1,5}))?(?:\/[\w.~%@+/-]*)?$/i;

/** A policy that names port 80 also allows 443, so the two count as one. */
function portOf(port: string | number | undefined): number {
  return [80, 443].includes(Number(port)) ? 0 : Number(port ?? 0);
}

/** Says why a declared domain is refused, if it is. */
type Judge = (domain: unknown) => string | undefined;

/** `pageOrigin` is where the browser found the page, which a proxy may keep from us. */
export function createDomainJudge(site: Site, { request, server }: Incoming, pageOrigin: string): Judge {
  const own = [pageOrigin, site.publicUrl, `http://${hostOf(request)}`].flatMap((url) => URL.parse(url ?? "") ?? []);
  const ports = new Set([...own.map(({ port }) => port), server?.port ?? []].flat().map(portOf));
  const names = [...own.map(({ hostname }) => hostname.replace(/\.$/, "")), ...(site.allowHosts ?? [])];
  const isOurName = createHostTest({ ...site, allowHosts: names, allowAddresses: true });
  return (domain) => {
    const [, wildcard, written, port] = (typeof domain === "string" && DOMAIN.exec(domain)) || [];
    // As a browser reads it: 0x7f.1 is 127.0.0.1.
    const name = written && URL.parse(`http://${written}`)?.hostname;
    if (!name) return "write one origin, such as https://example.com";
    if (wildcard && !name.includes(".")) return "a wildcard must stand before a whole domain";
    if (!ports.has(portOf(port))) return undefined;
    // Anyone can make a name resolve to this machine, so a port of our own is ours under every name.
    const isOurs =
      portOf(port) !== 0 ||
      isOurName(name) ||
      name.endsWith(".localhost") ||
      (wildcard && names.some((ours) => ours.toLowerCase().includes(`.${name}`)));
    return isOurs ? "it may lead to toolpane itself" : undefined;
  };
}

function refusal(what: unknown, reason: string): string {
  return `${excerptOf(typeof what === "string" ? what : stringifyJson(what))}: ${reason}`;
}

export function readDomains(csp: unknown, judge: Judge): { domains: Domains; refused: string[] } {
  const domains: Domains = {};
  const refused: string[] = [];
  let room = MAX_VIEW_DOMAINS_LENGTH;
  for (const kind of KINDS) {
    const declared = objectOr(csp)[kind] ?? [];
    if (!Array.isArray(declared)) {
      refused.push(refusal(kind, "it must be a list"));
      continue;
    }
    for (const domain of new Set(declared)) {
      const reason = judge(domain) ?? (domain.length > room ? "too many domains are declared" : undefined);
      if (reason) refused.push(refusal(domain, reason));
      else {
        room -= domain.length;
        domains[kind] = [...(domains[kind] ?? []), domain];
      }
    }
  }
  return { domains, refused };
}

/** The specification's policy without its `'self'`, which here would be our API. */
export function toContentPolicy(domains: Domains): string {
  const { connectDomains = [], resourceDomains = [], frameDomains = [], baseUriDomains = [] } = domains;
  const directives = {
    "default-src": [],
    "script-src": ["'unsafe-inline'", ...resourceDomains],
    "style-src": ["'unsafe-inline'", ...resourceDomains],
    "img-src": ["data:", ...resourceDomains],
    "media-src": ["data:", ...resourceDomains],
    "font-src": resourceDomains,
    "connect-src": connectDomains,
    // It is also where the view may navigate its own frame to.
    "frame-src": frameDomains,
    "base-uri": baseUriDomains,
    "form-action": [],
  };
  return Object.entries(directives)
    .map(([name, sources]) => `${name} ${sources.join(" ") || "'none'"}`)
    .join("; ");
}

/** By their names in a Permissions Policy. */
const FEATURES = new Map([
  ["geolocation", "geolocation"],
  ["clipboardWrite", "clipboard-write"],
]);

export function readPermissions(declared: unknown): { permissions: string[]; allow: string; refused: string[] } {
  const names = Object.entries(objectOr(declared)).flatMap(([name, wish]) => (wish ? [name] : []));
  const permissions = names.filter((name) => FEATURES.has(name));
  const reasonFor = (name: string): string =>
    name === "camera" || name === "microphone" ? "browsers keep it from a view with no origin" : "no such permission";
  return {
    permissions,
    // Only `*` matches an opaque origin.
    allow: permissions.map((name) => `${FEATURES.get(name)} *`).join("; "),
    refused: names.filter((name) => !FEATURES.has(name)).map((name) => refusal(name, reasonFor(name))),
  };
}
