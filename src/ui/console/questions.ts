import type { InputReply, InputRequest } from "../../core/tool.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { Answer } from "../api/http.ts";
import { createStore } from "../state/store.ts";

export type Subject =
  | { type: "destructive" | "approval"; tool: string; args: JsonObject }
  | { type: "elicit"; tool: string; request: InputRequest };

/** Delivers a reply. A refusal that it returns is shown, and an accepted question stays open. */
export type Deliver = (reply: InputReply) => Promise<Answer | undefined>;

export interface Question {
  subject: Subject;
  reply: Deliver;
}

/** Oldest first. One is shown at a time, since calls of several tools may be running. */
export const questions = createStore<readonly Question[]>([]);

/** Puts a question to the person. It is withdrawn when `signal` aborts. */
export function pose(subject: Subject, deliver: Deliver, signal?: AbortSignal): void {
  const withdraw = (): void => questions.set(questions.get().filter((other) => other !== question));
  const question: Question = {
    subject,
    async reply(reply) {
      // Saying no always closes the dialog, even if the server cannot be told.
      if (reply.action !== "accept") withdraw();
      const refusal = await deliver(reply);
      if (!refusal) withdraw();
      return refusal;
    },
  };
  signal?.addEventListener("abort", withdraw);
  questions.set([...questions.get(), question]);
}
