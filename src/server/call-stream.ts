import type { StreamEvent } from "../core/api.ts";
import type { CallOptions } from "../core/call-types.ts";
import { ToolpaneError } from "../core/errors.ts";
import { APPROVAL_TIMEOUT_MS } from "../core/limits.ts";
import type { CallToolResult, Identity, InputReply, InputRequest, MaybePromise } from "../core/tool.ts";
import { createEventStream, type EventStream } from "./event-stream.ts";
import type { Questions } from "./questions.ts";
import { errorBody, json, toToolpaneError } from "./respond.ts";

export function statusOf(result: CallToolResult): number {
  return result.isError ? 500 : 200;
}

/** A server's broken schema must not leave its question without any answer that passes. */
async function createReplyCheck({ requestedSchema = {} }: InputRequest): Promise<(reply: InputReply) => void> {
  const validate = (await import("../schema/validate.ts")).createValidator(requestedSchema);
  return ({ action, content = {} }) => {
    const issues = action === "accept" ? validate(content).filter(({ keyword }) => keyword !== "schema") : [];
    if (issues.length > 0)
      throw new ToolpaneError("invalid_arguments", "The answer does not fit the question", { issues });
  };
}

/** Answers a call as events. The stream opens with the first, so a call that is refused at once keeps its status. */
export function streamCall(
  request: Request,
  identity: Identity | undefined,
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
      const check = await createReplyCheck(input);
      const reply = await questions.ask({
        identity,
        send: (id) => send({ type: "elicit", id, request: input }),
        signal: AbortSignal.any([until, gone.signal]),
        check,
      });
      return reply ?? { action: "cancel" };
    },
    async approve({ tool, args, context }) {
      const reply = await questions.ask({
        identity,
        send: (id) => send({ type: "approval", id, tool: tool.name, args }),
        signal: AbortSignal.any([context.signal, AbortSignal.timeout(APPROVAL_TIMEOUT_MS)]),
      });
      return reply?.action === "accept";
    },
  };

  const run = async (): Promise<void> => {
    try {
      const result = await call(options);
      if (stream) send({ type: "result", status: statusOf(result), body: result });
      else resolve(json(result, statusOf(result)));
    } catch (thrown) {
      const error = toToolpaneError(thrown);
      if (stream) send({ type: "result", status: error.status, code: error.code, body: errorBody(error) });
      else reject(error);
    }
    stream?.close();
    // A tool may end without waiting for its answer.
    gone.abort();
  };
  run();
  return promise;
}
