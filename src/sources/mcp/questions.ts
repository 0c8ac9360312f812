/** Answers what a server asks: for input, for a model's reply, or for our roots. */

import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { ignore } from "../../core/async.ts";
import { isWebAddress, relayed, withDefaults } from "../../core/questions.ts";
import type { Caller, InputReply } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { type Answer, METHOD_NOT_FOUND } from "./protocol.ts";

/** The code that the specification's example has for a refusal to sample. */
const REJECTED = -1;

export interface Asked {
  /** Whoever made the request that the question is about. */
  caller: Caller | undefined;
  roots: readonly string[] | undefined;
  withdrawn?: AbortSignal;
}

/** Whether it is put to a caller, and so has to be matched with one. */
export function needsCaller(method: unknown): boolean {
  return method === "elicitation/create" || method === "sampling/createMessage";
}

/** Puts the parameters of `elicitation/create` to the caller. */
export async function elicit(params: JsonObject, caller: Caller, withdrawn?: AbortSignal): Promise<InputReply> {
  const message = stringOr(params.message) ?? "";
  if (params.mode === "url") {
    if (!isWebAddress(params.url)) return { action: "decline" };
    return { action: (await caller.elicit(relayed({ message, mode: "url", url: params.url }), withdrawn)).action };
  }
  const requestedSchema = isObject(params.requestedSchema) ? params.requestedSchema : { type: "object" };
  const { action, content = {} } = await caller.elicit(relayed({ message, mode: "form", requestedSchema }), withdrawn);
  return action === "accept" ? { action, content: withDefaults(content, requestedSchema) } : { action };
}

export async function answerQuestion(question: JsonObject, { caller, roots, withdrawn }: Asked): Promise<Answer> {
  const { method } = question;
  // These two are about our connection, and mean nothing to the caller.
  const { task: _task, _meta, ...params } = objectOr(question.params);
  if (method === "ping") return { result: {} };
  if (method === "roots/list" && roots?.length) {
    return {
      result: { roots: roots.map((path) => ({ uri: pathToFileURL(path).href, name: basename(path) || path })) },
    };
  }
  if (method === "elicitation/create") {
    const reply = await (caller && elicit(params, caller, withdrawn).catch(ignore));
    return { result: { ...(reply ?? { action: "cancel" }) } };
  }
  if (method !== "sampling/createMessage") return { error: { code: METHOD_NOT_FOUND, message: "Method not found" } };
  const messages = Array.isArray(params.messages) ? params.messages.filter(isObject) : [];
  const reply = await caller?.sample({ ...params, messages }, withdrawn).catch(ignore);
  return reply ? { result: reply } : { error: { code: REJECTED, message: "The sampling request was not answered." } };
}
