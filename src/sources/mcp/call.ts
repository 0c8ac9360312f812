/** A tool's call. It is sent again only when the server has refused it unrun, and a failure says whether it may have run. */

import { ignore, within } from "../../core/async.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_RETRY_AFTER_MS } from "../../core/limits.ts";
import { hideCredentials, hideInJson } from "../../core/secrets.ts";
import type { CallContext, CallToolResult } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringifyJson } from "../../schema/json.ts";
import { heedRetryAfter, serverFailure, wasNotHandled, withSentence } from "./failures.ts";
import {
  type Answer,
  describeError,
  HEADER_MISMATCH,
  INVALID_REQUEST,
  LOG_LEVEL_KEY,
  parameterHeaders,
} from "./protocol.ts";
import { request } from "./requests.ts";
import type { Session } from "./session.ts";

/** For the answer to `logging/setLevel`, which a call does not depend on. */
const SET_LEVEL_MS = 250;

const OUR_META = /\b_meta\b|progressToken|traceparent/;

export interface ToolCall {
  definition: unknown;
  args: unknown;
  context: CallContext;
  /** Lists the tools again, and gives this one's definition as it is now. */
  relist(): Promise<unknown>;
  /** The server has taken the call, and answered with questions. */
  hasBegun?: boolean;
}

function failure(...texts: string[]): CallToolResult {
  return { content: texts.map((text) => ({ type: "text", text })), isError: true };
}

/** Everything above us counts on `content` being a list of blocks. What the server did send stays in sight. */
function toResult(result: JsonObject): CallToolResult {
  const content = result.content ?? [];
  if (Array.isArray(content) && content.every((block) => isObject(block) && typeof block.type === "string")) {
    return (content === result.content ? result : { ...result, content }) as CallToolResult;
  }
  return failure(
    'The server\'s result is malformed: "content" must be an array of blocks with a "type".',
    stringifyJson(result),
  );
}

/** A legacy server may send no logs until it is given a level. Whatever it answers, the call goes on. */
async function requestLogs({ peer }: Session): Promise<void> {
  const options = { signal: peer.ending, isBackground: true };
  await within(peer.request("logging/setLevel", { level: "debug" }, options).catch(ignore), SET_LEVEL_MS);
  if (peer.ended && peer.transport.name !== "http") peer.deviations.add("logLevelIsFatal");
}

function send(session: Session, call: ToolCall, definition = call.definition): Promise<Answer> {
  const { name, inputSchema } = objectOr(definition);
  const { args, context } = call;
  const { traceparent, signal } = context;
  const { peer, isModern } = session;
  const params: JsonObject = { name, arguments: args };
  // A modern server sends a request's logs only when it is asked to.
  if (isModern && session.capabilities.logging) params._meta = { traceparent, [LOG_LEVEL_KEY]: "debug" };
  else if (!peer.deviations.has("refusesMeta")) params._meta = { traceparent };
  const mirrors = isModern && peer.transport.name === "http";
  const headers = mirrors ? { ...parameterHeaders(inputSchema, objectOr(args)), traceparent } : { traceparent };
  const onInput = (): void => {
    call.hasBegun = true;
  };
  const once = (): Promise<Answer> => request(session, "tools/call", params, { signal, context, headers, onInput });
  if (peer.transport.name === "stdio") return once();
  const mayResend = (): boolean => !call.hasBegun;
  return heedRetryAfter(once, {
    budgetMs: MAX_RETRY_AFTER_MS,
    signal,
    isCall: true,
    mayResend,
    around: context.untimed,
  });
}

/** A tool may give "invalid params" too, after it has run. So the error must name our `_meta`, or come for a list as well. */
async function isAboutMeta(session: Session, { args, context }: ToolCall, error: JsonObject): Promise<boolean> {
  if (!INVALID_REQUEST.includes(error.code)) return false;
  if (OUR_META.test(stringifyJson([error.message, error.data]))) return !OUR_META.test(stringifyJson(args));
  if (session.takesMeta) return false;
  const params = { _meta: { traceparent: context.traceparent, progressToken: 0 } };
  const listed = await session.peer.request("tools/list", params, { signal: context.signal }).catch(ignore);
  session.takesMeta = listed?.error?.code !== error.code;
  return !session.takesMeta;
}

/** These two errors are about the request's form, so the tool has not run. */
async function sendCorrected(session: Session, call: ToolCall, error: JsonObject): Promise<Answer> {
  if (call.hasBegun) return { error };
  if (error.code === HEADER_MISMATCH && session.isModern) {
    const definition = await call.relist().catch(ignore);
    const headersFor = (one: unknown): string =>
      stringifyJson(parameterHeaders(objectOr(one).inputSchema, objectOr(call.args)));
    return definition && headersFor(definition) !== headersFor(call.definition)
      ? send(session, call, definition)
      : { error };
  }
  const { deviations } = session.peer;
  if (session.isModern || deviations.has("refusesMeta") || !(await isAboutMeta(session, call, error))) return { error };
  deviations.add("refusesMeta");
  return send(session, call);
}

/** An error answer is the tool's failure, and comes back as a result. Only a lost server or an abort throws. */
export async function callTool(session: Session, call: ToolCall): Promise<CallToolResult> {
  const { peer } = session;
  if (!session.isModern && session.capabilities.logging && !peer.deviations.has("logLevelIsFatal")) {
    session.logsRequested ??= requestLogs(session);
    await session.logsRequested;
  }
  if (peer.ended) throw serverFailure(peer.ended.message, { needsNewSession: true });
  const first = await send(session, call);
  const { result, error } = first.error ? await sendCorrected(session, call, first.error) : first;
  if (result) session.takesMeta = true;
  if (result) return toResult(result);
  const details = error.data === undefined || error.data === null ? [] : [stringifyJson(hideInJson(error.data), 2)];
  return failure(hideCredentials(describeError(error)), ...details);
}

/** `wasSent` is false for a failure to connect. */
export function sayWhetherItRan(error: unknown, { hasBegun }: ToolCall, wasSent: boolean): unknown {
  if (!(error instanceof ToolpaneError) || (error.code !== "source_failed" && error.code !== "timeout")) return error;
  const mayHaveRun = hasBegun || (wasSent && !wasNotHandled(error));
  return withSentence(error, mayHaveRun ? "The tool may have run." : "The tool did not run.");
}
