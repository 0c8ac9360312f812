import { messageOf, ToolpaneError } from "../core/errors.ts";
import { isLogged, log } from "../core/log.ts";
import { describeRefusal, errorResult } from "../core/result.ts";
import { type JsonObject, stringifyJson } from "../schema/json.ts";

const JSON_HEADERS = { "content-type": "application/json", "x-content-type-options": "nosniff" };

/** Copying a `Headers` is far quicker than reading an object of them. */
const sharedHeaders = new Headers(JSON_HEADERS);

export function jsonText(text: string, status = 200): Response {
  return new Response(text, { status, headers: sharedHeaders });
}

export function json(body: unknown, status = 200): Response {
  return jsonText(stringifyJson(body), status);
}

/** A fault of ours is logged and not shown: it may say more than a stranger should read. */
export function toRefusal(error: unknown): ToolpaneError {
  if (error instanceof ToolpaneError) return error;
  // Reading the body of a client that has gone fails so, and is no fault of ours.
  if (error instanceof Error && error.name === "AbortError")
    return new ToolpaneError("cancelled", "The request was cancelled.");
  log("error", isLogged("debug") && error instanceof Error ? String(error.stack) : messageOf(error));
  return new ToolpaneError("failed", "Internal error. The server's log has the cause.");
}

/** Bad arguments are answered in the shape of a failed result, and every other refusal as `{error}`. */
export function refusalBody(error: ToolpaneError): JsonObject {
  return error.issues ? { ...errorResult(describeRefusal(error)), errors: error.issues } : { error: error.message };
}

export function refuse(thrown: unknown): Response {
  const error = toRefusal(thrown);
  const response = json(refusalBody(error), error.status);
  response.headers.set("toolpane-error", error.code);
  if (error.code === "unauthorized") response.headers.set("www-authenticate", "Bearer");
  if (error.retryAfterMs !== undefined)
    response.headers.set("retry-after", String(Math.ceil(error.retryAfterMs / 1000)));
  return response;
}
