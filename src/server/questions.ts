import { ToolpaneError } from "../core/errors.ts";
import type { Identity, InputReply } from "../core/tool.ts";
import { isObject } from "../schema/json.ts";
import { isSameCaller } from "./auth.ts";
import { createThrottledWarning } from "./respond.ts";

export function isReply(body: unknown): body is InputReply {
  if (!isObject(body) || (body.content !== undefined && !isObject(body.content))) return false;
  return body.action === "accept" || body.action === "decline" || body.action === "cancel";
}

interface Asking<Answer> {
  /** Who is asked. Nobody else can answer. */
  identity: Identity | undefined;
  /** Sends the question under its new id. */
  send(id: string): void;
  signal: AbortSignal;
  /** Throws to refuse an answer and keep the question open. */
  check?(answer: Answer): void;
}

/** Questions to a caller whose answers arrive in a later request. An id is unguessable, and only that caller gets it. */
export interface Questions<Answer = InputReply> {
  /** Resolves to `undefined` when the signal aborts first. */
  ask(asking: Asking<Answer>): Promise<Answer | undefined>;
  isOpen(id: string): boolean;
  /** False when no such question is open. Throws when it was put to another caller, and keeps it open. */
  answer(id: string, identity: Identity | undefined, answer: Answer): boolean;
}

export function createQuestions<Answer = InputReply>(): Questions<Answer> {
  const open = new Map<string, (identity: Identity | undefined, answer: Answer) => void>();
  return {
    async ask({ identity, send, signal, check }) {
      if (signal.aborted) return undefined;
      const id = crypto.randomUUID();
      const { promise, resolve } = Promise.withResolvers<Answer | undefined>();
      const giveUp = (): void => resolve(undefined);
      open.set(id, (answering, answer) => {
        requireSameCaller(identity, answering);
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
    isOpen: (id) => open.has(id),
    answer(id, identity, answer) {
      open.get(id)?.(identity, answer);
      return open.delete(id);
    },
  };
}

const warnOfOtherCaller = createThrottledWarning();

function requireSameCaller(asked: Identity | undefined, answering: Identity | undefined): void {
  if (isSameCaller(asked, answering)) return;
  warnOfOtherCaller(
    `Refused an answer from ${answering?.id ?? "@anonymous"} to a question for ${asked?.id ?? "@anonymous"}.`,
  );
  throw new ToolpaneError("access_denied", "This question was put to another caller, and only they can answer it.");
}
