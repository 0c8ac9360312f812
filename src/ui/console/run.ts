import type { StreamEvent } from "../../core/api.ts";
import type { CallEvent, CallToolResult } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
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
}

/** One call, from the click to its answer. */
export interface Run {
  sent: SentCall;
  /** By `performance.now()`. */
  startedAt: number;
  controller: AbortController;
  traceId?: string;
  progress?: EventOf<"progress">;
  logs: Tail<EventOf<"log">>;
  wire: Tail<EventOf<"wire">>;
  /** The chunks so far, merged as the server will merge them. */
  partial?: JsonObject;
  /** Absent while it runs. A call that the person cancelled has no answer. */
  end?: { durationMs: number; answer?: Answer };
}

export function createRun(sent: SentCall): Run {
  const none = { items: [], dropped: 0 };
  return { sent, startedAt: performance.now(), controller: new AbortController(), logs: none, wire: none };
}

export function append<Item>({ items, dropped }: Tail<Item>, item: Item): Tail<Item> {
  const excess = items.length < MAX_LINES ? 0 : 1;
  return { items: [...items.slice(excess), item], dropped: dropped + excess };
}

export function applyEvent(run: Run, event: StreamEvent): Run {
  switch (event.type) {
    case "start":
      return { ...run, traceId: event.traceId };
    case "progress":
      return { ...run, progress: event };
    case "log":
      return { ...run, logs: append(run.logs, event) };
    case "wire":
      return { ...run, wire: append(run.wire, event) };
    case "chunk":
      return { ...run, partial: { ...run.partial, ...event.chunk } };
    default:
      return run;
  }
}

/** The tool's result, failed or not. A refusal has none. */
export function resultOf(answer: Answer | undefined): CallToolResult | undefined {
  return isObject(answer?.body) && Array.isArray(answer.body.content) ? (answer.body as CallToolResult) : undefined;
}
