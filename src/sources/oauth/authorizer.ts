/** The part of OAuth that every request passes. It is light, and loads the rest only when a token has to be fetched. */

import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { excerptOf, labelOfUrl, learnSecret } from "../../core/secrets.ts";
import { quoteWord } from "../../core/text.ts";
import { discardBody } from "../network.ts";
import type { SourceOptions } from "../options.ts";
import { OAuthFailure } from "./answers.ts";
import { type Challenge, joinScopes, readChallenge } from "./challenge.ts";
import type { Route } from "./requests.ts";
import { type Login, readLogin, saveChallenge, writeLogin } from "./store.ts";

export interface Authorizer {
  token(): Promise<string | undefined>;
  /** Whether another token, which we may be able to get, would change this response. */
  wantsToken(response: Response): boolean;
  /** A token in place of the one that the server refused with this response. Throws when a person has to log in. */
  renew(response: Response, refused: string | undefined): Promise<string>;
  /** Throws for a response that only another login would change. */
  check(response: Response): void;
}

interface AuthorizerOptions extends SourceOptions {
  /** The user has given an Authorization header, and no login takes its place. */
  hasOwnHeader: boolean;
  /** A program that we started, whose address is another each time. */
  isChild?: boolean;
}

/** A path that may hold a key is never printed, and the user fills it in. */
export function loginCommand(server: URL, scope?: string): string {
  const label = labelOfUrl(server);
  const address = label === server.origin + server.pathname ? quoteWord(label) : "THE_SAME_URL";
  return `toolpane login ${address}${scope ? ` --scope ${quoteWord(scope)}` : ""}`;
}

function isExpired({ tokens }: Login): boolean {
  return tokens.expires_at !== undefined && tokens.expires_at <= Date.now();
}

