/** The part of OAuth that every request passes. It is light, and loads the SDK only when a token has to be fetched. */

import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf, labelOfUrl, learnSecret } from "../../core/secrets.ts";
import { quoteWord } from "../../core/text.ts";
import { discardBody, type Network } from "../network.ts";
import type { SourceOptions } from "../options.ts";
import { type Login, readLogin, writeLogin } from "./store.ts";

export interface Authorizer {
  token(): Promise<string | undefined>;
  /** A token in place of the one that the server refused with this 401. Throws when a person has to log in. */
  renew(response: Response, refused: string | undefined): Promise<string>;
  /** Throws for a response that only another login would change. */
  check(response: Response): Promise<void>;
}

export function loginCommand(server: URL, scope?: string): string {
  return `toolpane login ${quoteWord(labelOfUrl(server))}${scope ? ` --scope ${quoteWord(scope)}` : ""}`;
}

/** With `hasOwnHeader`, the user has given an Authorization header, and no login takes its place. */
export function createAuthorizer(
  server: URL,
  network: Network,
  options: SourceOptions,
  hasOwnHeader: boolean,
): Authorizer {
  const { clientId, clientSecret, scope } = options;
  const label = labelOfUrl(server);
  const isMachine = clientId !== undefined && clientSecret !== undefined;
  let login: Login | undefined;
  let loaded: Promise<unknown> | undefined;
  let renewing: Promise<string> | undefined;
  learnSecret(clientSecret);

  function use(next: Login): string {
    login = next;
    for (const secret of [next.tokens.access_token, next.tokens.refresh_token, next.client.client_secret])
      learnSecret(secret);
    return next.tokens.access_token;
  }

  function loginNeeded(problem: string, advice: string): ToolpaneError {
    return new ToolpaneError("source_failed", `${label} ${problem}. ${advice}`, { cause: { needsLogin: true } });
  }

  function unauthorized(reason = "HTTP 401"): ToolpaneError {
    const command = loginCommand(server);
    if (hasOwnHeader)
      return loginNeeded(
        `refused the Authorization header (${reason})`,
        `Correct it, or leave it out and run: ${command}`,
      );
    if (isMachine)
      return loginNeeded(
        `refused the client ${clientId} (${reason})`,
        "Check --client-id, --client-secret and --scope.",
      );
    if (login) return loginNeeded(`no longer accepts your login (${reason})`, `Run: ${command}`);
    return loginNeeded(
      `needs a login (${reason})`,
      `Pass its key with -H 'Authorization: Bearer KEY', or run: ${command}`,
    );
  }

  async function fetchToken(response: Response, refused: string | undefined): Promise<string> {
    if (hasOwnHeader) throw unauthorized();
    // Another process may have logged in or renewed the token since we read it.
    const stored = isMachine ? undefined : await readLogin(server);
    if (stored && use(stored.login) !== refused) return stored.login.tokens.access_token;
    if (!stored && !isMachine) {
      login = undefined;
      throw unauthorized();
    }
    const { grantToClient, renewLogin } = await import("./grants.ts");
    const client = { client_id: clientId ?? "", client_secret: clientSecret };
    const grant = stored
      ? renewLogin(server, network, stored.login)
      : grantToClient(server, network, response, client, scope);
    const next = await grant.catch((error) => {
      throw unauthorized(excerptOf(messageOf(error)));
    });
    const saved = stored && writeLogin(server, next, stored.store === "file" ? "file" : "auto");
    await saved?.catch((error) =>
      log("warn", `The renewed login to ${label} lasts for this run only. ${error.message}`),
    );
    return use(next);
  }

  return {
    async token() {
      if (hasOwnHeader || isMachine) return login?.tokens.access_token;
      loaded ??= readLogin(server).then((stored) => stored && use(stored.login));
      await loaded;
      return login?.tokens.access_token;
    },
    async renew(response, refused) {
      const current = login?.tokens.access_token;
      if (current !== undefined && current !== refused) return current;
      // A refresh token may be good for one use only, so requests that were refused together share one renewal.
      renewing ??= fetchToken(response, refused).finally(() => {
        renewing = undefined;
      });
      return renewing;
    },
    async check(response) {
      const lacksScope =
        response.status === 403 && response.headers.get("www-authenticate")?.includes("insufficient_scope");
      if (response.status !== 401 && !lacksScope) return;
      discardBody(response);
      if (!lacksScope) throw unauthorized();
      const { widerScope } = await import("./grants.ts");
      const wanted = widerScope(response, login);
      // The next request reads the store again, and so finds the new login.
      loaded = undefined;
      const advice = isMachine
        ? `Add --scope ${quoteWord(wanted ?? "SCOPES")}`
        : `Run: ${loginCommand(server, wanted)}`;
      throw loginNeeded("needs more permissions for this (HTTP 403)", advice);
    },
  };
}
