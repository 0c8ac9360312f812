/** OTLP over gRPC, which is one POST over HTTP/2 with a framed body and its status in the trailers. */
import { connect, type IncomingHttpHeaders } from "node:http2";
import { messageOf } from "../../core/errors.ts";
import type { Attempt, Recipient } from "../post.ts";

const PATH = "/opentelemetry.proto.collector.trace.v1.TraceService/Export";

/** The statuses after which OTLP lets a client try again. */
const RETRYABLE = new Set(["1", "4", "10", "11", "14", "15"]);

/** A byte that says whether the message is compressed, and its length. */
function toFrame(message: Buffer, isCompressed: boolean): Buffer {
  const prefix = Buffer.from([Number(isCompressed), 0, 0, 0, 0]);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

/** Each batch has a connection of its own, so that none keeps the process alive. */
export function sendOverGrpc(
  { url, headers, tls }: Recipient,
  ...[body, signal]: Parameters<Attempt>
): ReturnType<Attempt> {
  const session = connect(url.origin, tls);
  const outcome = new Promise<Awaited<ReturnType<Attempt>>>((resolve) => {
    const fail = (reason: string, isRetryable = true): void => resolve({ reason, isRetryable });
    const onError = (error: unknown): void => fail(`it cannot be reached: ${messageOf(error)}`);
    const readStatus = ({ "grpc-status": status }: IncomingHttpHeaders): void => {
      if (status === "0") resolve(undefined);
      else if (status) fail(`it answered with gRPC status ${Number(status)}.`, RETRYABLE.has(String(status)));
    };
    signal.addEventListener("abort", () => fail("it gave no answer in time."));
    session
      .on("error", onError)
      .request({ ...headers, ":method": "POST", ":path": PATH, te: "trailers" })
      .on("error", onError)
      .on("response", readStatus)
      .on("trailers", readStatus)
      .on("close", () => fail("it gave no gRPC status. A collector takes gRPC on port 4317."))
      .resume()
      .end(toFrame(Buffer.from(body), "grpc-encoding" in headers));
  });
  return outcome.finally(() => session.destroy());
}
