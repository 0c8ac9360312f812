import { messageOf, ToolpaneError } from "../../../core/errors.ts";
import { checkHeaders } from "../../../core/headers.ts";
import { excerptOf, labelOfUrl, learnUrl } from "../../../core/secrets.ts";
import { decodePercents } from "../../../core/text.ts";
import { isObject } from "../../../schema/json.ts";
import { createAuthorizer } from "../../oauth/authorizer.ts";
import type { SourceOptions } from "../../options.ts";
import { describeError, objectOr } from "../protocol.ts";
import type { UrlTarget } from "../target.ts";
import { ignore } from "../wait.ts";
import { parseMessage } from "./read.ts";

const MAX_REDIRECTS = 5;

/** The first new token may be one that another process saved, and that has expired since. */
const MAX_RENEWALS = 2;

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
}

/** An MCP server's URL with the user's credentials, which go to its origin and nowhere else. */
export interface Endpoint {
  readonly url: URL;
  /** Throws when the server wants a login, or redirects to another origin. */
  fetch(url: URL, request: HttpRequest): Promise<Response>;
  /** Without a token, and whatever the status. */
  fetchAnonymously(request: HttpRequest): Promise<Response>;
  /** The error for a response that is no answer. Its `cause` is `{status}`. */
  refusal(response: Response, body: string, what: string): ToolpaneError;
  /** The error for a request or a stream that broke. */
  failure(error: unknown): ToolpaneError;
}

export function parseEndpointUrl(text: string): URL {
  const url = URL.parse(text);
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new ToolpaneError("usage", "An MCP endpoint must be an http or https URL, such as https://example.com/mcp.");
}

/** The user's headers by lower-case name. A user and a password move from the URL into one. */
function takeCredentials(url: URL, given: Record<string, string>): Record<string, string> {
  learnUrl(url.href);
  const login =
    url.username || url.password ? `${decodePercents(url.username)}:${decodePercents(url.password)}` : undefined;
  url.username = url.password = "";
  return checkHeaders({ ...(login && { authorization: `Basic ${Buffer.from(login).toString("base64")}` }), ...given });
}

/** The same origin, or its upgrade to https. */
export function isSameServer(from: URL, to: URL): boolean {
  const isUpgrade = to.protocol === "https:" && to.hostname === from.hostname && !from.port && !to.port;
  return to.origin === from.origin ? to.protocol === from.protocol : isUpgrade;
}

export function networkFailure(error: unknown, label: string): ToolpaneError {
  if (error instanceof ToolpaneError) return error;
  const code = String(objectOr(error).code);
  const known = NETWORK_FAILURES.find(([pattern]) => pattern.test(code))?.[1];
  // The engine's error holds the whole URL, so it is not kept as the cause.
  return new ToolpaneError("source_failed", `Cannot reach ${label}: ${known ?? excerptOf(messageOf(error))}`);
}

export function createEndpoint(target: UrlTarget, options: SourceOptions, label: string): Endpoint {
  const url = parseEndpointUrl(target.url);
  const direct = target.isChild ? { proxy: false as const } : {};
  const own = takeCredentials(url, options.headers ?? {});
  const authorizer = createAuthorizer(url, options, "authorization" in own);

  async function follow(first: URL, request: HttpRequest, token: string | undefined): Promise<Response> {
    const headers = { ...own, ...request.headers };
    if (token !== undefined) headers.authorization = `Bearer ${token}`;
    for (let [current, count] = [first, 0]; ; count++) {
      // Our own timeouts apply, and Bun's would end a silent call or stream after five minutes.
      const response = await fetch(current, { ...request, ...direct, headers, redirect: "manual", timeout: false });
      const location = response.status >= 300 && response.status < 400 ? response.headers.get("location") : null;
      const next = location === null ? null : URL.parse(location, current);
      if (!next) return response;
      response.body?.cancel().catch(ignore);
      // After any other redirect a POST may have run already, and must not be sent again.
      const keepsMethod = request.method === "GET" || response.status === 307 || response.status === 308;
      if (!keepsMethod || !isSameServer(current, next) || count === MAX_REDIRECTS) {
        const message = `${label} redirects to ${labelOfUrl(next)}, which is not followed.`;
        throw new ToolpaneError("source_failed", `${message} If that is the server you want, use its URL.`);
      }
      current = next;
    }
  }

  return {
    url,
    async fetch(target, request) {
      let token = await authorizer.token();
      let response = await follow(target, request, token);
      for (let count = 0; response.status === 401 && count < MAX_RENEWALS; count++) {
        // The server has refused to read the request, so this is not a second run.
        response.body?.cancel().catch(ignore);
        token = await authorizer.renew(response, token);
        response = await follow(target, request, token);
      }
      await authorizer.check(response);
      return response;
    },
    fetchAnonymously: (request) => follow(url, request, undefined),
    refusal(response, body, what) {
      const { error } = objectOr(parseMessage(body));
      const isPage = response.headers.get("content-type")?.includes("html");
      const detail = isPage ? "a web page" : excerptOf(isObject(error) ? describeError(error) : body);
      const isElsewhere = isPage || response.status === 404 || response.status === 405;
      const advice = isElsewhere && response.status < 500 ? " Is this the MCP endpoint? Its path is often /mcp." : "";
      const message = `${label} answered ${what} with HTTP ${response.status}${detail && ` (${detail})`}.${advice}`;
      return new ToolpaneError("source_failed", message, { cause: { status: response.status } });
    },
    failure: (error) => networkFailure(error, label),
  };
}
