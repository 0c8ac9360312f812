/** The HTTP of OAuth. The server names most of these URLs, so the user's headers go only to its own origin. */

import { CONNECT_TIMEOUT_MS, MAX_REDIRECTS } from "../../core/limits.ts";
import { labelOfUrl } from "../../core/secrets.ts";
import { isSameServer, type Network, readBody } from "../network.ts";
import { type Answer, OAuthFailure, parseFields } from "./answers.ts";

/** An MCP server, and how it and its issuer are reached. */
export interface Route {
  server: URL;
  network: Network;
  /** The user's, by lower-case name, without Authorization. */
  headers: Record<string, string>;
  timeoutMs?: number;
}

interface Outgoing {
  method: "GET" | "POST";
  headers?: Record<string, string>;
  body?: string;
}

async function sendOnce(route: Route, url: URL, request: Outgoing): Promise<Answer> {
  // Bun's `fetch` would also read `file:` and `s3:` URLs.
  if (!/^https?:$/.test(url.protocol))
    throw new OAuthFailure(`an OAuth URL has the scheme ${url.protocol}, and not https:`);
  const label = labelOfUrl(url);
  const own = isSameServer(route.server, url) ? route.headers : {};
  const headers = { ...own, accept: "application/json", ...request.headers };
  // Never the signal of a call: a refresh that is cut short loses the token that replaces ours.
  const signal = AbortSignal.timeout(route.timeoutMs ?? CONNECT_TIMEOUT_MS);
  try {
    const response = await route.network.fetch(url, { ...request, headers, signal });
    const text = await readBody(response, label);
    return { url, status: response.status, headers: response.headers, text, fields: parseFields(text) };
  } catch (error) {
    const reason = signal.aborted ? `${label} did not answer in time` : route.network.failure(error, label).message;
    throw new OAuthFailure(reason, { isTemporary: true });
  }
}

/** A document is public, and may move to any origin. A POST has secrets, and stays on its own. Neither leaves https. */
function mayFollow(request: Outgoing, { url, status }: Answer, next: URL): boolean {
  if (request.method === "GET") return next.protocol === "https:" || next.protocol === url.protocol;
  return (status === 307 || status === 308) && isSameServer(url, next);
}

export async function send(route: Route, address: string | URL, request: Outgoing): Promise<Answer> {
  for (let [url, count] = [new URL(address), 0]; ; count++) {
    const answer = await sendOnce(route, url, request);
    const location = answer.status >= 300 && answer.status < 400 ? answer.headers.get("location") : null;
    const next = location === null ? null : URL.parse(location, url);
    if (!next || count === MAX_REDIRECTS || !mayFollow(request, answer, next)) return answer;
    url = next;
  }
}
