import { messageOf, ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { isSameSecret, learnSecret } from "../core/secrets.ts";
import type { AuthHook, Identity, MaybePromise } from "../core/tool.ts";
import { createThrottledWarning, errorResponse } from "./respond.ts";
import type { Handler, Incoming, RequestContext, Site } from "./types.ts";

type Guarded = (identity: Identity | undefined) => MaybePromise<Response>;

/** RFC 7518, section 3.2. Anyone who has one signature can guess a shorter secret offline. */
export const MIN_SECRET_BYTES = 32;

export function readStateSecret(secret: string | undefined): string | undefined {
  if (secret === undefined) return undefined;
  if (Buffer.byteLength(String(secret)) < MIN_SECRET_BYTES) {
    const message = `The state secret must have ${MIN_SECRET_BYTES} bytes or more. Make one with: openssl rand -hex 32`;
    throw new ToolpaneError("bad_config", message);
  }
  learnSecret(String(secret));
  return secret;
}

export function requireExecution(site: Site): void {
  if (!site.allowExecute) throw new ToolpaneError("execution_disabled", "Tool execution is disabled.");
}

export function hasAuth(site: Site): boolean {
  return Boolean(site.authHook || site.runtime.source.authHook);
}

/** Whether two requests come from one caller. Roles and claims may differ, as they do after a token is renewed. */
export function isSameCaller(one: Identity | undefined, other: Identity | undefined): boolean {
  return one?.id === other?.id && (one?.type ?? "user") === (other?.type ?? "user");
}

const warnOfIdentity = createThrottledWarning();

async function runHook(hook: AuthHook, incoming: Incoming, guarded: Guarded): Promise<Response> {
  let response: Promise<Response> | undefined;
  let decided = false;
  const unauthorized = (): Response => errorResponse(new ToolpaneError("unauthorized", "Unauthorized"), incoming);
  const next = (identity?: Identity): Promise<Response> => {
    if (identity && identity.id === undefined)
      warnOfIdentity(
        "authHook gave an identity without an id, so its callers cannot be told apart. Call next({ id }).",
      );
    // Once only, and not after we have answered 401.
    response ??= decided
      ? Promise.resolve(unauthorized())
      : Promise.try(guarded, identity).catch((error) => errorResponse(error, incoming));
    return response;
  };
  try {
    const returned = await hook(incoming.request, next);
    if (response && returned instanceof Response) return returned;
  } catch (error) {
    // Before `next`, this is a refusal, and its text may quote the credential. After it, the call has run and counts.
    if (response) log("warn", `authHook failed after the call: ${messageOf(error)}`);
  }
  decided = true;
  return response ?? unauthorized();
}

/** Runs `guarded` for a caller whom the site's hook and the module's both accept. */
export function authenticate(site: Site, incoming: Incoming, guarded: Guarded): MaybePromise<Response> {
  const moduleHook = site.runtime.source.authHook;
  const inner: Guarded = moduleHook
    ? (outer) => runHook(moduleHook, incoming, (identity) => guarded(identity ?? outer))
    : guarded;
  return site.authHook ? runHook(site.authHook, incoming, inner) : inner(undefined);
}

/** A route that needs execution to be on, and auth if there is any. */
export function guardRoute(
  site: Site,
  handle: (context: RequestContext, identity: Identity | undefined) => MaybePromise<Response>,
): Handler {
  return (context) => {
    requireExecution(site);
    return authenticate(site, context, (identity) => handle(context, identity));
  };
}

/**
 * For what is open to anyone. A token that is sent all the same must be good, or its client would not know to renew it.
 * The module's hook is not asked: it guards only what runs something.
 */
export function refuseBadToken(
  site: Site,
  incoming: Incoming,
  open: () => MaybePromise<Response>,
): MaybePromise<Response> {
  const hook = site.oauth?.issuer === undefined ? undefined : site.authHook;
  return hook && bearerToken(incoming.request) !== undefined ? runHook(hook, incoming, open) : open();
}

export function bearerToken(request: Request): string | undefined {
  return /^Bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
}

export function createTokenHook(token: string): AuthHook {
  return (request, next) => isSameSecret(bearerToken(request) ?? "", token) && next();
}
