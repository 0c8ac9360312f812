/** An HTTP response that is not the answer to a request: what it says, and whether it means that our session is over. */

import type { ToolpaneError } from "../../../core/errors.ts";
import { retryAfterOf } from "../../../core/headers.ts";
import { excerptOf } from "../../../core/secrets.ts";
import { isObject, objectOr } from "../../../schema/json.ts";
import { describeNonJson } from "../bad-answers.ts";
import { serverFailure } from "../failures.ts";
import { describeError, parseMessage } from "../protocol.ts";
import type { Endpoint } from "./endpoint.ts";

const ABOUT_SESSION = /\bsession(?:[-_ ]?id)?\b|not initiali[sz]ed/i;

/** The requests by which a user finds out that the URL is wrong. */
const OPENINGS = ["server/discover", "initialize", "GET"];

export function toRefusal(
  endpoint: Endpoint,
  label: string,
  response: Response,
  body: string,
  what: string,
): ToolpaneError {
  const { status, ok, headers } = response;
  const { error } = objectOr(parseMessage(body));
  const rpcError = isObject(error) ? error : undefined;
  const retryAfterMs = retryAfterOf(headers);
  const isPage = headers.get("content-type")?.includes("html") && !parseMessage(body) && /^\s*(<|$)/.test(body);
  const detail = isPage ? "a web page" : excerptOf(rpcError ? describeError(rpcError) : body);
  const isOpening = OPENINGS.includes(what);
  const isUnread = ok && !isPage && !isOpening && detail !== "";
  const isElsewhere = isOpening && status < 500 && (isPage || status === 404 || status === 405);
  const sentences = [
    `${label} answered ${what} ${isUnread ? describeNonJson(body) : `with HTTP ${status}${detail && ` (${detail})`}.`}`,
    retryAfterMs === undefined ? "" : ` It asks for a pause of ${Math.ceil(retryAfterMs / 1000)} s.`,
    isElsewhere ? " Is this the MCP endpoint? Its path is often /mcp." : "",
    endpoint.network.describeRoute(endpoint.url),
  ];
  return serverFailure(sentences.join(""), { status, rpcError, retryAfterMs });
}

/**
 * The specification says 404 for a session that is gone, and many servers say 400 or something else. `maybe` could also
 * be a tool's own error, after which the call must not be sent again.
 */
export function saysSessionIsGone({ status }: Response, body: string, id?: number): "yes" | "maybe" | undefined {
  if (status === 429 || (status < 300 && !body.includes('"error"'))) return undefined;
  const message = objectOr(parseMessage(body));
  const isAnswer = id !== undefined && String(message.id) === String(id);
  if (status === 404 && !isAnswer && id !== undefined) return "yes";
  const text = status < 300 ? String(objectOr(message.error).message) : body.slice(0, 1_000);
  return status === 404 || status === 410 || ABOUT_SESSION.test(text) ? "maybe" : undefined;
}

export function sessionGone(label: string): ToolpaneError {
  return serverFailure(`${label} has ended our session.`, { needsNewSession: true });
}
