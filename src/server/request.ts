import { messageOf, ToolpaneError } from "../core/errors.ts";
import { decodeText } from "../core/files.ts";
import { IDLE_SECONDS, MAX_ARGUMENT_BYTES } from "../core/limits.ts";
import { readUpTo } from "../core/streams.ts";
import { decodePercents } from "../core/text.ts";
import type { MaybePromise } from "../core/tool.ts";
import { parseJson, stringifyJson } from "../schema/json.ts";
import { holdsLargeNumber } from "../schema/refinements.ts";
import type { Incoming, Params, Site } from "./types.ts";

export const EVENT_STREAM = "text/event-stream";

/** A connection may be silent while it waits for us. The limit comes back after, or Bun would keep it for ever. */
export function withoutIdleLimit<T>({ request, server }: Incoming, work: MaybePromise<T>): MaybePromise<T> {
  if (!(work instanceof Promise)) return work;
  server?.timeout(request, 0);
  return work.finally(() => server?.timeout(request, IDLE_SECONDS));
}

export function withoutEndSlash(path: string): string {
  return path.endsWith("/") ? path.slice(0, -1) : path;
}

/** The prefix may be written `a`, `/a` or `/a/`. */
export function joinPath(prefix: string | undefined, path: string): string {
  const base = prefix?.replace(/^\/+|\/+$/g, "");
  return base ? `/${base}${path === "/" ? "" : path}` : path;
}

/** Reads a route's parameters without a router. It counts segments from the end, so it is right under any prefix. */
export function readParams(path: string, url: string): Params {
  const params = { name: "", id: "" };
  if (!path.includes(":")) return params;
  const pattern = path.split("/");
  const segments = withoutEndSlash(new URL(url).pathname).split("/");
  for (const [index, part] of pattern.entries()) {
    if (part.startsWith(":"))
      params[part.slice(1) as keyof Params] = decodePercents(segments.at(index - pattern.length) ?? "");
  }
  return params;
}

export function hasMediaType(headers: Headers, name: "accept" | "content-type", type: string): boolean {
  return headers.get(name)?.toLowerCase().includes(type) ?? false;
}

export function acceptsEventStream(request: Request): boolean {
  return hasMediaType(request.headers, "accept", EVENT_STREAM);
}

/** Most calls have no query, and parsing the whole URL would show in their time. */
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

/** The bytes of a body that was parsed before us. Refuses a form, and JSON whose large integers may have been rounded. */
export function recoverBytes(body: unknown, headers: Headers, advice: string): Uint8Array {
  if (typeof body === "string") return Buffer.from(body);
  if (body instanceof ArrayBuffer || body instanceof Uint8Array) return new Uint8Array(body);
  const isJson = body !== undefined && hasMediaType(headers, "content-type", "json");
  if (isJson && !holdsLargeNumber(body)) return Buffer.from(stringifyJson(body));
  const what = isJson ? "parsed this request's body, and may have rounded a large number" : "read this request's body";
  throw new ToolpaneError("failed", `The app around toolpane, or its authHook, has already ${what}. ${advice}`);
}

/** Stops at the limit, whether or not the client said how much it would send. */
async function readBytes(request: Request, site: Site): Promise<Uint8Array> {
  const limit = site.largeInput ? Infinity : MAX_ARGUMENT_BYTES;
  const declared = request.headers.get("content-length");
  if (Number(declared) > limit) throw tooLarge();
  // Bun holds a body to its declared length, and reads it far quicker whole than as a stream.
  if (declared !== null && !request.bodyUsed) return new Uint8Array(await request.arrayBuffer());
  const bytes = request.bodyUsed
    ? recoverBytes(parsedBodies.get(request), request.headers, "Have it read request.clone() instead.")
    : await readUpTo(request.body, limit);
  if (!bytes || bytes.length > limit) throw tooLarge();
  return bytes;
}

/** A body is JSON whatever its content type says, and an empty one is `{}`. */
function parseBody(bytes: Uint8Array): unknown {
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

export async function readJson(request: Request, site: Site): Promise<unknown> {
  return parseBody(await readBytes(request, site));
}
