import type { StreamEvent } from "../core/api.ts";
import type { CallOptions } from "../core/call-types.ts";
import { APPROVAL_TIMEOUT_MS } from "../core/limits.ts";
import type { CallToolResult, MaybePromise } from "../core/tool.ts";
import { createEventStream, type EventStream } from "./event-stream.ts";
import type { Questions } from "./questions.ts";
import { json, refusalBody, toRefusal } from "./respond.ts";

export function statusOf(result: CallToolResult): number {
  return result.isError ? 500 : 200;
}

/** Answers a call as events. The stream opens with the first, so a call that is refused at once keeps its status. */
export function streamCall(
  request: Request,
  questions: Questions,
  call: (options: Partial<CallOptions>) => MaybePromise<CallToolResult>,
): Promise<Response> {
  const { promise, resolve, reject } = Promise.withResolvers<Response>();
  const gone = new AbortController();
  const signal = AbortSignal.any([request.signal, gone.signal]);
  let stream: EventStream | undefined;

  const send = (event: StreamEvent): void => {
    if (!stream) {
      stream = createEventStream(request);
      stream.signal.addEventListener("abort", () => gone.abort());
      resolve(stream.response);
    }
    stream.send(event.type, event);
  };

  const options: Partial<CallOptions> = {
    signal,
    onStart: (traceId) => send({ type: "start", traceId }),
    onEvent(event) {
      if (!stream?.isBehind) send(event);
    },
    async elicit(input, until) {
      return (await questions.ask((id) => send({ type: "elicit", id, request: input }), until)) ?? { action: "cancel" };
    },
    async approve({ tool, args, context }) {
      const until = AbortSignal.any([context.signal, AbortSignal.timeout(APPROVAL_TIMEOUT_MS)]);
      const reply = await questions.ask((id) => send({ type: "approval", id, tool: tool.name, args }), until);
      return reply?.action === "accept";
    },
  };

  const run = async (): Promise<void> => {
    try {
      const result = await call(options);
      if (stream) send({ type: "result", status: statusOf(result), body: result });
      else resolve(json(result, statusOf(result)));
    } catch (thrown) {
      const error = toRefusal(thrown);
      if (stream) send({ type: "result", status: error.status, code: error.code, body: refusalBody(error) });
      else reject(error);
    }
    stream?.close();
  };
  run();
  return promise;
}
