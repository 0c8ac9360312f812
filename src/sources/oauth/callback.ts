/** The loopback address that the browser comes back to (RFC 8252, section 7.3). */

import { LATE, within } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { isSameSecret } from "../../core/secrets.ts";
import type { UserAgent } from "./grants.ts";

/** For a person to sign in, a second factor included. */
const LOGIN_TIMEOUT_MS = 300_000;

const PATH = "/callback";

function say(text: string, status = 200): Response {
  const headers = { "content-type": "text/plain; charset=utf-8", "cache-control": "no-store", connection: "close" };
  return new Response(`${text}\n`, { status, headers });
}

/** `open` takes the person to a URL. Port 0 picks a free one. */
export function listenForCallback(port: number, open: (url: URL) => unknown): UserAgent & AsyncDisposable {
  const state = Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("base64url");
  const answer = Promise.withResolvers<URLSearchParams>();

  function fetch(request: Request): Response {
    const url = URL.parse(request.url);
    if (url?.pathname !== PATH) return say("Not found.", 404);
    // Any page can send the browser here, so a wrong state neither logs in nor ends the wait.
    if (!isSameSecret(url.searchParams.get("state") ?? "", state))
      return say("This is not the login that toolpane started.", 400);
    answer.resolve(url.searchParams);
    const outcome = url.searchParams.has("code") ? "toolpane has your answer." : "The login was refused.";
    return say(`${outcome} You can close this tab and go back to the terminal.`);
  }

  let server: Bun.Server<undefined>;
  try {
    server = Bun.serve({ hostname: "127.0.0.1", port, fetch });
  } catch (cause) {
    const message = `Cannot wait for the browser on port ${port}: ${messageOf(cause)} Choose another with --callback-port.`;
    throw new ToolpaneError("failed", message, { cause });
  }

  return {
    redirectUrl: `http://127.0.0.1:${server.port}${PATH}`,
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
    [Symbol.asyncDispose]: () => server.stop(true),
  };
}
