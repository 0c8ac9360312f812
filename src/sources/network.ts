/** Requests to a server that is not ours, for MCP and for OAuth alike: redirects, sizes, and failures in words. */
import { messageOf, ToolpaneError } from "../core/errors.ts";
import { MAX_MESSAGE_BYTES } from "../core/limits.ts";
import { excerptOf, labelOfUrl } from "../core/secrets.ts";
import { readUpTo } from "../core/streams.ts";
import type { SourceOptions } from "./options.ts";

export const EVENT_STREAM = "text/event-stream";

/** What a POST to an MCP endpoint carries. */
export const POST_HEADERS = { "content-type": "application/json", accept: `application/json, ${EVENT_STREAM}` };

const MAX_REDIRECTS = 5;

const NETWORK_FAILURES: [RegExp, string][] = [
  [/ConnectionRefused|ECONNREFUSED|FailedToOpenSocket/, "the connection was refused. Is the server running?"],
  [/ENOTFOUND|EAI_AGAIN|DNS/i, "its host name was not found."],
  [/ECONNRESET|ConnectionClosed/, "it closed the connection."],
  [/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/, "its certificate is not trusted. Name a private CA in NODE_EXTRA_CA_CERTS."],
];

export interface HttpRequest {
  method: "GET" | "POST" | "DELETE";
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
  proxy?: false;
}

/** The same origin, or its upgrade to https. */
export function isSameServer(from: URL, to: URL): boolean {
  const isUpgrade = to.protocol === "https:" && to.hostname === from.hostname && !from.port && !to.port;
  return to.origin === from.origin ? to.protocol === from.protocol : isUpgrade;
}

export function networkFailure(error: unknown, label: string): ToolpaneError {
  if (error instanceof ToolpaneError) return error;
  const code = String(Object(error).code);
  const known = NETWORK_FAILURES.find(([pattern]) => pattern.test(code))?.[1];
  // The engine's error holds the whole URL, so it is not kept as the cause.
  const cause = { neverSent: known !== undefined && !/ECONNRESET|ConnectionClosed/.test(code) };
  return new ToolpaneError("source_failed", `Cannot reach ${label}: ${known ?? excerptOf(messageOf(error))}`, {
    cause,
  });
}

export function tooLarge(label: string): ToolpaneError {
  const message = `${label} sent a message over the limit of ${MAX_MESSAGE_BYTES / 2 ** 20} MB.`;
  return new ToolpaneError("source_failed", `${message} Ask it for less, or have it send pages or links.`);
}

/** A response's text, within the limit for one message. */
export async function readBody(response: Response, label: string): Promise<string> {
  const body = await readUpTo(response.body, MAX_MESSAGE_BYTES);
  if (!body) throw tooLarge(label);
  return body.toString();
}

/** For a response whose body is not needed, so that its connection is free again. */
export function discardBody(response: Response): void {
  response.body?.cancel().catch(() => {});
}

/** Follows a redirect only within the server's origin, since the headers may hold credentials. */
export async function fetchWithinOrigin(first: URL, request: HttpRequest, label: string): Promise<Response> {
  for (let [current, count] = [first, 0]; ; count++) {
    // Our own timeouts apply, and Bun's would end a silent call or stream after five minutes.
    const response = await fetch(current, { ...request, redirect: "manual", timeout: false });
    const location = response.status >= 300 && response.status < 400 ? response.headers.get("location") : null;
    const next = location === null ? null : URL.parse(location, current);
    if (!next) return response;
    discardBody(response);
    // After any other redirect a POST may have run already, and must not be sent again.
    const keepsMethod = request.method === "GET" || response.status === 307 || response.status === 308;
    if (!keepsMethod || !isSameServer(current, next) || count === MAX_REDIRECTS) {
      const message = `${label} redirects to ${labelOfUrl(next)}, which is not followed.`;
      throw new ToolpaneError("source_failed", `${message} If that is the server you want, use its URL.`);
    }
    current = next;
  }
}

export interface NetworkOptions extends Pick<SourceOptions, "tlsCert" | "tlsKey" | "tlsKeyPassword"> {
  /** The server is a program that we started, so no proxy can reach it. */
  isChild?: boolean;
}

/** How one server and its authorization server are reached: the proxy, the client certificate and the cookies. */
export interface Network {
  /** One request, with no redirect followed. `failure` puts what it throws into words. */
  fetch(url: string | URL, init?: RequestInit): Promise<Response>;
  /** Follows a redirect only within the server's origin, since the headers may hold credentials. */
  fetchWithinOrigin(url: URL, request: HttpRequest, label: string): Promise<Response>;
  /** The error for a request or a stream that broke. Its `cause` has `neverSent: true` if the server surely got nothing. */
  failure(error: unknown, label: string): ToolpaneError;
  /** For the end of a message about an HTTP refusal, which may be a proxy's: a space and a sentence, or nothing. */
  describeRoute(url: URL): string;
}

/** Make one for each source, and share it between MCP and OAuth. */
export function createNetwork(_server: URL, options: NetworkOptions = {}): Network {
  const route = options.isChild ? { proxy: false as const } : {};
  return {
    fetch: (url, init) => fetch(url, { ...init, ...route, redirect: "manual", timeout: false }),
    fetchWithinOrigin: (url, request, label) => fetchWithinOrigin(url, { ...request, ...route }, label),
    failure: networkFailure,
    describeRoute: () => "",
  };
}
