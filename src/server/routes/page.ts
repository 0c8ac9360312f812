import asset from "../../../assets/explorer.html" with { type: "text" };
import type { Route, Site } from "../types.ts";

/** Bun's types take every HTML import for a bundle, whatever its `type`. */
const TEMPLATE = asset as unknown as string;

export function titleOf(site: Site): string {
  return site.title ?? "MCP Tool Explorer";
}

function hashOf(html: string, tag: "script" | "style"): string {
  const content = html.slice(html.indexOf(">", html.indexOf(`<${tag}`)) + 1, html.indexOf(`</${tag}>`));
  return `'sha256-${Bun.CryptoHasher.hash("sha256", content, "base64")}'`;
}

/** In one pass and through a function, so that a title is never read as a placeholder or a `$&`. */
export function renderPage(site: Site, template = TEMPLATE): [html: string, init: ResponseInit] {
  const html = template.replace(/\{\{(TITLE|ALLOW_EXECUTE)\}\}/g, (_match, name) =>
    name === "TITLE" ? Bun.escapeHTML(titleOf(site)) : String(site.allowExecute),
  );
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(html, "script")}`,
    `style-src ${hashOf(html, "style")}`,
    "connect-src 'self'",
    "img-src data: blob:",
    "media-src data: blob:",
    // For an app's frame. A path would be narrower, but behind a proxy we do not know ours.
    ...(site.allowExecute ? ["frame-src 'self'"] : []),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": policy.join("; "),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    // Not `no-referrer`, under which a browser sends our own POSTs with `Origin: null`.
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
  };
  return [html, { headers }];
}

export function pageRoute(site: Site): Route {
  let page: ReturnType<typeof renderPage> | undefined;
  const handler = (): Response => {
    page ??= renderPage(site);
    return new Response(...page);
  };
  return { method: "GET", path: "/", handler };
}
