import { MAX_BACKLOG_BYTES } from "../core/limits.ts";
import { stringifyJson } from "../schema/json.ts";
import { EVENT_STREAM, hasMediaType } from "./request.ts";

/** Under the 10 s after which Bun, and the minute after which most proxies, close a quiet connection. */
export const HEARTBEAT_MS = 5_000;

export const EVENT_STREAM_HEADERS = {
  "content-type": EVENT_STREAM,
  "cache-control": "no-store",
  "x-accel-buffering": "no",
};

export interface EventStream {
  response: Response;
  /** Aborts when the reader goes away. */
  signal: AbortSignal;
  /** Whether the backlog is full, so that only results and questions should be sent. */
  readonly isBehind: boolean;
  /** Runs `release` when the reader goes away, or now if it has. */
  onGone(release: () => void): void;
  send(event: string, data: unknown): void;
  close(): void;
}

/** Measures the backlog of an event stream that the SDK made, which does not report its own. */
export function watchBacklog(response: Response): { response: Response; isBehind?: () => boolean } {
  if (!hasMediaType(response.headers, "content-type", EVENT_STREAM) || !response.body) return { response };
  const reader = response.body.getReader();
  let controller: ReadableStreamDefaultController<Uint8Array>;
  const source: UnderlyingDefaultSource<Uint8Array> = {
    start(given) {
      controller = given;
    },
    async pull() {
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  };
  const body = new ReadableStream(source, new ByteLengthQueuingStrategy({ highWaterMark: MAX_BACKLOG_BYTES }));
  return { response: new Response(body, response), isBehind: () => (controller.desiredSize ?? 0) <= 0 };
}

export function createEventStream(request: Request): EventStream {
  const gone = new AbortController();
  let controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  const write = (text: string): void => controller?.enqueue(Buffer.from(text));
  const heartbeat = setInterval(write, HEARTBEAT_MS, ":\n\n").unref();
  const release = (): void => {
    clearInterval(heartbeat);
    request.signal.removeEventListener("abort", cancel);
    controller = undefined;
  };
  const cancel = (): void => {
    release();
    gone.abort();
  };
  const start = (given: typeof controller): void => {
    controller = given;
    // Headers leave with the first bytes.
    write(":\n\n");
  };
  const body = new ReadableStream(
    { start, cancel },
    new ByteLengthQueuingStrategy({ highWaterMark: MAX_BACKLOG_BYTES }),
  );
  // Elysia reads the body of a HEAD to its end, to give its length.
  if (request.method === "HEAD") controller?.close();
  if (request.method === "HEAD" || request.signal.aborted) cancel();
  else request.signal.addEventListener("abort", cancel);
  return {
    response: new Response(body, { headers: EVENT_STREAM_HEADERS }),
    signal: gone.signal,
    get isBehind(): boolean {
      return (controller?.desiredSize ?? 0) <= 0;
    },
    onGone: (release) => (gone.signal.aborted ? release() : gone.signal.addEventListener("abort", release)),
    send: (event, data) => write(`event: ${event}\ndata: ${stringifyJson(data)}\n\n`),
    close(): void {
      controller?.close();
      release();
    },
  };
}