export function createAuthorizer(route: Route, options: AuthorizerOptions): Authorizer {
  const { server } = route;
  const { clientId, clientSecret, clientIssuer, scope, hasOwnHeader, isChild } = options;
  const label = labelOfUrl(server);
  const machine =
    clientId !== undefined && clientSecret !== undefined ? { clientId, clientSecret, clientIssuer, scope } : undefined;
  const sameFlags = [Object.keys(route.headers).length > 0 && "-H", options.tlsCert && "--tls-cert"].filter(Boolean);
  const run = sameFlags.length > 0 ? `, with the same ${sameFlags.join(" and ")}:` : ":";
  let login: Login | undefined;
  let loaded: Promise<unknown> | undefined;
  let renewing: Promise<string> | undefined;
  /** The stored access token whose login we have renewed, but could not save. Its refresh token is spent. */
  let outdated: string | undefined;
  /** The access token that we have tried to renew for its age, and why that failed, until the server has answered. */
  let aged: string | undefined;
  let agedFailure: Error | undefined;
  learnSecret(clientSecret);

  function use(next: Login): string {
    login = next;
    return next.tokens.access_token;
  }

  function loginNeeded(problem: string, advice: string): ToolpaneError {
    return new ToolpaneError("source_failed", `${label} ${problem}. ${advice}`, { cause: { needsLogin: true } });
  }

  function unauthorized(reason = "HTTP 401", advice?: string): ToolpaneError {
    const command = `${run} ${loginCommand(server)}`;
    if (hasOwnHeader)
      return loginNeeded(
        `refused the Authorization header (${reason})`,
        `Correct it, or leave it out and run${command}`,
      );
    if (advice) return loginNeeded(`needs a token, but ${reason}`, advice);
    if (machine)
      return loginNeeded(
        `refused the client ${clientId} (${reason})`,
        "Check --client-id, --client-secret and --scope.",
      );
    if (login) return loginNeeded(`no longer accepts your login (${reason})`, `Run${command}`);
    return loginNeeded(
      `needs a login (${reason})`,
      `Pass its key with -H 'Authorization: Bearer KEY', or run${command}`,
    );
  }

  function explain(error: unknown): never {
    if (error instanceof ToolpaneError) throw error;
    if (!(error instanceof OAuthFailure)) throw unauthorized(excerptOf(messageOf(error)));
    if (!error.isTemporary) throw unauthorized(error.message, error.advice);
    const message = `Cannot get a token for ${label} just now (${error.message}).`;
    const advice = machine ? "Try again." : "Your login is kept, so try again.";
    throw new ToolpaneError("source_failed", `${message} ${advice}`, { cause: { neverSent: true } });
  }

  /** Another process may have logged in, logged out or renewed the token since we read it. */
  async function readAgain(): Promise<"system" | "file" | undefined> {
    const stored = await readLogin(server);
    if (!stored || stored.login.tokens.access_token !== outdated) login = stored?.login;
    return stored?.store;
  }

  async function renewStored(refused: string | undefined): Promise<string> {
    await readAgain();
    if (!login) throw unauthorized();
    const [{ withLoginLock }, { renewLogin }] = await Promise.all([import("./lock.ts"), import("./grants.ts")]);
    return withLoginLock(server, async () => {
      const store = await readAgain();
      if (!login) throw unauthorized();
      const before = login.tokens.access_token;
      if (before !== refused && !isExpired(login)) return before;
      const next = await renewLogin(route, login);
      try {
        await writeLogin(server, next, store === "file" ? "file" : "auto");
        outdated = undefined;
      } catch (error) {
        outdated ??= before;
        log("warn", `The renewed login to ${label} lasts for this run only. ${messageOf(error)}`);
      }
      return use(next);
    });
  }

  async function fetchToken(challenge: Challenge, refused: string | undefined): Promise<string> {
    if (hasOwnHeader) throw unauthorized();
    if (!machine) return renewStored(refused);
    const { answerChallenge } = await import("./machine.ts");
    return use(await answerChallenge(route, machine, challenge, login));
  }

  /** A refresh token may be good for one use only, so requests that were refused together share one renewal. */
  function renewOnce(challenge: Challenge, refused: string | undefined): Promise<string> {
    renewing ??= fetchToken(challenge, refused)
      .catch(explain)
      .finally(() => {
        renewing = undefined;
      });
    return renewing;
  }

  async function load(): Promise<void> {
    if (!machine) return void (await readAgain());
    if (isChild) return;
    const { grantAtStart } = await import("./machine.ts");
    login = await grantAtStart(route, machine).catch((error) => {
      loaded = undefined;
      return explain(error);
    });
  }

  function takeAgedFailure(): Error | undefined {
    const failure = agedFailure;
    agedFailure = undefined;
    return failure;
  }

  /** `login` may be let in where this request was not, and would then not learn what to ask for. */
  function keepForLogin(challenge: Challenge): void {
    if (!machine && !isChild) saveChallenge(server, challenge);
  }

  return {
    async token() {
      if (hasOwnHeader) return undefined;
      loaded ??= load();
      await loaded;
      // Where strangers may list too, an expired token is not refused: it only gets fewer tools.
      if (login && isExpired(login) && (login.tokens.access_token !== aged || renewing)) {
        aged = login.tokens.access_token;
        await renewOnce({}, aged).catch((error) => {
          agedFailure = error;
        });
      }
      return login?.tokens.access_token;
    },
    wantsToken(response) {
      if (response.status !== 403 || !machine || hasOwnHeader || scope !== undefined) return response.status === 401;
      const { error, scope: wanted } = readChallenge(response, server);
      return error === "insufficient_scope" && joinScopes(login?.scope, wanted) !== joinScopes(login?.scope);
    },
    async renew(response, refused) {
      const current = login?.tokens.access_token;
      if (current !== undefined && current !== refused) return current;
      const challenge = readChallenge(response, server);
      const failure = takeAgedFailure();
      return (failure ? Promise.reject(failure) : renewOnce(challenge, refused)).catch((error) => {
        keepForLogin(challenge);
        throw error;
      });
    },
    check(response) {
      const failure = takeAgedFailure();
      if (failure) log("warn", failure.message);
      if (response.status !== 401 && response.status !== 403) return;
      const challenge = readChallenge(response, server);
      if (response.status === 403 && challenge.error !== "insufficient_scope") return;
      discardBody(response);
      if (response.status === 401) {
        keepForLogin(challenge);
        throw unauthorized();
      }
      // A new token replaces the old one, so it needs the old one's scopes too.
      const wanted = joinScopes(login?.tokens.scope ?? login?.scope, challenge.scope);
      keepForLogin({ ...challenge, scope: wanted });
      // The next request reads the store again, and so finds the new login.
      if (!machine) loaded = undefined;
      const advice = machine
        ? `Add --scope ${quoteWord(wanted ?? "SCOPES")}`
        : `Run${run} ${loginCommand(server, wanted)}`;
      throw loginNeeded("needs more permissions for this (HTTP 403)", advice);
    },
  };
}
