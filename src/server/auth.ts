import { isSameSecret } from "../core/constant-time.ts";
import { messageOf, ToolpaneError } from "../core/errors.ts";
import { log } from "../core/log.ts";
import { attempt } from "../core/maybe.ts";
import type { AuthHook, Identity, MaybePromise } from "../core/tool.ts";
import { refuse } from "./respond.ts";
import type { Site } from "./types.ts";

type Guarded = (identity: Identity | undefined) => MaybePromise<Response>;

export function requireExecution(site: Site): void {
  if (!site.allowExecute) throw new ToolpaneError("execution_disabled", "Tool execution is disabled.");
}

export function hasAuth(site: Site): boolean {
  return Boolean(site.authHook || site.runtime.source.authHook);
}

async function runHook(hook: AuthHook, request: Request, guarded: Guarded): Promise<Response> {
  let response: Promise<Response> | undefined;
  let decided = false;
  const unauthorized = (): Response => refuse(new ToolpaneError("unauthorized", "Unauthorized"));
  const next = (identity?: Identity): Promise<Response> => {
    // Once only, and not after we have answered 401.
    response ??= Promise.resolve(
      decided
        ? unauthorized()
        : attempt(
            () => guarded(identity),
            (given) => given,
            refuse,
          ),
    );
    return response;
  };
  try {
    const returned = await hook(request, next);
    if (response && returned instanceof Response) return returned;
  } catch (error) {
    // Before `next`, this is a refusal, and its text may quote the credential. After it, the call has run and counts.
    if (response) log("warn", `authHook failed after the call: ${messageOf(error)}`);
  }
  decided = true;
  return response ?? unauthorized();
}

/** Runs `guarded` for a caller whom the site's hook and the module's both accept. */
export function authenticate(site: Site, request: Request, guarded: Guarded): MaybePromise<Response> {
  const moduleHook = site.runtime.source.authHook;
  const inner: Guarded = moduleHook
    ? (outer) => runHook(moduleHook, request, (identity) => guarded(identity ?? outer))
    : guarded;
  return site.authHook ? runHook(site.authHook, request, inner) : inner(undefined);
}

export function bearerToken(request: Request): string | undefined {
  return /^Bearer +(.+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
}

export function createTokenHook(token: string): AuthHook {
  return (request, next) => isSameSecret(bearerToken(request) ?? "", token) && next();
}
