import { parseHeaders } from "../../core/headers.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { parseEndpointUrl } from "../../sources/mcp/transports/endpoint.ts";
import { withLoginLock } from "../../sources/oauth/lock.ts";
import { logIn, logOut } from "../../sources/oauth/login.ts";
import { loginFile, writeLogin } from "../../sources/oauth/store.ts";
import type { loginOptions, logoutOptions } from "../grammar/command-options.ts";
import type { Invocation } from "../grammar/flags.ts";
import { openBrowser } from "../terminal/browser.ts";

function openLoginPage(url: URL): void {
  const intro = openBrowser(url)
    ? "Log in in your browser. If it does not open, go to"
    : "To log in, open this in a browser";
  log("info", `${intro}:\n${url.href}`);
}

export async function runLogin({ settings, operands }: Invocation<typeof loginOptions>): Promise<number> {
  const server = parseEndpointUrl(operands[0] ?? "");
  const label = labelOfUrl(server);
  const headers = parseHeaders(settings.header, "--header");
  const login = await logIn(server, { ...settings, headers, open: openLoginPage });
  if (!login) {
    log("info", `${label} asks for no login and offers none, so nothing was saved.`);
    return 0;
  }
  // A refresh in flight would write the old login over this one.
  const store = await withLoginLock(server, () => writeLogin(server, login, settings.credentialStore));
  const location = store === "system" ? "the system's secret store" : `${loginFile(server)}, which only you can read`;
  log("info", `Logged in to ${label}. The tokens are in ${location}.`);
  return 0;
}

export async function runLogout({ settings, operands }: Invocation<typeof logoutOptions>): Promise<number> {
  const server = parseEndpointUrl(operands[0] ?? "");
  const label = labelOfUrl(server);
  const outcome = await logOut(server, { ...settings, headers: parseHeaders(settings.header, "--header") });
  const tokens = outcome === "revoked" ? "revoked and deleted" : "deleted";
  log("info", outcome ? `Logged out of ${label}. The tokens were ${tokens}.` : `There is no login to ${label}.`);
  return 0;
}
