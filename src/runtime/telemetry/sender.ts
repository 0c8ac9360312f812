/** Sends finished spans to the collector in batches. No call waits for it. */
import { LATE, within } from "../../core/async.ts";
import { messageOf } from "../../core/errors.ts";
import { MAX_WAITING_SPANS, SPAN_FLUSH_MS } from "../../core/limits.ts";
import { log } from "../../core/log.ts";
import { type Attempt, createHttpAttempt, createPost, type Recipient } from "../post.ts";
import { type FinishedSpan, toOtlpJson, toOtlpProtobuf } from "./encode.ts";
import type { OtlpSettings } from "./settings.ts";

const BATCH_DELAY_MS = 1_000;
const MAX_BATCH = 512;

/** A collector that is down must not fill the log. */
const WARNING_PAUSE_MS = 60_000;

const ENCODINGS = {
  "http/protobuf": { encode: toOtlpProtobuf, type: "application/x-protobuf" },
  "http/json": { encode: toOtlpJson, type: "application/json" },
  grpc: { encode: toOtlpProtobuf, type: "application/grpc" },
};

/** `node:http2` is slow to load. */
function createGrpcAttempt(recipient: Recipient): Attempt {
  return async (body, signal) => (await import("./grpc.ts")).sendOverGrpc(recipient, body, signal);
}

export interface Sender {
  add(span: FinishedSpan): void;
  /** Sends what is left, for a bounded time. */
  close(): Promise<void>;
}

export function createSender({ url, protocol, isGzipped, resource, ...given }: OtlpSettings): Sender {
  const { encode, type } = ENCODINGS[protocol];
  const headers: Recipient["headers"] = { ...given.headers, "content-type": type };
  if (isGzipped) headers[protocol === "grpc" ? "grpc-encoding" : "content-encoding"] = "gzip";
  const attempt = (protocol === "grpc" ? createGrpcAttempt : createHttpAttempt)({ url, headers, tls: given.tls });
  const [closing, closed] = [new AbortController(), new AbortController()];
  const post = createPost(attempt, closed.signal, closing.signal);
  const waiting: FinishedSpan[] = [];
  let timer: Timer | undefined;
  let sending: Promise<void> | undefined;
  let quietUntil = 0;

  function warn(reason: string): void {
    if (Date.now() < quietUntil) return;
    quietUntil = Date.now() + WARNING_PAUSE_MS;
    log("warn", `Spans for the collector at ${url.origin} were lost: ${reason}`);
  }

  async function sendAll(): Promise<void> {
    while (waiting.length > 0 && !closed.signal.aborted) {
      const body = new Uint8Array(encode(resource, waiting.splice(0, MAX_BATCH)));
      await post(isGzipped ? Bun.gzipSync(body) : body).catch((error) => warn(messageOf(error)));
    }
  }

  function flush(): Promise<void> {
    clearTimeout(timer);
    timer = undefined;
    sending ??= sendAll().finally(() => {
      sending = undefined;
    });
    return sending;
  }

  return {
    add(span) {
      if (waiting.length >= MAX_WAITING_SPANS) return warn("it takes them more slowly than they come.");
      waiting.push(span);
      if (waiting.length === MAX_BATCH) queueMicrotask(flush);
      else timer ??= setTimeout(flush, BATCH_DELAY_MS).unref();
    },
    async close() {
      closing.abort();
      const outcome = await within(flush().then(flush), SPAN_FLUSH_MS);
      if (outcome === LATE) warn(`it gave no answer in ${SPAN_FLUSH_MS / 1000} s.`);
      closed.abort();
    },
  };
}
