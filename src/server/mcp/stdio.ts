import {
  isJSONRPCRequest,
  type JSONRPCMessage,
  type McpServerFactory,
  type Transport,
} from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { within } from "../../core/async.ts";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { readLines } from "../../core/streams.ts";
import type { Identity } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, type JsonObject, objectOr, parseJson } from "../../schema/json.ts";
import { type Batch, createBatch, findBatchProblem, versionIn } from "./batches.ts";
import { isAnswer, takeAnswer } from "./conversation.ts";
import { createHub } from "./hub.ts";
import { createServer } from "./server.ts";
import { createStdioNotices } from "./stdio-notices.ts";
import { createOutput } from "./stdio-output.ts";

export interface StdioOptions {
  input: AsyncIterable<Uint8Array>;
  /** Settles once the line is written. */
  write(line: string): Promise<void>;
  maxMessageBytes: number;
  identity?: Identity;
}

/** A request that waits for its answer. */
interface Unanswered extends PromiseWithResolvers<void> {
  addToBatch?: ReturnType<Batch["expect"]>;
}

/** After the input ends, how long its last requests get to be answered or to become calls in flight. */
const LAST_ANSWERS_MS = 1_000;

/** Ample for a message's `jsonrpc`, `id` and `method`. */
const MAX_ENVELOPE_BYTES = 4_096;

const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\{}[]');

interface EnvelopeReader {
  add(bytes: Uint8Array): void;
  /** The message with its `params` or `result` emptied, or `undefined` if that is not JSON. */
  end(): unknown;
}

/** Keeps the top level of a message that is too large to hold. Its `id` may come last, as the SDKs write it. */
function createEnvelopeReader(): EnvelopeReader {
  const kept: number[] = [];
  let depth = 0;
  let isInString = false;
  let isEscaped = false;
  return {
    add(bytes) {
      for (const byte of bytes) {
        const depthBefore = depth;
        if (isEscaped) isEscaped = false;
        else if (byte === QUOTE) isInString = !isInString;
        else if (isInString) isEscaped = byte === BACKSLASH;
        else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) depth++;
        else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) depth--;
        if (Math.min(depth, depthBefore) <= 1 && kept.length < MAX_ENVELOPE_BYTES) kept.push(byte);
      }
    },
    end() {
      try {
        return parseJson(Buffer.from(kept).toString());
      } catch {
        return undefined;
      }
    },
  };
}

/** The id under which a client waits for an answer to this message, or else `null`. */
function requestIdOf(message: unknown): unknown {
  if (!isObject(message) || "result" in message || "error" in message) return null;
  return ["string", "number", "bigint"].includes(typeof message.id) ? message.id : null;
}

/** The SDK drops such a request without an answer. */
function isMalformedRequest(message: JsonObject): boolean {
  return "id" in message && "method" in message && !isJSONRPCRequest(message);
}

/**
 * Serves MCP until the input ends. The transport is ours, since the SDK's rounds large integers, writes through a
 * `process.stdout` that now leads to stderr, and drops the answers to a script that has already closed its end.
 */
