import { log } from "../../core/log.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { parseEndpointUrl } from "../../sources/mcp/transports/endpoint.ts";
import { logIn } from "../../sources/oauth/login.ts";
import { loginFile, writeLogin } from "../../sources/oauth/store.ts";
import { openBrowser } from "../browser.ts";
import type { loginOptions } from "../options/login.ts";
import type { Invocation } from "../options/types.ts";

function open(url: URL): void {
  const lead = openBrowser(url)
    ? "Log in in your browser. If it does not open, go to"
    : "To log in, open this in a browser";
  log("info", `${lead}:\n${url.href}`);
}

export async function run({ settings, operands }: Invocation<typeof loginOptions>): Promise<number> {
  const server = parseEndpointUrl(operands[0] ?? "");
  const label = labelOfUrl(server);
  const login = await logIn(server, { ...settings, open });
  if (!login) {
    log("info", `${label} asks for no login and offers none, so nothing was saved.`);
    return 0;
  }
  const store = await writeLogin(server, login, settings.credentialStore);
  const place = store === "system" ? "the system's secret store" : `${loginFile(server)}, which only you can read`;
  log("info", `Logged in to ${label}. The tokens are in ${place}.`);
  return 0;
}
