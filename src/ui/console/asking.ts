/** Requests during which the server may ask the person something. */
import type { Question, StreamEvent } from "../../core/api.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { type Answer, ask, askStream, noteRefusal } from "../api/http.ts";
import { askUser, type Deliver } from "./dialog.tsx";

/** `path` is given for a task's question. */
export function replyTo({ id, type }: Question, path = `/replies/${encodeURIComponent(id)}`): Deliver {
  return async (given) => {
    const reply = type === "sample" ? { action: given.action, ...given.content } : given;
    const answer = await ask(path, { body: stringifyJson({ ...reply, id }) });
    return answer.status >= 200 && answer.status < 300 ? undefined : answer;
  };
}

/** Reads a resource or gets a prompt. The dialog names it as the one who asks. */
export async function postAsking(path: string, body: JsonObject, signal?: AbortSignal): Promise<Answer> {
  const withdrawals = new Map<string, () => void>();
  const tool = String(body.name ?? body.uri);
  const answer = await askStream<StreamEvent>(path, { body: stringifyJson(body), signal }, (event) => {
    if (event.type === "withdrawn") withdrawals.get(event.id)?.();
    if (event.type === "elicit" || event.type === "sample")
      withdrawals.set(event.id, askUser({ tool, ...event }, replyTo(event)));
  });
  for (const withdraw of withdrawals.values()) withdraw();
  noteRefusal(answer);
  return answer;
}
