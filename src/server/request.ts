import { messageOf, ToolpaneError } from "../core/errors.ts";
import { decodeText } from "../core/files.ts";
import { MAX_ARGUMENT_BYTES } from "../core/limits.ts";
import { readUpTo } from "../core/streams.ts";
import { parseJson, stringifyJson } from "../schema/json.ts";
import { holdsLargeNumber } from "../schema/refinements.ts";
import type { Site } from "./types.ts";

/** A segment of the URL's path, counted from its end (0 is the last), so that it is right under any prefix. */
export function segmentOf({ url }: Request, fromEnd: 0 | 1): string {
  let end = url.indexOf("?");
  if (end < 0) end = url.length;
  if (url[end - 1] === "/") end--;
  if (fromEnd === 1) end = url.lastIndexOf("/", end - 1);
  const segment = url.slice(url.lastIndexOf("/", end - 1) + 1, end);
  try {
    return segment.includes("%") ? decodeURIComponent(segment) : segment;
  } catch {
    return segment;
  }
}

export function queryOf({ url }: Request): URLSearchParams | undefined {
  const start = url.indexOf("?");
  return start < 0 ? undefined : new URLSearchParams(url.slice(start));
}

function tooLarge(): ToolpaneError {
  const limit = `${MAX_ARGUMENT_BYTES / 1024 / 1024} MB`;
  return new ToolpaneError(
    "too_large",
    `The arguments are larger than ${limit}. Start toolpane with --large-input to allow them.`,
  );
}

const parsedBodies = new WeakMap<Request, unknown>();

/** Elysia runs an app's own parsers on a plugin's routes too. What they made of the body is then all that is left of it. */
export function keepParsedBody(request: Request, body: unknown): void {
  parsedBodies.set(request, body);
}

/** Only where nothing can have been lost: another parser has rounded large integers, and a form's is not JSON's. */
function recoverBytes(request: Request): Uint8Array {
  const body = parsedBodies.get(request);
  if (typeof body === "string") return Buffer.from(body);
  if (body instanceof ArrayBuffer || body instanceof Uint8Array) return new Uint8Array(body);
  const isJson = body !== undefined && request.headers.get("content-type")?.includes("json");
  if (isJson && !holdsLargeNumber(body)) return Buffer.from(stringifyJson(body));
  const what = isJson ? "parsed this request's body, and may have rounded a large number" : "read this request's body";
  const message = `The app around toolpane, or its authHook, has already ${what}. Have it read request.clone() instead.`;
  throw new ToolpaneError("failed", message);
}

/** Stops at the limit, whether or not the client said how much it would send. */
export async function readBytes(request: Request, site: Site): Promise<Uint8Array> {
  const limit = site.largeInput ? Infinity : MAX_ARGUMENT_BYTES;
  const declared = request.headers.get("content-length");
  if (Number(declared) > limit) throw tooLarge();
  if (declared !== null && !request.bodyUsed) return request.bytes();
  const bytes = request.bodyUsed ? recoverBytes(request) : await readUpTo(request.body, limit);
  if (!bytes || bytes.length > limit) throw tooLarge();
  return bytes;
}

/** A body is JSON whatever its content type says, and an empty one is `{}`. */
export function parseBody(bytes: Uint8Array): unknown {
  try {
    const text = decodeText(bytes, "body", "usage");
    return text.trim() === "" ? {} : parseJson(text);
  } catch (error) {
    const reason =
      error instanceof RangeError ? "nested too deeply" : messageOf(error).replace("JSON Parse error: ", "");
    const issues = [{ path: "", message: `must be valid JSON (${reason})`, keyword: "json" }];
    throw new ToolpaneError("invalid_arguments", "The request's body is not valid JSON", { issues });
  }
}

export async function readBody(request: Request, site: Site): Promise<unknown> {
  return parseBody(await readBytes(request, site));
}
