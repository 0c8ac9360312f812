/** Requests to a server that is not ours, for MCP and for OAuth alike: redirects, sizes, and failures in words. */

import { ignore } from "../core/async.ts";
import { ToolpaneError } from "../core/errors.ts";
import { MAX_MESSAGE_BYTES, MAX_REDIRECTS } from "../core/limits.ts";
import { labelOfUrl } from "../core/secrets.ts";
import { readUpTo } from "../core/streams.ts";
import { type CertificateOptions, readClientCertificate, warnOfUnusedCertificate } from "./client-certificate.ts";
import { createCookieJar } from "./cookies.ts";
import {
  type Explanation,
  explainFailure,
  investigateFailure,
  PROXY_WANTS_LOGIN,
  type Route,
} from "./network-failure.ts";
import type { SourceOptions } from "./options.ts";
import { describeProxy, findProxy, toFetchOption } from "./proxy.ts";

export const EVENT_STREAM = "text/event-stream";

/** What a POST to an MCP endpoint carries. */
export const POST_HEADERS = { "content-type": "application/json", accept: `application/json, ${EVENT_STREAM}` };

/**
 * A server closes an idle connection after a while: 2 s in Gunicorn, 5 s in Node and Uvicorn. A POST that crosses that
 * close fails like one that has run, and cannot be sent again. So we drop our idle connections first: after a pause, and
 * in a busy time too, when some of them may have gone unused.
 */
const MAX_PAUSE_MS = 1_500;
const MAX_POOL_AGE_MS = 4_000;

export interface HttpRequest {
  method: "GET" | "POST" | "DELETE";
  headers: Record<string, string>;
  body?: string;
  signal: AbortSignal;
}

/** The same origin, or its upgrade to https. */
export function isSameServer(from: URL, to: URL): boolean {
  const isUpgrade = to.protocol === "https:" && to.hostname === from.hostname && !from.port && !to.port;
  return to.origin === from.origin ? to.protocol === from.protocol : isUpgrade;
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
  response.body?.cancel().catch(ignore);
}

export interface NetworkOptions extends CertificateOptions, Pick<SourceOptions, "clientIssuer"> {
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

/** It stands in for the engine's error, which holds the whole URL. */
class RequestFailure extends TypeError {
  constructor(readonly explanation: Explanation) {
    super(explanation.reason);
  }
}

/** A server behind a proxy that ends TLS sees plain HTTP, and writes that into its own addresses. */
export function keepHttps(from: URL, to: URL): URL {
  if (from.protocol !== "https:" || to.protocol !== "http:") return to;
  const origin = to.hostname === from.hostname ? from.origin : `https://${to.host}`;
  return new URL(origin + to.pathname + to.search);
}

/** Where a redirect leads, or nothing for another response. It throws for one that is not followed. */
function redirectOf(response: Response, from: URL, method: string, label: string): URL | undefined {
  const location = response.status >= 300 && response.status < 400 ? response.headers.get("location") : null;
  const named = location === null ? null : URL.parse(location, from);
  if (!named) return undefined;
  discardBody(response);
  const next = keepHttps(from, named);
  const refusal = (problem: string): ToolpaneError => new ToolpaneError("source_failed", `${label} ${problem}`);
  if (!/^https?:$/.test(next.protocol)) throw refusal("redirects to an address that is not HTTP. Check its URL.");
  if (next !== named && next.href === from.href) {
    throw refusal("redirects from https to plain HTTP, which is never followed. Have its owner correct the redirect.");
  }
  // After any other redirect a POST may have run already, and must not be sent again.
  const keepsMethod = method === "GET" || response.status === 307 || response.status === 308;
  if (keepsMethod && isSameServer(from, next)) return next;
  const advice = next === named ? "use its URL" : `try ${labelOfUrl(next)}`;
  const place = next === named ? labelOfUrl(next) : "plain HTTP";
  throw refusal(`redirects to ${place}, which is not followed. If that is the server you want, ${advice}.`);
}

/** Gives the pool of connections for a request that starts now. */
function createPool(): () => Bun.FetchSession {
  const session = new Bun.FetchSession();
  let usedAt = Date.now();
  let emptiedAt = usedAt;
  return () => {
    const now = Date.now();
    if (now - usedAt > MAX_PAUSE_MS || now - emptiedAt > MAX_POOL_AGE_MS) {
      session.close();
      emptiedAt = now;
    }
    usedAt = now;
    return session;
  };
}

/** Make one for each source, and share it between MCP and OAuth. */
export function createNetwork(server: URL, options: NetworkOptions = {}): Network {
  const certificate = options.isChild ? undefined : readClientCertificate(options);
  if (certificate && server.protocol !== "https:") warnOfUnusedCertificate(options, labelOfUrl(server));
  const issuer = URL.parse(options.clientIssuer ?? "");
  const cookies = createCookieJar();
  const pool = createPool();
  const answered = new Set<string>();

  function routeTo(url: URL): Route {
    // A server can name any host as its issuer, and must not make us log in there. So only the user's own names count.
    const isNamed = url.protocol === "https:" && (isSameServer(server, url) || url.origin === issuer?.origin);
    return { url, proxy: options.isChild ? undefined : findProxy(url), certificate: isNamed ? certificate : undefined };
  }

  async function fetchOnce(address: string | URL, init: RequestInit = {}): Promise<Response> {
    const url = new URL(address);
    const route = routeTo(url);
    const headers = new Headers(init.headers);
    const cookie = cookies.headerFor(url, headers.get("cookie"));
    if (cookie !== null) headers.set("cookie", cookie);
    const settings = { headers, proxy: toFetchOption(route.proxy), tls: route.certificate, session: pool() } as const;
    try {
      // Our own timeouts apply, and Bun's would end a silent call or stream after five minutes.
      const response = await fetch(url, { ...init, ...settings, redirect: "manual", timeout: false });
      if (response.status === 407 && route.proxy) {
        discardBody(response);
        throw PROXY_WANTS_LOGIN;
      }
      answered.add(url.origin);
      cookies.store(url, response.headers.getSetCookie());
      return response;
    } catch (error) {
      if (init.signal?.aborted) throw error;
      const explain = options.isChild || answered.has(url.origin) ? explainFailure : investigateFailure;
      throw new RequestFailure(await explain(error, route));
    }
  }

  return {
    fetch: fetchOnce,
    async fetchWithinOrigin(first, request, label) {
      for (let [url, count] = [first, 0]; count <= MAX_REDIRECTS; count++) {
        const response = await fetchOnce(url, request);
        const next = redirectOf(response, url, request.method, label);
        if (!next) return response;
        url = next;
      }
      const message = `${label} redirects more than ${MAX_REDIRECTS} times in a row. Check its URL.`;
      throw new ToolpaneError("source_failed", message);
    },
    failure(error, label) {
      if (error instanceof ToolpaneError) return error;
      const isOfRequest = error instanceof RequestFailure;
      const { reason, neverSent } = isOfRequest ? error.explanation : explainFailure(error, routeTo(server));
      const cause = { neverSent: isOfRequest && neverSent };
      return new ToolpaneError("source_failed", `Cannot reach ${label}: ${reason}`, { cause });
    },
    describeRoute: (url) => describeProxy(routeTo(url).proxy),
  };
}
