/**
 * Follows a call that has become a task to its outcome: in the extension of 2026-07-28, and in the form of 2025-11-25.
 * While the server answers our polls the call is alive, so only `--max-time` ends a task that goes on for ever.
 */

import { ignore, pause } from "../../core/async.ts";
import { messageOf } from "../../core/errors.ts";
import { MAX_DELAY_MS } from "../../core/limits.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { CallContext, CallEvent, Caller } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr, stringOr } from "../../schema/json.ts";
import { backoffMs, mayPass, serverFailure, WAITING_BACKOFF_MS } from "./failures.ts";
import { type Answer, INTERNAL_ERROR } from "./protocol.ts";
import { answerInputRequests, describeAnswer, request, unwrap } from "./requests.ts";
import type { Session } from "./session.ts";

/** Between polls: when the server names no interval, and the least. */
const POLL_MS = { usual: 1_000, least: 50 };

const ENDED: unknown[] = ["completed", "failed", "cancelled"];

/** Shows a task's status as progress. Where the server reports progress itself, its numbers stay. */
function createStatusReporter(context: CallContext): { caller: Caller; report(task: JsonObject): void } {
  let own: Extract<CallEvent, { type: "progress" }> | undefined;
  let shown = "";
  const emit = (event: CallEvent): void => {
    if (event.type === "progress") own = event;
    context.emit(event);
  };
  const { identity, elicit, sample, wantsWire, mcp, chain } = context;
  return {
    caller: { identity, elicit, sample, wantsWire, mcp, chain, emit },
    report({ status, statusMessage }) {
      const message = stringOr(statusMessage) || (status === "input_required" ? "Waiting for input" : "Working");
      if (message === shown || ENDED.includes(status)) return;
      shown = message;
      context.emit({ type: "progress", progress: 0, ...own, message });
    },
  };
}

function describeEnd({ status, statusMessage }: JsonObject): Answer {
  const reason = stringOr(statusMessage);
  const message = `The task ${status === "cancelled" ? "was cancelled" : "failed"}${reason ? `: ${excerptOf(reason)}` : "."}`;
  return { error: { code: INTERNAL_ERROR, message } };
}

export async function followTask(
  session: Session,
  first: JsonObject,
  context: CallContext,
  progressToken: unknown,
): Promise<Answer> {
  const { peer, isModern } = session;
  const { taskId } = first;
  if (typeof taskId !== "string") throw serverFailure(`${peer.label} answered tools/call with a task that has no id.`);
  const { caller, report } = createStatusReporter(context);
  const over = new AbortController();
  const signal = AbortSignal.any([context.signal, over.signal]);
  const answered = new Set<string>();
  let wake = new AbortController();
  let outcome: Promise<Answer> | undefined;
  /** What went wrong beside the polls, while a question was open. */
  let sideFailure: Answer | undefined;

  /** Asking runs nothing, so a failure that may pass is tried again until the call's timeout. */
  async function ask(method: string, more?: JsonObject): Promise<Answer> {
    for (let failures = 1; ; failures++) {
      try {
        return await request(session, method, { taskId, ...more }, { signal, caller });
      } catch (error) {
        if (!mayPass(error) || peer.ended || signal.aborted) throw error;
        await pause(backoffMs(failures, error, WAITING_BACKOFF_MS), signal);
      }
    }
  }

  /** The polls go on meanwhile, since the task may end without the answer. A key that comes again is the same question. */
  async function answerQuestions(questions: JsonObject): Promise<void> {
    const fresh = Object.entries(questions).filter(([key]) => !answered.has(key));
    if (fresh.length === 0) return;
    for (const [key] of fresh) answered.add(key);
    const { result, error } = await answerInputRequests(session, Object.fromEntries(fresh), caller, signal);
    const update = error ? { error } : await ask("tasks/update", { inputResponses: result });
    if (update.error) giveUp(update.error);
    wake.abort();
  }

  function giveUp(error: JsonObject): void {
    sideFailure = { error };
    wake.abort();
  }

  function onStatus(task: JsonObject): void {
    report(task);
    if (task.status !== "input_required") return;
    if (isModern)
      answerQuestions(objectOr(task.inputRequests)).catch((error) =>
        giveUp({ code: INTERNAL_ERROR, message: messageOf(error) }),
      );
    // In the older form, questions come only while this request is open.
    else if (!outcome) {
      outcome = ask("tasks/result");
      outcome.finally(() => wake.abort()).catch(ignore);
    }
  }

  async function outcomeOf(task: JsonObject): Promise<Answer> {
    if (task.status === "cancelled") return describeEnd(task);
    if (isModern && isObject(task.result)) return { result: unwrap(task.result) };
    if (isModern) return isObject(task.error) ? { error: task.error } : describeEnd(task);
    const answer = await (outcome ?? ask("tasks/result"));
    if (answer.result) return { result: unwrap(answer.result) };
    return task.status === "failed" && task.statusMessage ? describeEnd(task) : answer;
  }

  const followed = { taskId, progressToken, caller, onStatus: (): void => wake.abort() };
  let task = first;
  peer.inbound.tasks.add(followed);
  const cancel = (): void => peer.sendLast(request(session, "tasks/cancel", { taskId }, { isBackground: true }));
  // At once, since the process may be about to end.
  context.signal.addEventListener("abort", cancel);
  try {
    // The answer that starts a task has no room for its outcome or its questions.
    for (let isFirst = true; isFirst || !ENDED.includes(task.status); isFirst = false) {
      onStatus(task);
      const { pollIntervalMs = task.pollInterval } = task;
      const intervalMs = typeof pollIntervalMs === "number" ? pollIntervalMs : POLL_MS.usual;
      const waitMs =
        isFirst && task.status !== "working" ? 0 : Math.min(Math.max(intervalMs, POLL_MS.least), MAX_DELAY_MS);
      await context.untimed(async () => {
        await pause(Math.min(waitMs, POLL_MS.least), signal);
        await pause(Math.max(waitMs - POLL_MS.least, 0), AbortSignal.any([signal, wake.signal, peer.ending])).catch(
          ignore,
        );
      });
      wake = new AbortController();
      if (sideFailure) cancel();
      if (sideFailure) return sideFailure;
      const { result, error } = await ask("tasks/get");
      if (error) throw serverFailure(describeAnswer(session, "tasks/get", error));
      task = result;
    }
    return await outcomeOf(task);
  } finally {
    context.signal.removeEventListener("abort", cancel);
    peer.inbound.tasks.delete(followed);
    over.abort();
  }
}
