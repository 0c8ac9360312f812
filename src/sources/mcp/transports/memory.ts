import { messageOf, ToolpaneError } from "../../../core/errors.ts";
import { objectOr, parseJson, stringifyJson } from "../../../schema/json.ts";
import { INTERNAL_ERROR } from "../protocol.ts";
import type { LinkTarget, ServerSide } from "../target.ts";
import type { Receiver, Transport } from "./types.ts";

/** Each side gets what it would get over a wire, and nothing that it could change under the other. */
function copy(message: unknown): unknown {
  return parseJson(stringifyJson(message));
}

/** The SDK only logs an answer that it cannot send, which would leave the call waiting. */
function copyFromServer(message: unknown): unknown {
  try {
    return copy(message);
  } catch (error) {
    const { id, method } = objectOr(message);
    if (method !== undefined) throw error;
    return {
      jsonrpc: "2.0",
      id,
      error: { code: INTERNAL_ERROR, message: `The result is not JSON: ${messageOf(error)}` },
    };
  }
}

export function openMemory({ link, label }: LinkTarget, receiver: Receiver): Transport {
  let isClosed = false;
  const side: ServerSide = {
    async start() {},
    async send(message, options) {
      const related = options?.relatedRequestId;
      receiver.receive(copyFromServer(message), typeof related === "number" ? related : undefined);
    },
    async close() {
      if (isClosed) return;
      isClosed = true;
      side.onclose?.();
      receiver.lose(new ToolpaneError("source_failed", `The server of ${label} closed its connection.`));
    },
  };
  const linked = link(side);
  return {
    name: "memory",
    async send(message) {
      await linked;
      side.onmessage?.(copy(message));
    },
    close: side.close,
  };
}
