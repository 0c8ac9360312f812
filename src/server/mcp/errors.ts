/** Our refusals, and the errors of the server behind us, as a client gets them. */
import { ProtocolError, type Transport } from "@modelcontextprotocol/server";
import type { ErrorCode } from "../../core/errors.ts";
import { describeRefusal, errorResult, rpcErrorOf } from "../../core/result.ts";
import { hideInJson } from "../../core/secrets.ts";
import type { CallToolResult } from "../../core/tool.ts";
import { type JsonObject, objectOr, stringOr, toWire } from "../../schema/json.ts";
import {
  INTERNAL_ERROR,
  INVALID_PARAMS,
  METHOD_NOT_FOUND,
  MODERN_ERRORS,
  URL_REQUIRED,
} from "../../sources/mcp/protocol.ts";
import { toToolpaneError } from "../respond.ts";
import type { Round } from "./hub.ts";

const CODE_KEY = "toolpane/error";
const APPROVAL_KEY = "toolpane/approval";

/** Before 2026-07-28, which has -32602 for it. */
const RESOURCE_NOT_FOUND = -32002;

const CALLERS_MISTAKES: ErrorCode[] = ["usage", "not_found", "tool_not_found", "invalid_arguments"];

export function invalidParams(message: string): ProtocolError {
  return new ProtocolError(INVALID_PARAMS, message);
}

export function methodNotFound(message = "Method not found"): ProtocolError {
  return new ProtocolError(METHOD_NOT_FOUND, message);
}

export function refuseCursor({ cursor }: JsonObject): void {
  if (cursor) throw invalidParams("Unknown cursor. The list has only one page.");
}

/** A refusal goes to the model as a failed result that it can act on. Only an unknown tool is a protocol error. */
export function toFailedResult(thrown: unknown): CallToolResult {
  const error = toToolpaneError(thrown);
  if (error.code === "tool_not_found") throw invalidParams(error.message);
  const waiting = error.approval && { [APPROVAL_KEY]: error.approval };
  return { ...errorResult(describeRefusal(error)), _meta: { [CODE_KEY]: error.code, ...waiting } };
}

/** A server's own error keeps its code, unless that is about our connection to it, or is unknown in the client's era. */
export function fromServerError({ code, message, data }: JsonObject, isModern: boolean): ProtocolError {
  const isKept = Number.isSafeInteger(code) && !MODERN_ERRORS.includes(code) && !(isModern && code === URL_REQUIRED);
  const text = stringOr(message) ?? "The server's error has no message.";
  return new ProtocolError(isKept ? Number(code) : INTERNAL_ERROR, text, toWire(data));
}

/** For a request whose answer cannot be a failed result. */
export function toProtocolError(thrown: unknown, { isModern }: Round): ProtocolError {
  if (thrown instanceof ProtocolError) return thrown;
  const rpcError = rpcErrorOf(thrown);
  if (rpcError) return fromServerError(objectOr(hideInJson(rpcError)), isModern);
  const error = toToolpaneError(thrown);
  const code = CALLERS_MISTAKES.includes(error.code) ? INVALID_PARAMS : INTERNAL_ERROR;
  return new ProtocolError(code, describeRefusal(error), { [CODE_KEY]: error.code });
}

/** `isFromModern`: there, only the URI in its data tells this error from others with its code. */
export function isUnknownResource(thrown: unknown, isFromModern: boolean): boolean {
  const { code, data } = rpcErrorOf(thrown) ?? {};
  return code === RESOURCE_NOT_FOUND || (isFromModern && code === INVALID_PARAMS && "uri" in objectOr(data));
}

const notFoundIds = new WeakMap<Transport, Set<unknown>>();

/** The SDK rewrites -32002 in every era, so for an older client it is put back as the error of this request leaves. */
export function keepNotFoundCode({ server: { transport }, context }: Round): void {
  if (!transport || context.mcpReq.signal.aborted) return;
  const known = notFoundIds.get(transport);
  const ids = (known ?? new Set()).add(context.mcpReq.id);
  if (known) return;
  notFoundIds.set(transport, ids);
  const send = transport.send.bind(transport);
  transport.send = (message, options) =>
    "error" in message && ids.delete(message.id)
      ? send({ ...message, error: { ...message.error, code: RESOURCE_NOT_FOUND } }, options)
      : send(message, options);
}
