/** Between the messages of `node:http` and those of the fetch API. */
import type { IncomingMessage, ServerResponse } from "node:http";
import { ignore } from "../core/async.ts";
import { EVENT_STREAM, hasMediaType, recoverBytes } from "./request.ts";
import type { HttpServer } from "./types.ts";

/** What a framework's body parser leaves on its request. Nest keeps `rawBody` when asked to. */
export interface ParsedBody {
  body?: unknown;
  rawBody?: unknown;
}

const PARSER_ADVICE = "Put toolpane's handler before the app's body parser.";

function toHeaders(incoming: IncomingMessage): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries(incoming.headers)) {
    // HTTP/2 has pseudo-headers, whose names `Headers` refuses.
    if (name.startsWith(":")) continue;
    for (const each of [value ?? []].flat()) headers.append(name, each);
  }
  const authority = incoming.headers[":authority"];
  if (typeof authority === "string") headers.set("host", authority);
  return headers;
}

/** Reads nothing until it is asked, which is after auth. */
function streamBody(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let chunks: AsyncIterator<Uint8Array | string> | undefined;
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    chunks ??= incoming.iterator({ destroyOnReturn: false });
    const { done, value } = await chunks.next().catch(() => {
      throw new DOMException("The client left before the end of its request.", "AbortError");
    });
    if (done) controller.close();
    else controller.enqueue(typeof value === "string" ? Buffer.from(value) : value);
  };
  // The rest is thrown away unread. Closing the connection would lose our answer, which says that the body is too large.
  const cancel = (): void => void chunks?.return?.().then(() => incoming.resume(), ignore);
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

/** A body that cannot be recovered fails only when it is read, so that auth and the other refusals come first. */
function replayBody({ body, rawBody }: ParsedBody, headers: Headers): ReadableStream<Uint8Array> {
  const isEmpty = headers.get("content-length") === "0";
  // The parser has undone these.
  for (const name of ["content-length", "content-encoding"]) headers.delete(name);
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    if (!isEmpty) controller.enqueue(recoverBytes(rawBody ?? body, headers, PARSER_ADVICE));
    controller.close();
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** `target` is the path and the query. The request's signal aborts when the client leaves before the answer's end. */
export function toRequest(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  target: string,
  parsed: ParsedBody,
): Request {
  const headers = toHeaders(incoming);
  const scheme = incoming.socket && "encrypted" in incoming.socket ? "https" : "http";
  // A `Host` that is missing or malformed must neither pass for loopback nor add to the path.
  const origin = URL.parse(`${scheme}://${headers.get("host") ?? ""}`)?.origin ?? `${scheme}://host.invalid`;
  const gone = new AbortController();
  const { method = "GET" } = incoming;
  const wasRead = incoming.readableDidRead || incoming.readableEnded;
  const hasBody = method !== "GET" && method !== "HEAD";
  const body = hasBody ? (wasRead ? replayBody(parsed, headers) : streamBody(incoming)) : null;
  const request = new Request(origin + target, { method, headers, body, duplex: "half" } as RequestInit);
  // Node's `Request` follows a given signal only until it is garbage, which can be before the call's end.
  Object.defineProperty(request, "signal", { value: gone.signal });
  if (outgoing.destroyed) gone.abort();
  else outgoing.once("close", () => outgoing.writableEnded || gone.abort());
  return request;
}

/** What the routes ask of a server, for one connection. Node has no idle limit unless the app has set one. */
export function toHttpServer({ socket }: IncomingMessage): HttpServer {
  const { remoteAddress: address, localPort: port, timeout: hasLimit } = socket ?? {};
  return {
    timeout: (_request, seconds) => void (hasLimit && socket.setTimeout(seconds * 1000)),
    requestIP: () => (address ? { address } : null),
    port,
  };
}

function untilDrained(outgoing: ServerResponse, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      signal.removeEventListener("abort", done);
      resolve();
    };
    outgoing.once("drain", done);
    signal.addEventListener("abort", done);
  });
}

/** Reads no faster than the client does, so that the stream's own limit on its backlog holds. */
async function sendStream(body: ReadableStream<Uint8Array>, outgoing: ServerResponse, signal: AbortSignal) {
  const reader = body.getReader();
  const cancel = (): void => void reader.cancel().catch(ignore);
  if (signal.aborted) return cancel();
  signal.addEventListener("abort", cancel);
  outgoing.flushHeaders();
  for (let next = await reader.read(); !next.done && !signal.aborted; next = await reader.read()) {
    if (!outgoing.write(next.value)) await untilDrained(outgoing, signal);
  }
  outgoing.end();
}

/** Headers that the app has set already, such as those of CORS, stay. */
export async function sendResponse(response: Response, request: Request, outgoing: ServerResponse): Promise<void> {
  const { status, headers, body } = response;
  // Something else has answered meanwhile, such as a timeout middleware.
  if (outgoing.headersSent) return body?.cancel();
  outgoing.statusCode = status;
  for (const [name, value] of headers) {
    // The MCP SDK sets `Connection`, which is Node's to decide, and which HTTP/2 forbids.
    if (name !== "connection") outgoing.setHeader(name, name === "set-cookie" ? headers.getSetCookie() : value);
  }
  if (body && hasMediaType(headers, "content-type", EVENT_STREAM)) {
    // Compression middleware would hold each event back until it has a block of them.
    outgoing.setHeader("cache-control", "no-store, no-transform");
    return sendStream(body, outgoing, request.signal);
  }
  outgoing.end(Buffer.from(await response.arrayBuffer()));
}
