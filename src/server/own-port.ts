/** What holds wherever we listen ourselves, and so know who can reach us. */
import { ToolpaneError } from "../core/errors.ts";
import { hasAuth } from "./auth.ts";
import { isLoopback } from "./guards.ts";
import type { Site } from "./types.ts";

/** The site with its guard on `Host`. It refuses to run tools for strangers, and `advice` says what to do then. */
export function guardOwnPort(site: Site, hostname: string, advice: string): Site {
  const local = isLoopback(hostname);
  if (!local && site.allowExecute && !hasAuth(site))
    throw new ToolpaneError("usage", `Refusing to let anyone who reaches ${hostname} run tools. ${advice}`);
  const allowHosts = [hostname, ...(site.allowHosts ?? [])];
  const isLoopbackOnly = local && allowHosts.length === 1 && !site.publicUrl;
  return { ...site, allowHosts, allowAddresses: !local, isLoopbackOnly };
}

export function urlOf(hostname: string, port: number | undefined): string {
  const shown =
    { "0.0.0.0": "127.0.0.1", "::": "[::1]" }[hostname] ?? (hostname.includes(":") ? `[${hostname}]` : hostname);
  return `http://${shown}:${port}/`;
}
