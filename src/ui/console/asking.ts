/** Requests during which the server may ask the person something. */
import type { Question, StreamEvent } from "../../core/api.ts";
import { type JsonObject, stringifyJson } from "../../schema/json.ts";
import { type Answer, type Asking, ask, askStream, noteRefusal } from "../api/http.ts";
import { askUser, type Deliver } from "./dialog.tsx";

/** `path` is given for a task's question. */
export function replyTo({ id, type }: Question, path = `/replies/${encodeURIComponent(id)}`): Deliver {
  return async (given) => {
    const reply = type === "sample" ? { action: given.action, ...given.content } : given;
    const answer = await ask(path, { body: stringifyJson({ ...reply, id }) });
    return answer.status >= 200 && answer.status < 300 ? undefined : answer;
  };
}

/** `put` gets each question, and may give what takes it back. None outlasts the request. */
export async function askAnswering(
  path: string,
  asking: Asking,
  put: (question: Question) => (() => void) | undefined,
  onEvent?: (event: StreamEvent, size: number) => void,
): Promise<Answer> {
  const withdrawals = new Map<string, ReturnType<typeof put>>();
  const answer = await askStream<StreamEvent>(path, asking, (event, size) => {
    if (event.type === "withdrawn") withdrawals.get(event.id)?.();
    else if ("id" in event) withdrawals.set(event.id, put(event));
    onEvent?.(event, size);
  });
  for (const withdraw of withdrawals.values()) withdraw?.();
  noteRefusal(answer);
  return answer;
}

/** Reads a resource or gets a prompt. The dialog names it as the one who asks. */
export function postAsking(path: string, body: JsonObject, signal?: AbortSignal): Promise<Answer> {
  return askAnswering(path, { body: stringifyJson(body), signal }, (question) =>
    askUser({ tool: String(body.name ?? body.uri), ...question }, replyTo(question)),
  );
}
