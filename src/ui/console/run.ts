import type { StreamEvent } from "../../core/api.ts";
import type { ThrowSite } from "../../core/source.ts";
import type { CallEvent, CallToolResult, ToolDefinition } from "../../core/tool.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import type { Answer } from "../api/http.ts";

/** Of logs, and of messages on the wire. A chatty tool would otherwise slow the page for as long as it runs. */
const MAX_LINES = 500;

type EventOf<Type> = Extract<CallEvent, { type: Type }>;

/** The last few of a growing list. */
export interface Tail<Item> {
  items: readonly Item[];
  dropped: number;
}

/** All that is needed to make a call again. */
export interface SentCall {
  tool: string;
  /** The body, to the byte. */
  text: string;
  value: JsonObject;
  /** False for "Send anyway". */
  validate: boolean;
  /** A save has caused it, and no person. */
  isAutomatic?: boolean;
}

/** One call, from the click to its answer. */
export interface Run {
  sent: SentCall;
  /** The definition, and the id of the code's revision, when it started. */
  tool: ToolDefinition;
  revision?: string;
  /** From 1 for each tool. */
  number: number;
  /** The arguments as JSON, less their secrets, as the stored history has them. */
  input: string;
  /** Milliseconds since the epoch. */
  at: number;
  /** The characters that were sent and received for it. */
  size: number;
  /** By `performance.now()`. */
  startedAt: number;
  controller: AbortController;
  traceId?: string;
  progress?: EventOf<"progress">;
  logs: Tail<EventOf<"log"> & { afterMs?: number }>;
  wire: Tail<EventOf<"wire">>;
  /** The id of the request that will get the outcome, and the server's own answer with it. They outlast the tail of `wire`. */
  awaitedId?: unknown;
  reply?: JsonObject;
  /** The latest state of the task that the server runs it as. */
  task?: JsonObject;
  thrown?: ThrowSite;
  /** The chunks so far, merged as the server will merge them. */
  partial?: JsonObject;
  /** Absent while it runs. A call that the person cancelled has no answer. */
  end?: { durationMs: number; answer?: Answer };
}

export function createRun(known: Pick<Run, "sent" | "tool" | "revision" | "number" | "input">): Run {
  const none = { items: [], dropped: 0 };
  const times = { at: Date.now(), startedAt: performance.now() };
  return {
    ...known,
    ...times,
    size: known.sent.text.length,
    controller: new AbortController(),
    logs: none,
    wire: none,
  };
}

export function append<Item>({ items, dropped }: Tail<Item>, item: Item): Tail<Item> {
  const excess = items.length < MAX_LINES ? 0 : 1;
  return { items: [...items.slice(excess), item], dropped: dropped + excess };
}

/** A task's outcome comes for `tasks/result` in 2025-11-25, and inside its last state in 2026-07-28. */
function readWire({ awaitedId }: Run, { direction, message }: EventOf<"wire">): Partial<Run> {
  const { id, method, params, result } = objectOr(message);
  if (direction === "sent") return method === "tools/call" || method === "tasks/result" ? { awaitedId: id } : {};
  const body = objectOr(result ?? params);
  const task = objectOr(body.task ?? body);
  const isAnswer = !method && String(id) === String(awaitedId);
  if (task.taskId && task.status && !body.content) return task.result || task.error ? { task, reply: task } : { task };
  return isAnswer ? { reply: objectOr(message) } : {};
}

export function applyEvent(run: Run, event: StreamEvent): Run {
  switch (event.type) {
    case "start":
      return { ...run, traceId: event.traceId };
    case "progress":
      return { ...run, progress: event };
    case "log":
      return { ...run, logs: append(run.logs, { ...event, afterMs: performance.now() - run.startedAt }) };
    case "wire":
      return { ...run, ...readWire(run, event), wire: append(run.wire, event) };
    case "chunk":
      return { ...run, partial: { ...run.partial, ...event.chunk } };
    case "result":
      return { ...run, thrown: event.thrown };
    default:
      return run;
  }
}

/** The tool's result, failed or not. A refusal has none. */
export function resultOf(answer: Answer | undefined): CallToolResult | undefined {
  return isObject(answer?.body) && Array.isArray(answer.body.content) ? (answer.body as CallToolResult) : undefined;
}

export function verdictOf({ end }: Run): [label: string, tone: string] {
  if (!end) return ["Running", "accent"];
  if (!end.answer) return ["Cancelled", ""];
  const isSuccess = end.answer.status === 200 && !resultOf(end.answer)?.isError;
  return isSuccess ? ["OK", "ok"] : ["Error", "danger"];
}
