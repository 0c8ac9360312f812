/** JSON-RPC batches on stdio, whose answers go back together as one array. Over HTTP the SDK takes them. */
import { PROTOCOL_VERSION_META_KEY } from "@modelcontextprotocol/server";
import { MAX_BATCH_MESSAGES } from "../../core/limits.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";

/** MCP dropped batches with this version. Versions are dates, so they compare as text. */
const FIRST_VERSION_WITHOUT = "2025-06-18";

/** The answers to one batch so far. */
export interface Batch {
  /** Counts one more answer to wait for. Call what it gives once: with the answer, or with nothing if none will come. */
  expect(): (answer?: JsonObject) => void;
}

export function createBatch(onComplete: (answers: JsonObject[]) => void): Batch {
  const answers: JsonObject[] = [];
  let missing = 0;
  return {
    expect() {
      missing++;
      return (answer) => {
        if (answer) answers.push(answer);
        // A batch of notifications gets nothing, not an empty array.
        if (--missing === 0 && answers.length > 0) onComplete(answers);
      };
    },
  };
}

/** The protocol version that a message asks for, if it names one. */
export function versionIn(message: unknown): string | undefined {
  const { method, params } = objectOr(message);
  const { protocolVersion, _meta } = objectOr(params);
  const version = method === "initialize" ? protocolVersion : objectOr(_meta)[PROTOCOL_VERSION_META_KEY];
  return typeof version === "string" ? version : undefined;
}

/** Why a batch cannot be served to a client of this version, if it cannot. */
export function findBatchProblem(messages: unknown[], version: string | undefined): string | undefined {
  if (messages.length === 0 || messages.length > MAX_BATCH_MESSAGES)
    return `a batch must have from 1 to ${MAX_BATCH_MESSAGES} messages`;
  if (messages.some((each) => objectOr(each).method === "initialize")) return "initialize cannot be part of a batch";
  const newer = [version, ...messages.map(versionIn)].find((each) => each && each >= FIRST_VERSION_WITHOUT);
  return newer && `MCP has no batches from ${FIRST_VERSION_WITHOUT} on. Send each message on a line of its own`;
}
