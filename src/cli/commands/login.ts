import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { parseEndpointUrl } from "../../sources/mcp/transports/endpoint.ts";
import { createNetwork } from "../../sources/network.ts";
import { revokeLogin } from "../../sources/oauth/grants.ts";
import { logIn } from "../../sources/oauth/login.ts";
import { deleteLogin, loginFile, readLogin, writeLogin } from "../../sources/oauth/store.ts";
import type { loginOptions } from "../grammar/command-options.ts";
import type { Invocation, Options } from "../grammar/flags.ts";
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
  const login = await logIn(server, { ...settings, open: openLoginPage });
  if (!login) {
    log("info", `${label} asks for no login and offers none, so nothing was saved.`);
    return 0;
  }
  const store = await writeLogin(server, login, settings.credentialStore);
  const location = store === "system" ? "the system's secret store" : `${loginFile(server)}, which only you can read`;
  log("info", `Logged in to ${label}. The tokens are in ${location}.`);
  return 0;
}

export async function runLogout({ operands }: Invocation<Options>): Promise<number> {
  const server = parseEndpointUrl(operands[0] ?? "");
  const label = labelOfUrl(server);
  const stored = await readLogin(server);
  // Our copy goes first, so that an issuer that hangs cannot keep it here.
  if (!(await deleteLogin(server))) {
    log("info", `There is no login to ${label}.`);
    return 0;
  }
  const isRevoked =
    stored &&
    (await revokeLogin(createNetwork(server), stored.login).catch((error) => {
      log("warn", `The tokens stay valid until they expire, since revoking them failed: ${messageOf(error)}`);
    }));
  log("info", `Logged out of ${label}. The tokens were ${isRevoked ? "revoked and deleted" : "deleted"}.`);
  return 0;
}