export async function serveOnStdio(
  runtime: Runtime,
  { input, write, maxMessageBytes, identity }: StdioOptions,
): Promise<void> {
  if (runtime.source.authHook)
    log("warn", "The module's authHook guards HTTP only. On stdio, whoever starts toolpane can call every tool.");
  // There are no replicas, so the secret can be this process's own.
  const hub = createHub(runtime, crypto.randomUUID(), {
    allowExecute: true,
    listsTasks: () => runtime.tasks.canList(identity),
  });
  const output = createOutput(write);
  const unanswered = new Map<unknown, Unanswered>();
  const onerror = (error: Error): void => log("debug", `MCP: ${error.message}`);
  let version: string | undefined;

  const take = (id: unknown): Unanswered | undefined => {
    const request = unanswered.get(id);
    unanswered.delete(id);
    request?.resolve();
    return request;
  };
  const send = async (message: JsonObject): Promise<void> => {
    if (!("method" in message)) notices.endListening(message.id);
    const addToBatch = "method" in message ? undefined : take(message.id)?.addToBatch;
    return addToBatch ? addToBatch(message) : output.send(message);
  };
  const transport: Transport = { start: async () => {}, close: async () => transport.onclose?.(), send };

  let lastWrite: Promise<void> | undefined;
  const sendOwn = (message: JsonObject | JsonObject[]): void => {
    lastWrite = output.send(message).catch(onerror);
  };
  const notices = createStdioNotices(hub, identity, sendOwn);
  const deliver = (message: JsonObject): void => transport.onmessage?.(message as JSONRPCMessage);

  /** Answers a message that cannot be served, so that neither its sender nor a call that it answers is left waiting. */
  const sendError = (to: unknown, code: number, message: string, batch?: Batch): void => {
    if (isAnswer(hub, to)) takeAnswer(hub, { id: to.id }, identity);
    (batch?.expect() ?? sendOwn)({ jsonrpc: "2.0", id: requestIdOf(to), error: { code, message } });
  };

  const receive = (message: unknown, batch?: Batch): void => {
    const refuse = (problem: string): void => sendError(message, -32600, `Invalid request: ${problem}`, batch);
    if (!isObject(message) || message.jsonrpc !== "2.0") {
      refuse("expected a JSON-RPC 2.0 object");
    } else if (isAnswer(hub, message)) {
      takeAnswer(hub, message, identity);
    } else if (isMalformedRequest(message)) {
      refuse("expected jsonrpc, an id, a method and at most an object of params");
    } else if ("method" in message && unanswered.has(message.id) && (batch || unanswered.get(message.id)?.addToBatch)) {
      // Nothing would tell which of the two answers is the batch's.
      refuse("its id is that of a request that is still running");
    } else {
      // The latest counts: a probe for a newer version comes before the `initialize` that settles on an older one.
      version = versionIn(message) ?? version;
      if ("id" in message && message.method !== undefined && message.method !== "subscriptions/listen") {
        take(message.id);
        unanswered.set(message.id, { ...Promise.withResolvers<void>(), addToBatch: batch?.expect() });
      }
      if (message.method === "notifications/cancelled") {
        const { requestId } = objectOr(message.params);
        take(requestId)?.addToBatch?.();
        notices.endListening(requestId);
      }
      if (message.method === "subscriptions/listen") notices.listen(message, deliver);
      else deliver(message);
    }
  };

  const receiveBatch = (messages: unknown[]): void => {
    const problem = findBatchProblem(messages, version);
    if (problem) {
      sendError(undefined, -32600, `Invalid request: ${problem}`);
      return;
    }
    const batch = createBatch(sendOwn);
    // Held open, or an error in its first message would complete it.
    const release = batch.expect();
    for (const message of messages) receive(message, batch);
    release();
  };

  const factory: McpServerFactory = async ({ era }) => {
    const offer = await hub.offers.load();
    const mcp = createServer(hub, era, { identity, offer, session: notices.session, isLasting: true });
    notices.attach(mcp.server, era === "modern");
    return mcp;
  };
  serveStdio(factory, { transport, onerror });

  let oversize = createEnvelopeReader();
  const onLine = (line: string, isCut: boolean): void => {
    try {
      if (isCut) oversize.add(Buffer.from(line));
      if (isCut || line.trim() === "") return;
      const parsed = parseJson(line.trim());
      if (Array.isArray(parsed)) receiveBatch(parsed);
      else receive(parsed);
    } catch (error) {
      sendError(undefined, -32700, `Parse error: ${messageOf(error)}`);
    }
  };
  const onRest = (piece: Uint8Array, isLast: boolean): void => {
    oversize.add(piece);
    if (!isLast) return;
    sendError(oversize.end(), -32600, "The message is too large. Start toolpane with --large-input to allow it.");
    oversize = createEnvelopeReader();
  };
  await readLines(output.pace(input), maxMessageBytes, onLine, onRest);

  const answered = Promise.all([lastWrite, ...[...unanswered.values()].map(({ promise }) => promise)]);
  await within(answered, LAST_ANSWERS_MS);
}
