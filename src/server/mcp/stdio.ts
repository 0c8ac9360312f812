import {
  isJSONRPCRequest,
  type JSONRPCMessage,
  type McpServer,
  type McpServerFactory,
  type Transport,
} from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import { readLines } from "../../core/streams.ts";
import type { Identity } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../../schema/json.ts";
import { MAX_BACKLOG_BYTES } from "../event-stream.ts";
import { answerElicitation, createHub, isElicitationAnswer } from "./conversation.ts";
import { createServer } from "./server.ts";

export interface StdioOptions {
  input: AsyncIterable<Uint8Array>;
  /** Settles once the line is written. */
  write(line: string): Promise<void>;
  maxMessageBytes: number;
  identity?: Identity;
}

/** After the input ends, how long its last requests get to be answered or to become calls in flight. */
const LAST_ANSWERS_MS = 1_000;

/** Ample for a message's `jsonrpc`, `id` and `method`. */
const MAX_ENVELOPE_BYTES = 4_096;

const [QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('"\\{}[]');

/** What a client that is behind can do without. */
const DROPPABLE = new Set<unknown>(["notifications/progress", "notifications/message"]);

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

interface Output {
  send(message: JsonObject): Promise<void>;
  /** The input, held back while the client is behind, since each request would add an answer to the backlog. */
  pace(input: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array>;
}

/** Bounds what waits in memory for a client that has stopped reading. */
function createOutput(write: StdioOptions["write"]): Output {
  let backlog = 0;
  let onWritten: (() => void) | undefined;
  return {
    async send(message) {
      if (backlog >= MAX_BACKLOG_BYTES && DROPPABLE.has(message.method)) return;
      const line = `${stringifyJson(message)}\n`;
      backlog += line.length;
      try {
        await write(line);
      } finally {
        backlog -= line.length;
        onWritten?.();
      }
    },
    async *pace(input) {
      for await (const chunk of input) {
        while (backlog >= MAX_BACKLOG_BYTES) await new Promise<void>((resolve) => (onWritten = resolve));
        yield chunk;
      }
    },
  };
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
  const hub = createHub(runtime);
  const output = createOutput(write);
  const unanswered = new Map<unknown, PromiseWithResolvers<void>>();
  const onerror = (error: Error): void => log("debug", `MCP: ${error.message}`);

  const send = (message: JsonObject): Promise<void> => {
    if (!("method" in message)) {
      unanswered.get(message.id)?.resolve();
      unanswered.delete(message.id);
    }
    return output.send(message);
  };
  const transport: Transport = { start: async () => {}, close: async () => transport.onclose?.(), send };

  let lastError: Promise<void> | undefined;
  /** Answers a message that cannot be served, so that neither its sender nor a call that it answers is left waiting. */
  const sendError = (to: unknown, code: number, message: string): void => {
    if (isElicitationAnswer(hub, to)) answerElicitation(hub, { id: to.id }, identity);
    lastError = send({ jsonrpc: "2.0", id: requestIdOf(to), error: { code, message } }).catch(onerror);
  };

  const receive = (message: unknown): void => {
    if (!isObject(message) || message.jsonrpc !== "2.0") {
      sendError(message, -32600, "Invalid request: expected a JSON-RPC 2.0 object");
    } else if (isElicitationAnswer(hub, message)) {
      answerElicitation(hub, message, identity);
    } else if (isMalformedRequest(message)) {
      sendError(message, -32600, "Invalid request: expected jsonrpc, an id, a method and at most an object of params");
    } else {
      if ("id" in message && message.method !== undefined && message.method !== "subscriptions/listen") {
        unanswered.set(message.id, Promise.withResolvers());
      }
      if (message.method === "notifications/cancelled" && isObject(message.params))
        unanswered.delete(message.params.requestId);
      transport.onmessage?.(message as JSONRPCMessage);
    }
  };

  let latest: McpServer | undefined;
  const factory: McpServerFactory = ({ era }) => {
    latest = createServer(hub, era, { identity });
    return latest;
  };
  serveStdio(factory, { transport, onerror });
  runtime.source.onChange?.((lost) => lost || latest?.server.sendToolListChanged().catch(onerror));

  let oversize = createEnvelopeReader();
  const onLine = (line: string, isCut: boolean): void => {
    try {
      if (isCut) oversize.add(Buffer.from(line));
      else if (line.trim() !== "") receive(parseJson(line.trim()));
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

  const answered = Promise.all([lastError, ...[...unanswered.values()].map(({ promise }) => promise)]);
  await Promise.race([answered, Bun.sleep(LAST_ANSWERS_MS)]);
}
