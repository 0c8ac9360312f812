/** The loopback address that the browser comes back to (RFC 8252, section 7.3). */

import { ignore, LATE, within } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { LOGIN_TIMEOUT_MS } from "../../core/limits.ts";
import { isSameSecret } from "../../core/secrets.ts";
import type { UserAgent } from "./grants.ts";

const PATH = "/callback";

/** The addresses of each host. They are all loopback, so the code never crosses a network. */
const ADDRESSES = { "127.0.0.1": ["127.0.0.1"], localhost: ["127.0.0.1", "::1"], "::1": ["::1"] } as const;

export type CallbackHost = keyof typeof ADDRESSES;

type Listener = Bun.Server<undefined>;

function say(text: string, status = 200): Response {
  const headers = { "content-type": "text/plain; charset=utf-8", "cache-control": "no-store", connection: "close" };
  return new Response(`${text}\n`, { status, headers });
}

/** A browser may take `localhost` for either address, so another program must not have the port on one of them. */
function listen(host: CallbackHost, wanted: number, fetch: (request: Request) => Response): Listener[] {
  const listeners: Listener[] = [];
  for (const hostname of ADDRESSES[host]) {
    const port = listeners[0]?.port ?? wanted;
    try {
      listeners.push(Bun.serve({ hostname, port, fetch }));
    } catch (cause) {
      if (listeners.length > 0 && !canListenOn(hostname)) continue;
      for (const listener of listeners) listener.stop(true);
      const message = `Cannot wait for the browser on port ${port} of ${hostname}: ${messageOf(cause)}`;
      throw new ToolpaneError("failed", `${message} Choose another with --callback-port or --callback-host.`, {
        cause,
      });
    }
  }
  return listeners;
}

/** Tells a port that is taken from a machine without IPv6. */
function canListenOn(hostname: string): boolean {
  try {
    Bun.listen({ hostname, port: 0, socket: { data: ignore } }).stop(true);
    return true;
  } catch {
    return false;
  }
}

/** `open` takes the person to a URL. Port 0 picks a free one. */
export function listenForCallback(
  host: CallbackHost,
  port: number,
  open: (url: URL) => unknown,
): UserAgent & AsyncDisposable {
  const state = Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("base64url");
  const answer = Promise.withResolvers<URLSearchParams>();

  function fetch(request: Request): Response {
    const url = URL.parse(request.url);
    if (url?.pathname !== PATH) return say("Not found.", 404);
    // Any page can send the browser here, so a wrong state neither logs in nor ends the wait.
    if (!isSameSecret(url.searchParams.get("state") ?? "", state))
      return say("This is not the login that toolpane started.", 400);
    answer.resolve(url.searchParams);
    const outcome =
      url.searchParams.get("code") && !url.searchParams.get("error")
        ? "toolpane has your answer."
        : "The login was refused.";
    return say(`${outcome} You can close this tab and go back to the terminal.`);
  }

  const listeners = listen(host, port, fetch);
  return {
    redirectUrl: `http://${host === "::1" ? "[::1]" : host}:${listeners[0]?.port}${PATH}`,
    state,
    async visit(url) {
      await open(url);
      const parameters = await within(answer.promise, LOGIN_TIMEOUT_MS);
      if (parameters !== LATE) return parameters;
      throw new ToolpaneError(
        "timeout",
        `The browser did not come back within ${LOGIN_TIMEOUT_MS / 60_000} minutes. Try again.`,
      );
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(listeners.map((listener) => listener.stop(true)));
    },
  };
}
