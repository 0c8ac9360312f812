/** Resources, prompts, completion and skills, from the server behind us. */
import type { ExtraMethod } from "../../core/source.ts";
import { type JsonObject, stringOr, toWire } from "../../schema/json.ts";
import { MODERN_VERSION } from "../../sources/mcp/protocol.ts";
import type { Conversation } from "./conversation.ts";
import { isUnknownResource, keepNotFoundCode, refuseCursor, toProtocolError } from "./errors.ts";
import { callerOf, type Hub, type Round } from "./hub.ts";
import { createNotifier } from "./notifier.ts";
import { takeRound } from "./rounds.ts";

/** In 2026-07-28, only these can be answered with "input required". */
const WITH_ROUNDS: ExtraMethod[] = ["resources/read", "prompts/get"];

const UNCACHED: ExtraMethod[] = ["prompts/get", "completion/complete"];

/** Whatever the server allows, no cache may give what passed our auth to somebody else. */
function toResult(method: ExtraMethod, given: JsonObject, isModern: boolean): JsonObject {
  const { gap: _gap, ttlMs, cacheScope: _scope, ...result } = given;
  return toWire(
    isModern && !UNCACHED.includes(method) ? { ...result, ttlMs: ttlMs ?? 0, cacheScope: "private" } : result,
  );
}

async function read(hub: Hub, conversation: Conversation, method: ExtraMethod, given: JsonObject): Promise<JsonObject> {
  const { round, signal, elicit, sample } = conversation;
  const { cursor: _cursor, task: _task, ...params } = given;
  const options = callerOf(round);
  // Unlike a call, a read has no span of its own.
  const traceparent = stringOr(options.traceparent);
  if (traceparent) options.mcp = { ...options.mcp, meta: { ...options.mcp?.meta, traceparent } };
  const asking = (!round.isModern || WITH_ROUNDS.includes(method)) && { elicit, sample };
  try {
    const onEvent = createNotifier(conversation);
    const result = await hub.runtime.request(method, params, { ...options, ...asking, signal, onEvent });
    return toResult(method, result, round.isModern);
  } catch (error) {
    const isFromModern = hub.runtime.source.info.server?.protocol === MODERN_VERSION;
    if (!round.isModern && isUnknownResource(error, isFromModern)) keepNotFoundCode(round);
    throw toProtocolError(error, round);
  }
}

export function handleRead(hub: Hub, round: Round, method: ExtraMethod, params: JsonObject): void {
  refuseCursor(params);
  // A list as its name keeps the state of a prompt apart from that of a tool with the same name.
  const request = { name: [method, params.uri ?? params.name ?? null], arguments: params.arguments };
  takeRound(hub, round, request, (conversation) => read(hub, conversation, method, params));
}
