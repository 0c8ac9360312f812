import type { InputReply } from "../core/tool.ts";
import { isObject } from "../schema/json.ts";

export function isReply(body: unknown): body is InputReply {
  if (!isObject(body) || (body.content !== undefined && !isObject(body.content))) return false;
  return body.action === "accept" || body.action === "decline" || body.action === "cancel";
}

/** Questions to a caller whose answers arrive in a later request. An id is unguessable, and only that caller gets it. */
export interface Questions<Answer = InputReply> {
  /** Resolves to `undefined` when `signal` aborts first. `check` throws to refuse an answer and keep the question open. */
  ask(send: (id: string) => void, signal: AbortSignal, check?: (answer: Answer) => void): Promise<Answer | undefined>;
  /** False when no such question is open. */
  answer(id: string, answer: Answer): boolean;
}

export function createQuestions<Answer = InputReply>(): Questions<Answer> {
  const open = new Map<string, (answer: Answer) => void>();
  return {
    async ask(send, signal, check) {
      if (signal.aborted) return undefined;
      const id = crypto.randomUUID();
      const { promise, resolve } = Promise.withResolvers<Answer | undefined>();
      const giveUp = (): void => resolve(undefined);
      open.set(id, (answer) => {
        check?.(answer);
        resolve(answer);
      });
      signal.addEventListener("abort", giveUp);
      try {
        send(id);
        return await promise;
      } finally {
        open.delete(id);
        signal.removeEventListener("abort", giveUp);
      }
    },
    answer(id, answer) {
      open.get(id)?.(answer);
      return open.delete(id);
    },
  };
}
