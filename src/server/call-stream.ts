import type { CallAnswer, Question, StreamEvent } from "../core/api.ts";
import type { CallOptions } from "../core/call-types.ts";
import { isAtLeast } from "../core/capabilities.ts";
import { APPROVAL_TIMEOUT_MS } from "../core/limits.ts";
import { type Ask, createAsking } from "../runtime/answers.ts";
import { createEventStream, type EventStream } from "./event-stream.ts";
import type { Questions } from "./questions.ts";
import { errorAnswer, json, toToolpaneError } from "./respond.ts";

function withApprovalLimit({ type }: Question, until: AbortSignal): AbortSignal {
  return type === "approval" ? AbortSignal.any([until, AbortSignal.timeout(APPROVAL_TIMEOUT_MS)]) : until;
}

/**
 * Answers a call, or another request that may ask, as events. The stream opens with the first, so a call that is refused at
 * once keeps its status.
 */
export function streamCall(
  request: Request,
  given: CallOptions,
  questions: Questions<unknown>,
  call: (options: CallOptions) => Promise<CallAnswer>,
): Promise<Response> {
  const { promise, resolve, reject } = Promise.withResolvers<Response>();
  const gone = new AbortController();
  const { identity, mcp } = given;
  let stream: EventStream | undefined;

  const send = (event: StreamEvent): void => {
    if (!stream) {
      stream = createEventStream(request);
      stream.signal.addEventListener("abort", () => gone.abort());
      resolve(stream.response);
    }
    stream.send(event.type, event);
  };

  const ask: Ask = async (question, read, until) => {
    let sentId: string | undefined;
    const reply = await questions.ask({
      identity,
      send(id) {
        sentId = id;
        send({ ...question, id });
      },
      signal: AbortSignal.any([withApprovalLimit(question, until), gone.signal]),
      check: read,
    });
    if (reply !== undefined) return read(reply);
    if (sentId) send({ type: "withdrawn", id: sentId });
    return undefined;
  };

  const options: CallOptions = {
    ...given,
    ...createAsking(mcp?.capabilities, ask),
    signal: AbortSignal.any([request.signal, gone.signal]),
    onStart: (traceId) => send({ type: "start", traceId }),
    onEvent(event) {
      const isWanted = event.type !== "log" || !mcp?.logLevel || isAtLeast(event.level, mcp.logLevel);
      if (isWanted && !stream?.isBehind) send(event);
    },
  };

  const run = async (): Promise<void> => {
    try {
      const answer = await call(options);
      if (stream) send({ type: "result", ...answer });
      else resolve(json(answer.body, answer.status));
    } catch (thrown) {
      const error = toToolpaneError(thrown);
      if (stream) send({ type: "result", ...errorAnswer(error) });
      else reject(error);
    }
    stream?.close();
    // A tool may end without waiting for its answer.
    gone.abort();
  };
  run();
  return promise;
}
