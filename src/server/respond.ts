import type { CallAnswer } from "../core/api.ts";
import { type ErrorCode, messageOf, ToolpaneError } from "../core/errors.ts";
import { isLogged, log } from "../core/log.ts";
import { describeRefusal, errorResult, rpcErrorOf } from "../core/result.ts";
import { hideCredentials } from "../core/secrets.ts";
import type { CallToolResult } from "../core/tool.ts";
import { type JsonObject, objectOr, stringifyJson, stringOr } from "../schema/json.ts";
import { URL_REQUIRED } from "../sources/mcp/protocol.ts";
import type { Incoming } from "./types.ts";

const WARNING_INTERVAL_MS = 60_000;

const JSON_HEADERS = { "content-type": "application/json", "x-content-type-options": "nosniff" };

/** Copying a `Headers` is quicker than reading an object of them. */
const sharedHeaders = new Headers(JSON_HEADERS);

export function jsonText(text: string, status = 200): Response {
  return new Response(text, { status, headers: sharedHeaders });
}

export function json(body: unknown, status = 200): Response {
  return jsonText(stringifyJson(body), status);
}

/** A fault of ours is logged and not shown: it may say more than a stranger should read. */
export function toToolpaneError(error: unknown): ToolpaneError {
  if (error instanceof ToolpaneError) return error;
  // Reading the body of a client that has gone fails so, and is no fault of ours.
  if (error instanceof Error && error.name === "AbortError")
    return new ToolpaneError("cancelled", "The request was cancelled.");
  log("error", isLogged("debug") && error instanceof Error ? String(error.stack) : messageOf(error));
  return new ToolpaneError("failed", "Internal error. The server's log has the cause.");
}

/** The links that a server wants opened before it takes a request, with the advice for a caller who was not led to them. */
function readRequiredUrls(failure: unknown): { urls: JsonObject[]; advice: string } | undefined {
  const { code, data } = rpcErrorOf(failure) ?? {};
  const { elicitations } = objectOr(data);
  if (code !== URL_REQUIRED || !Array.isArray(elicitations)) return undefined;
  const toText = (value: unknown): string => hideCredentials(stringOr(value) ?? "");
  const urls = elicitations
    .map((each) => ({ url: toText(objectOr(each).url), message: toText(objectOr(each).message) }))
    .filter(({ url }) => /^https?:\/\//i.test(url));
  if (urls.length === 0) return undefined;
  const links = urls.map(({ url }) => url).join(" and ");
  return { urls, advice: `The server needs a person to open ${links} first. Then send this request again.` };
}

/** Bad arguments are answered in the shape of a failed result, and every other refusal as `{error}`. */
export function errorBody(error: ToolpaneError): JsonObject {
  if (error.issues) return { ...errorResult(describeRefusal(error)), errors: error.issues };
  if (error.approval) return { error: error.message, approval: error.approval };
  const required = readRequiredUrls(error);
  return required
    ? { error: `${error.message} ${required.advice}`, required_urls: required.urls }
    : { error: error.message };
}

export function errorAnswer(error: ToolpaneError): CallAnswer {
  return { status: error.status, code: error.code, body: errorBody(error) };
}

export function resultAnswer(result: CallToolResult): CallAnswer {
  if (!result.isError) return { status: 200, body: result };
  const required = readRequiredUrls(result);
  if (!required) return { status: 500, body: result };
  const content = [...result.content, { type: "text", text: required.advice }];
  return { status: 500, body: { ...result, content, _meta: { ...result._meta, _required_urls: required.urls } } };
}

export function replyResponse(wasOpen: boolean): Response {
  return wasOpen ? json({ ok: true }) : json({ error: "This question is no longer open." }, 404);
}

/** Warns at most once a minute, since whoever reaches the port could else fill the log. */
export function createThrottledWarning(): (message: string, fields?: JsonObject) => void {
  let warnedAt = -Infinity;
  let skipped = 0;
  return (message, fields) => {
    if (Date.now() - warnedAt < WARNING_INTERVAL_MS) {
      skipped++;
      return;
    }
    log("warn", skipped > 0 ? `${message} (${skipped} more like it since the last such line.)` : message, fields);
    [warnedAt, skipped] = [Date.now(), 0];
  };
}

/** These can come before the call path, so that the audit log never hears of them. */
const LOGGED_REFUSALS = new Map<ErrorCode, ReturnType<typeof createThrottledWarning>>([
  ["unauthorized", createThrottledWarning()],
  ["foreign_request", createThrottledWarning()],
  ["execution_disabled", createThrottledWarning()],
  ["too_large", createThrottledWarning()],
]);

/** The line has no header and nothing of the URL, since either may hold a credential. */
function logRefusal({ code, status, message }: ToolpaneError, { request, server }: Incoming): void {
  const warn = LOGGED_REFUSALS.get(code);
  if (!warn) return;
  const address = server?.requestIP?.(request)?.address;
  const from = address ? ` from ${address}` : "";
  warn(`Refused a ${request.method} request${from} with ${status}: ${message}`, { code, address });
}

/** The answer to anything that a route throws. */
export function errorResponse(thrown: unknown, incoming: Incoming): Response {
  const error = toToolpaneError(thrown);
  logRefusal(error, incoming);
  const response = json(errorBody(error), error.status);
  response.headers.set("toolpane-error", error.code);
  if (error.code === "unauthorized") response.headers.set("www-authenticate", "Bearer");
  if (error.retryAfterMs !== undefined)
    response.headers.set("retry-after", String(Math.ceil(error.retryAfterMs / 1000)));
  return response;
}
