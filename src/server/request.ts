import { messageOf, ToolpaneError } from "../core/errors.ts";
import { decodeText } from "../core/files.ts";
import { MAX_ARGUMENT_BYTES } from "../core/limits.ts";
import { parseJson } from "../schema/json.ts";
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

async function readUpTo(body: ReadableStream<Uint8Array>, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Stops at the limit, whether or not the client said how much it would send. */
export function readBytes(request: Request, site: Site): Promise<Uint8Array> {
  const limit = site.largeInput ? Infinity : MAX_ARGUMENT_BYTES;
  const declared = request.headers.get("content-length");
  if (Number(declared) > limit) throw tooLarge();
  return declared === null && request.body ? readUpTo(request.body, limit) : request.bytes();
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
