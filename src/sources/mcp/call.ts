/** A tool's call. It is sent again only when the server has refused it unrun, and a failure says whether it may have run. */

import { ignore, LATE, within } from "../../core/async.ts";
import { isAtLeast } from "../../core/capabilities.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_RETRY_AFTER_MS } from "../../core/limits.ts";
import { RPC_ERROR } from "../../core/result.ts";
import { hideInJson } from "../../core/secrets.ts";
import type { CallContext, Caller, CallToolResult, LogLevel } from "../../core/tool.ts";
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
import { request, retryAfterVisits } from "./requests.ts";
import type { Session } from "./session.ts";

/** For the answer to `logging/setLevel`, which a call does not depend on. */
const SET_LEVEL_MS = 250;

/** For a legacy server to ask for our roots, and then to put them in place. */
const ROOTS_MS = { asked: 500, applied: 100 };

const OUR_META = /\b_meta\b|progressToken|traceparent/;

export interface ToolCall {
  definition: unknown;
  args: unknown;
  context: CallContext;
  /** Lists the tools again, and gives this one's definition as it is now. */
  relist(): Promise<unknown>;
  /** The server has taken the call, and answered with questions or a task. */
  hasBegun?: boolean;
  progressToken?: number;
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
async function setLogLevel(session: Session, level: LogLevel): Promise<void> {
  const { peer } = session;
  session.logLevel = level;
  const options = { signal: peer.ending, isBackground: true };
  await within(peer.request("logging/setLevel", { level }, options).catch(ignore), SET_LEVEL_MS);
  if (peer.ended && peer.transport.name !== "http") peer.deviations.add("logLevelIsFatal");
}

/** A server asks for roots some time after the handshake, and says nothing when it has put them in place. */
async function waitForRoots({ peer }: Session): Promise<void> {
  if ((await within(peer.inbound.rootsGiven.promise, ROOTS_MS.asked)) !== LATE) await Bun.sleep(ROOTS_MS.applied);
}

/** The level is the session's, so it is the lowest that any call has wanted. Each caller gets only its own part. */
export function prepare(session: Session, level: LogLevel | undefined): Promise<unknown> | undefined {
  const { capabilities, logLevel, peer, declared } = session;
  if (declared.roots?.length) session.preparing ??= waitForRoots(session);
  const isNew = level && !(logLevel && isAtLeast(level, logLevel));
  if (capabilities.logging && isNew && !peer.deviations.has("logLevelIsFatal")) {
    session.preparing = Promise.all([session.preparing, setLogLevel(session, level)]);
  }
  return session.preparing;
}

/** The caller's `_meta`, without the members that are the protocol's own on this connection. */
export function callersMeta({ mcp }: Caller): JsonObject {
  const entries = Object.entries(mcp?.meta ?? {});
  return Object.fromEntries(
    entries.filter(([key]) => key !== "progressToken" && !key.startsWith("io.modelcontextprotocol/")),
  );
}

export function toCallParams(session: Session, definition: unknown, args: unknown, context: CallContext): JsonObject {
  const { name, execution } = objectOr(definition);
  const { traceparent, mcp } = context;
  const { peer, isModern } = session;
  const params: JsonObject = { name, arguments: args };
  const own = mcp?.meta && callersMeta(context);
  const takesMeta = !peer.deviations.has("refusesMeta");
  // A modern server sends a request's logs only when it is asked to.
  const logLevel = isModern && session.capabilities.logging ? { [LOG_LEVEL_KEY]: mcp?.logLevel ?? "debug" } : undefined;
  // Tracing libraries add these two unasked, and that must not fail a call.
  const { tracestate: _state, baggage: _baggage, ...meant } = own ?? {};
  if (takesMeta) params._meta = { ...own, traceparent, ...logLevel };
  else if (Object.keys(meant).length > 0) params._meta = meant;
  // In 2025-11-25 the client chooses a task, and later the server does.
  if (!isModern && objectOr(execution).taskSupport === "required") params.task = {};
  return params;
}

function send(session: Session, call: ToolCall, definition = call.definition): Promise<Answer> {
  const { inputSchema } = objectOr(definition);
  const { args, context } = call;
  const { traceparent, signal } = context;
  const { peer, isModern } = session;
  const params = toCallParams(session, definition, args, context);
  const takesMeta = !peer.deviations.has("refusesMeta");
  const mirrors = isModern && peer.transport.name === "http";
  const headers = mirrors ? { ...parameterHeaders(inputSchema, objectOr(args)), traceparent } : { traceparent };
  const onInput = (): void => {
    call.hasBegun = true;
  };
  const keepToken = (token: number): void => {
    call.progressToken = token;
  };
  const options = { signal, caller: context, headers, onInput, onProgressToken: takesMeta ? keepToken : undefined };
  const once = (): Promise<Answer> => request(session, "tools/call", params, options);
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

/** The task that the answer to a call has started, if it has. */
function taskIn({ isModern }: Session, result: JsonObject): JsonObject | undefined {
  if (isModern) return result.resultType === "task" ? result : undefined;
  return isObject(result.task) && typeof result.task.taskId === "string" ? result.task : undefined;
}

/** An error answer is the tool's failure, and comes back as a result. Only a lost server or an abort throws. */
export async function callTool(session: Session, call: ToolCall): Promise<CallToolResult> {
  const { peer } = session;
  const preparing = session.isModern ? undefined : prepare(session, call.context.mcp?.logLevel ?? "debug");
  if (preparing) await preparing;
  if (peer.ended) throw serverFailure(peer.ended.message, { needsNewSession: true });
  let answer = await send(session, call);
  if (answer.error) answer = await sendCorrected(session, call, answer.error);
  if (answer.error) answer = await retryAfterVisits(session, answer, call.context, () => send(session, call));
  const task = answer.result && taskIn(session, answer.result);
  if (task) {
    call.hasBegun = true;
    const { followTask } = await import("./tasks.ts");
    answer = await followTask(session, task, call.context, call.progressToken);
  }
  const { result, error } = answer;
  if (result) session.takesMeta = true;
  if (result) return toResult(result);
  const rpcError = hideInJson(error) as JsonObject;
  const details = rpcError.data === undefined || rpcError.data === null ? [] : [stringifyJson(rpcError.data, 2)];
  return { ...failure(describeError(rpcError), ...details), [RPC_ERROR]: rpcError };
}

/** `wasSent` is false for a failure to connect. */
export function sayWhetherItRan(error: unknown, { hasBegun }: ToolCall, wasSent: boolean): unknown {
  if (!(error instanceof ToolpaneError) || (error.code !== "source_failed" && error.code !== "timeout")) return error;
  const mayHaveRun = hasBegun || (wasSent && !wasNotHandled(error));
  return withSentence(error, mayHaveRun ? "The tool may have run." : "The tool did not run.");
}
