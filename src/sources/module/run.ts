import { andThen } from "../../core/async.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { isLogged, log } from "../../core/log.ts";
import { withOutputErrors } from "../../core/result.ts";
import { learnMarked } from "../../core/secrets.ts";
import type { ListedTool } from "../../core/source.ts";
import type { CallContext, CallToolResult, MaybePromise } from "../../core/tool.ts";
import { readToolError } from "../../core/tool-error.ts";
import type { Converted, Outcome, Parse } from "../../schema/convert-types.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { marksSecrets } from "../../schema/redact.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { MERGES_DEEPLY } from "../adapters/adapter.ts";
import { describeApcoreError, isMaskedApcoreError, mergeDeeply } from "../adapters/apcore.ts";
import { ForeignContext } from "../adapters/context.ts";
import { handlerKeyOf } from "../adapters/lookalikes.ts";
import { atLocation } from "../faults.ts";
import { emitChunk, fromHandled, isToolResult, toDataResult, toJson, toMalformedFailure, toResult } from "./result.ts";
import { findThrowSite } from "./throw-site.ts";
import type { HandleCall } from "./types.ts";

/** A stream that never waits would starve timers and sockets, and so could be neither timed out nor cancelled. */
const CHUNKS_PER_TURN = 64;

export interface Runnable {
  tool: JsonObject;
  name: string;
  /** Whether it may expect the context of the AI SDK or of apcore. */
  foreign: boolean;
  inputSchema: SchemaObject;
  output: Converted | undefined;
  handleCall: HandleCall | undefined;
}

type Method = (this: JsonObject, args: unknown, context: unknown) => unknown;

/** Query builders and other libraries return thenables that are no `Promise`. */
function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === "function";
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return isObject(value) && Symbol.asyncIterator in value;
}

async function emitAll(values: unknown, context: CallContext, take: (value: unknown) => unknown): Promise<void> {
  let count = 0;
  for await (const value of (await values) as AsyncIterable<unknown>) {
    context.signal.throwIfAborted();
    emitChunk(context, take(value));
    if (++count % CHUNKS_PER_TURN === 0) await new Promise(setImmediate);
  }
}

async function mergeChunks(chunks: unknown, context: CallContext, isDeep: boolean): Promise<JsonObject> {
  const members = new Map<string, unknown>();
  await emitAll(chunks, context, (chunk) => {
    if (!isObject(chunk))
      throw new TypeError(`stream must yield objects, and it yielded ${Bun.inspect(chunk, { compact: true })}.`);
    for (const [key, value] of Object.entries(chunk))
      if (value !== undefined) members.set(key, isDeep ? mergeDeeply(members.get(key), value) : value);
    return chunk;
  });
  return Object.fromEntries(members);
}

/** An `execute` that yields, as the AI SDK allows: each value stands in for the result until the next. */
async function lastValue(values: unknown, context: CallContext): Promise<unknown> {
  let last: unknown;
  await emitAll(values, context, (value) => {
    last = value;
    return value;
  });
  return last;
}

const skipValidation = (): [] => [];

/** The published schema is the output side, so the library's defaults and transforms have to run on the value. */
function parseResult(name: string, value: unknown, parse: Parse): MaybePromise<CallToolResult> {
  const finish = (outcome: Outcome): CallToolResult => {
    if (!outcome.issues) return toDataResult(outcome.value, true);
    return withOutputErrors(name, toDataResult(value, true), outcome.issues);
  };
  return andThen(parse(value as JsonObject, skipValidation), (first) =>
    // A Date is no string until it has been JSON.
    first.issues ? andThen(parse(toJson(value, "The result") as JsonObject, skipValidation), finish) : finish(first),
  );
}

/** Logs where the user's code threw, which few callers are told, and gives the error that a caller is told. */
function logThrown(
  thrown: unknown,
  name: string,
  inputSchema: SchemaObject,
  args: unknown,
  context: CallContext,
): unknown {
  if (thrown instanceof ToolpaneError || context.signal.aborted) return thrown;
  const isError = typeof thrown === "string" || typeof (thrown as JsonObject | undefined)?.message === "string";
  const message = isError ? messageOf(thrown) : `The tool threw ${messageOf(thrown)}, which is not an Error.`;
  const cause = (thrown as Error | undefined)?.cause;
  const causedBy = cause === undefined ? "" : ` (caused by: ${messageOf(cause)})`;
  const marked = new Set<string>();
  learnMarked(undefined, args, marked);
  // The message may quote a secret: the tool's own, or one that a calling tool handed on.
  const isQuotable = !marksSecrets(inputSchema) && marked.size === 0 && context.chain.length === 0;
  const heading = `Tool "${name}" failed${atLocation(thrown) || atLocation(cause)}`;
  const fields = { tool: name, trace_id: context.traceId };
  // The message follows as the result, so this line only adds what that lacks.
  if (context.showsResult)
    log(context.wantsThrowSite ? "debug" : "info", `${heading}${isQuotable ? causedBy : ""}.`, fields);
  else log("error", isQuotable ? `${heading}: ${message}${causedBy}` : `${heading}.`, fields);
  if (isQuotable && isLogged("debug") && thrown instanceof Error) log("debug", String(thrown.stack));
  const error = new Error(describeApcoreError(thrown) ?? message, { cause: thrown });
  if (!isMaskedApcoreError(thrown)) Object.assign(error, readToolError(thrown));
  return context.wantsThrowSite ? Object.assign(error, { throwSite: findThrowSite(thrown) }) : error;
}

/** How to call a tool. A synchronous tool gets a synchronous call. */
export function createCall({ tool, name, foreign, inputSchema, output, handleCall }: Runnable): ListedTool["call"] {
  const { execute, stream } = tool as Record<string, Method | undefined>;
  // An output schema with a `content` of its own says that such a value is data.
  const hasContent = isObject(output?.json.properties) && "content" in output.json.properties;
  function finish(value: unknown, context: CallContext): MaybePromise<CallToolResult> {
    if (isThenable(value)) return Promise.resolve(value).then((settled) => finish(settled, context));
    if (isAsyncIterable(value)) return finish(lastValue(value, context), context);
    if (isToolResult(value) && (!hasContent || value.isError || "structuredContent" in value)) return toResult(value);
    const failure = toMalformedFailure(value);
    if (failure) return failure;
    return output?.parse ? parseResult(name, value, output.parse) : toDataResult(value, output !== undefined);
  }
  function run(args: unknown, context: CallContext): MaybePromise<CallToolResult> {
    const given = foreign ? new ForeignContext(context, name) : context;
    if (typeof stream === "function")
      return finish(mergeChunks(stream.call(tool, args, given), context, MERGES_DEEPLY in tool), context);
    if (typeof execute === "function") return finish(execute.call(tool, args, given), context);
    if (handleCall) return andThen(handleCall(name, args as JsonObject, context.request), fromHandled);
    const handler = handlerKeyOf(tool);
    const calling = handler ? ` that calls its "${handler}"` : "";
    throw new ToolpaneError(
      "not_callable",
      `Tool "${name}" cannot be called. Give it an execute${calling}, or add a handleCall.`,
    );
  }
  return (args, context) => {
    try {
      const result = run(args, context);
      return result instanceof Promise
        ? result.catch((thrown) => Promise.reject(logThrown(thrown, name, inputSchema, args, context)))
        : result;
    } catch (thrown) {
      throw logThrown(thrown, name, inputSchema, args, context);
    }
  };
}
