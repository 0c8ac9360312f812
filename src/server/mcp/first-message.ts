/** Reads a host's capabilities ahead of the SDK, since the server behind us must be told them when it starts. */
import { CLIENT_CAPABILITIES_META_KEY } from "@modelcontextprotocol/server";
import { ignore, LATE, within } from "../../core/async.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { parseMessage } from "../../sources/mcp/protocol.ts";
import { toForwarded } from "./host.ts";

/** Far more than a handshake needs. */
const MAX_PEEKED_BYTES = 1024 * 1024;

export interface Peeked {
  /** What a server behind us is to be told. Absent when the host has not spoken in time. */
  capabilities?: JsonObject;
  /** The whole input, from its first byte. */
  input: AsyncIterable<Uint8Array>;
}

/** Nothing for a line that may come before a handshake. Any other request shows that there will be none. */
function capabilitiesIn(line: string): JsonObject | undefined {
  const message = [parseMessage(line)].flat().find(isObject);
  if (!message || message.id === undefined || typeof message.method !== "string") return undefined;
  const { capabilities, _meta } = objectOr(message.params);
  const declared = objectOr(_meta)[CLIENT_CAPABILITIES_META_KEY] ?? (message.method === "initialize" && capabilities);
  return declared || message.method !== "ping" ? toForwarded(objectOr(declared)) : undefined;
}

export async function peekCapabilities(stream: ReadableStream<Uint8Array>, limitMs: number): Promise<Peeked> {
  const reader = stream.getReader();
  const chunks: Uint8Array[] = [];
  const read = async (): Promise<JsonObject> => {
    const decoder = new TextDecoder();
    let rest = "";
    for (let size = 0; size < MAX_PEEKED_BYTES; ) {
      const { done, value } = await reader.read();
      if (done) break;
      chunks.push(value);
      size += value.length;
      const lines = (rest + decoder.decode(value, { stream: true })).split("\n");
      rest = lines.pop() ?? "";
      const found = lines.values().map(capabilitiesIn).find(Boolean);
      if (found) return found;
    }
    return capabilitiesIn(rest) ?? {};
  };
  const found = await within(read().catch(ignore), limitMs);
  // A file that turns out to be a server takes stdin when it is imported, and is known by that.
  reader.releaseLock();
  async function* replay(): AsyncIterable<Uint8Array> {
    yield* chunks.splice(0);
    yield* stream;
  }
  return { capabilities: found === LATE ? undefined : found, input: replay() };
}
