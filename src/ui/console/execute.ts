import type { Question, StreamEvent } from "../../core/api.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { equalJson, parseJson, stringifyJson } from "../../schema/json.ts";
import { EVENT_STREAM, readEvents } from "../api/event-stream.ts";
import { type Answer, ask, noAnswer, noteRefusal, readAnswer, send, toolPath } from "../api/http.ts";
import { recordCall, toStoredInput } from "../state/history.ts";
import { refreshSource, source } from "../state/source.ts";
import type { Store } from "../state/store.ts";
import { askUser, type Deliver } from "./dialog.tsx";
import { applyEvent, createRun, type Run, type SentCall } from "./run.ts";
import { keepRun, workspaceOf } from "./workspace.ts";

type RunStore = Store<Run | undefined>;

/** The plain call, as a cURL command repeats it. */
export function callPath({ tool, validate }: SentCall, query: string[] = []): string {
  const parts = validate ? query : ["validate=false", ...query];
  return `${toolPath(tool)}/call${parts.length > 0 ? "?" : ""}${parts.join("&")}`;
}

function replyTo({ id, type }: Question): Deliver {
  return async (given) => {
    const reply = type === "sample" ? { action: given.action, ...given.content } : given;
    const answer = await ask(`/replies/${encodeURIComponent(id)}`, { body: stringifyJson(reply) });
    return answer.status >= 200 && answer.status < 300 ? undefined : answer;
  };
}

async function streamCall(
  sent: SentCall,
  signal: AbortSignal,
  onEvent: (event: StreamEvent, size: number) => void,
): Promise<Answer> {
  const query = source.get().meta?.source.remote ? ["wire=true"] : [];
  const path = callPath(sent, sent.isAutomatic ? [...query, "read_only=true"] : query);
  const response = await send(path, { body: sent.text, signal, accept: EVENT_STREAM });
  if (!response.headers.get("Content-Type")?.startsWith(EVENT_STREAM)) return readAnswer(response);
  let answer: Answer | undefined;
  await readEvents(response, (data) => {
    const event = parseJson(data) as StreamEvent;
    if (event.type === "result") answer = event;
    onEvent(event, data.length);
  });
  return answer ?? noAnswer();
}

/** One call, whose questions go to the person. An app's view calls through this too, and leaves no run. */
export function callTool(
  sent: SentCall,
  isConfirmed: boolean,
  signal: AbortSignal,
  put: typeof askUser,
  onEvent?: (event: StreamEvent, size: number) => void,
): Promise<Answer> {
  const withdrawals = new Map<string, () => void>();
  let hasStarted = false;
  return streamCall(sent, signal, (event, size) => {
    const { type } = event;
    hasStarted ||= type === "start";
    if (type === "withdrawn") withdrawals.get(event.id)?.();
    if (type === "elicit" || type === "sample" || type === "approval") {
      // The person has just agreed to this very call, and would only be asked the same again.
      const isSame = type === "approval" && event.tool === sent.tool && equalJson(event.args, sent.value);
      if (isSame && isConfirmed && !hasStarted) void replyTo(event)({ action: "accept" });
      else withdrawals.set(event.id, put({ tool: sent.tool, ...event }, replyTo(event), signal));
    }
    onEvent?.(event, size);
  }).finally(() => {
    for (const withdraw of withdrawals.values()) withdraw();
  });
}

async function perform(tool: ToolDefinition, sent: SentCall, store: RunStore, isConfirmed: boolean): Promise<void> {
  const workspace = workspaceOf(tool);
  const input = toStoredInput(tool.inputSchema, sent.value);
  let run = createRun({ sent, tool, input, number: ++workspace.count, revision: source.get().meta?.revision?.id });
  workspace.picked.set(undefined);
  const { signal } = run.controller;
  store.set(run);

  function onEvent(event: StreamEvent, size: number): void {
    run = { ...applyEvent(run, event), size: run.size + size };
    store.set(run);
  }

  const answer = await callTool(sent, isConfirmed, signal, askUser, onEvent).catch(() =>
    signal.aborted ? undefined : noAnswer(),
  );
  const durationMs = performance.now() - run.startedAt;
  // Withdraws the questions that are still open.
  run.controller.abort();
  recordCall(tool.name, input, answer?.status === 200);
  run = { ...run, end: { durationMs, answer } };
  store.set(run);
  keepRun(run);
  if (answer) noteRefusal(answer);
  const { lost, failure } = source.get();
  if (answer?.status === 200 && (lost || failure)) void refreshSource();
}

/** Runs a tool and keeps `store` up to date. A destructive one asks first. */
export function execute(tool: ToolDefinition, sent: SentCall, store: RunStore): void {
  if (tool.annotations?.destructiveHint !== true) return void perform(tool, sent, store, false);
  askUser({ type: "destructive", tool: tool.name, args: sent.value }, async ({ action }) => {
    if (action === "accept") void perform(tool, sent, store, true);
    return undefined;
  });
}
