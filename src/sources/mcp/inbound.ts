/** What a server says or asks unprompted, and which of our calls it concerns. */

import { isLogged, log } from "../../core/log.ts";
import { excerptOf, hideInJson } from "../../core/secrets.ts";
import type { CallContext, InputReply, LogLevel } from "../../core/tool.ts";
import { getOwn, isObject, type JsonObject, objectOr, setOwn, stringOr } from "../../schema/json.ts";
import { type Answer, METHOD_NOT_FOUND } from "./protocol.ts";

const LEVELS = ["debug", "info", "notice", "warning", "error", "critical", "alert", "emergency"] as const;

/**
 * Only Streamable HTTP and a progress token say which call a message belongs to. Else it is given to the newest call
 * in flight, unless the calls are different people's: one must never see or answer what was meant for another.
 */
export function findCallContext(
  message: JsonObject,
  related: number | undefined,
  pending: ReadonlyMap<number, { context: CallContext | undefined }>,
): CallContext | undefined {
  const params = objectOr(message.params);
  const isProgress = message.method === "notifications/progress";
  // In a request, a token is the server's own. In a log, it can only name one of ours.
  const named = message.id === undefined ? objectOr(params._meta).progressToken : undefined;
  const token = isProgress ? params.progressToken : (related ?? named);
  if (typeof token === "number" || typeof token === "string") return pending.get(Number(token))?.context;
  if (message.method !== "notifications/message" && message.method !== "elicitation/create") return undefined;
  let newest: CallContext | undefined;
  for (const { context } of pending.values()) {
    if (context && newest && context.identity?.id !== newest.identity?.id) return undefined;
    newest = context ?? newest;
  }
  return newest;
}

export function reportNotification(
  { method, params }: JsonObject,
  context: CallContext | undefined,
  label: string,
): void {
  const { progress, total, message, level, data, logger } = objectOr(params);
  if (method === "notifications/progress" && typeof progress === "number") {
    context?.emit({
      type: "progress",
      progress,
      ...(typeof total === "number" && { total }),
      ...(typeof message === "string" && { message }),
    });
  } else if (method === "notifications/message" && context) {
    const known = LEVELS.includes(level as LogLevel) ? (level as LogLevel) : "info";
    const shown = hideInJson(data);
    context.emit({ type: "log", level: known, data: shown, ...(typeof logger === "string" && { logger }) });
  } else if (method === "notifications/message" && isLogged("debug")) {
    log("debug", `[${label}] ${excerptOf(stringOr(data) ?? Bun.inspect(data))}`);
  }
}

/** MCP has the client fill in the defaults of fields that were left out. */
function withDefaults(content: JsonObject, schema: JsonObject): JsonObject {
  const filled = { ...content };
  for (const [name, property] of Object.entries(objectOr(schema.properties))) {
    const fallback = objectOr(property).default;
    if (getOwn(filled, name) === undefined && fallback !== undefined) setOwn(filled, name, fallback);
  }
  return filled;
}

/** Puts the parameters of `elicitation/create` to the caller. */
export async function elicit(params: JsonObject, context: CallContext, withdrawn?: AbortSignal): Promise<InputReply> {
  const message = stringOr(params.message) ?? "";
  if (params.mode === "url") {
    const url = stringOr(params.url) ?? "";
    if (!/^https?:$/.test(URL.parse(url)?.protocol ?? "")) return { action: "decline" };
    return { action: (await context.elicit({ message, mode: "url", url }, withdrawn)).action };
  }
  const requestedSchema = isObject(params.requestedSchema) ? params.requestedSchema : { type: "object" };
  const { action, content = {} } = await context.elicit({ message, mode: "form", requestedSchema }, withdrawn);
  return action === "accept" ? { action, content: withDefaults(content, requestedSchema) } : { action };
}

export async function answerRequest(
  { method, params }: JsonObject,
  context: CallContext | undefined,
  withdrawn: AbortSignal,
): Promise<Answer> {
  if (method === "ping") return { result: {} };
  if (method !== "elicitation/create") return { error: { code: METHOD_NOT_FOUND, message: "Method not found" } };
  const reply = await (context && elicit(objectOr(params), context, withdrawn).catch(() => undefined));
  return { result: { ...(reply ?? { action: "cancel" }) } };
}
