import type { JSONRPCMessage, McpServer, McpServerFactory, Transport } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { messageOf } from "../../core/errors.ts";
import { log } from "../../core/log.ts";
import type { Identity } from "../../core/tool.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isObject, parseJson, stringifyJson } from "../../schema/json.ts";
import { createHub, takeAnswer } from "./peer.ts";
import { createServer } from "./server.ts";

export interface StdioOptions {
  input: AsyncIterable<Uint8Array>;
  write(line: string): Promise<void>;
  maxMessageBytes: number;
  identity?: Identity;
}

const NEWLINE = 10;

/** After the input ends, how long its last requests get to be answered or to become calls in flight. */
const LAST_ANSWERS_MS = 1_000;

/** Lines of the input. One over the limit is dropped as it arrives, and stands as `undefined`. */
async function* readLines(input: AsyncIterable<Uint8Array>, limit: number): AsyncGenerator<string | undefined> {
  let parts: Uint8Array[] = [];
  let size = 0;
  const finish = (): string | undefined => {
    const line = size > limit ? undefined : Buffer.concat(parts).toString();
    [parts, size] = [[], 0];
    return line;
  };
  for await (const chunk of input) {
    for (let start = 0; start < chunk.length; ) {
      const found = chunk.indexOf(NEWLINE, start);
      const end = found < 0 ? chunk.length : found;
      size += end - start;
      if (size <= limit) parts.push(chunk.slice(start, end));
      if (found >= 0) yield finish();
      start = end + 1;
    }
  }
  if (size > 0) yield finish();
}

/**
 * Serves MCP until the input ends. The transport is ours, since the SDK's rounds large integers, writes through a
 * `process.stdout` that now leads to stderr, and drops the answers to a script that has already closed its end.
 */
export async function serveOnStdio(
  runtime: Runtime,
  { input, write, maxMessageBytes, identity }: StdioOptions,
): Promise<void> {
  const hub = createHub(runtime);
  const unanswered = new Map<unknown, PromiseWithResolvers<void>>();
  let latest: McpServer | undefined;

  const send = (message: unknown): Promise<void> => {
    if (isObject(message) && !("method" in message)) {
      unanswered.get(message.id)?.resolve();
      unanswered.delete(message.id);
    }
    return write(`${stringifyJson(message)}\n`);
  };
  const refuse = (code: number, message: string): Promise<void> =>
    send({ jsonrpc: "2.0", id: null, error: { code, message } });
  const transport: Transport = { start: async () => {}, close: async () => transport.onclose?.(), send };

  const receive = (message: unknown): void => {
    if (!isObject(message) || message.jsonrpc !== "2.0")
      void refuse(-32600, "Invalid request: expected a JSON-RPC 2.0 object");
    else if (!takeAnswer(hub, message)) {
      if ("id" in message && message.method !== undefined && message.method !== "subscriptions/listen") {
        unanswered.set(message.id, Promise.withResolvers());
      }
      if (message.method === "notifications/cancelled" && isObject(message.params))
        unanswered.delete(message.params.requestId);
      transport.onmessage?.(message as JSONRPCMessage);
    }
  };

  const onerror = (error: Error): void => log("debug", `MCP: ${error.message}`);
  const factory: McpServerFactory = ({ era }) => {
    latest = createServer(hub, era, { identity });
    return latest;
  };
  serveStdio(factory, { transport, onerror });
  runtime.source.onChange?.((lost) => lost || latest?.server.sendToolListChanged().catch(onerror));

  for await (const line of readLines(input, maxMessageBytes)) {
    if (line === undefined)
      await refuse(-32600, "The message is too large. Start toolpane with --large-input to allow it.");
    else if (line.trim() !== "") {
      try {
        receive(parseJson(line.trim()));
      } catch (error) {
        await refuse(-32700, `Parse error: ${messageOf(error)}`);
      }
    }
  }
  const answered = Promise.all([...unanswered.values()].map(({ promise }) => promise));
  await Promise.race([answered, Bun.sleep(LAST_ANSWERS_MS)]);
}
