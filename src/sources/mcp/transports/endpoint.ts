import { unlessAborted } from "../../../core/async.ts";
import { ToolpaneError } from "../../../core/errors.ts";
import { checkHeaders } from "../../../core/headers.ts";
import { learnUrl } from "../../../core/secrets.ts";
import { decodePercents } from "../../../core/text.ts";
import { createNetwork, discardBody, type HttpRequest, type Network } from "../../network.ts";
import { createAuthorizer } from "../../oauth/authorizer.ts";
import type { SourceOptions } from "../../options.ts";
import { factsOf, serverFailure } from "../failures.ts";
import type { UrlTarget } from "../target.ts";

/** The first new token may be one that another process saved, and that has expired since. */
const MAX_RENEWALS = 2;

/** An MCP server's URL with the user's credentials, which go to its origin and nowhere else. */
export interface Endpoint {
  readonly url: URL;
  readonly network: Network;
  /** Throws when the server wants a login, or redirects to another origin. */
  fetch(url: URL, request: HttpRequest): Promise<Response>;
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

export function createEndpoint(target: UrlTarget, options: SourceOptions, label: string): Endpoint {
  const url = parseEndpointUrl(target.url);
  const network = createNetwork(url, { ...options, isChild: target.isChild });
  const own = takeCredentials(url, options.headers ?? {});
  const { authorization, ...others } = own;
  const authorizer = createAuthorizer(
    { server: url, network, headers: others },
    { ...options, hasOwnHeader: authorization !== undefined, isChild: target.isChild },
  );

  function send(to: URL, request: HttpRequest, token: string | undefined): Promise<Response> {
    const headers = { ...own, ...request.headers, ...(token !== undefined && { authorization: `Bearer ${token}` }) };
    return network.fetchWithinOrigin(to, { ...request, headers }, label);
  }

  return {
    url,
    network,
    async fetch(target, request) {
      let token = await unlessAborted(authorizer.token(), request.signal);
      let response = await send(target, request, token);
      for (let count = 0; authorizer.wantsToken(response) && count < MAX_RENEWALS; count++) {
        // The server has refused to read the request, so this is not a second run.
        discardBody(response);
        token = await unlessAborted(authorizer.renew(response, token), request.signal);
        response = await send(target, request, token);
      }
      authorizer.check(response);
      return response;
    },
    failure(error) {
      const failure = network.failure(error, label);
      const isCut = failure !== error && !factsOf(failure).neverSent;
      return isCut ? serverFailure(failure.message, { ...factsOf(failure), wasCut: true }) : failure;
    },
  };
}
