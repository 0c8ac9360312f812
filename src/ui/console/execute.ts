import type { Question, StreamEvent } from "../../core/api.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { equalJson } from "../../schema/json.ts";
import { type Answer, toolPath } from "../api/http.ts";
import { recordCall, toStoredInput } from "../state/history.ts";
import { refreshSource, source } from "../state/source.ts";
import type { Store } from "../state/store.ts";
import { askAnswering, replyTo } from "./asking.ts";
import { askUser } from "./dialog.tsx";
import { applyEvent, createRun, type Run, type SentCall } from "./run.ts";
import { keepRun, workspaceOf } from "./workspace.ts";

type RunStore = Store<Run | undefined>;

/** The plain call, as a cURL command repeats it. */
export function callPath({ tool, validate }: SentCall, query: string[] = []): string {
  const parts = validate ? query : ["validate=false", ...query];
  return `${toolPath(tool)}/call${parts.length > 0 ? "?" : ""}${parts.join("&")}`;
}

/** One call, whose questions go to the person. An app's view calls through this too, and leaves no run. */
export function callTool(
  sent: SentCall,
  isConfirmed: boolean,
  signal: AbortSignal,
  put: typeof askUser,
  onEvent?: (event: StreamEvent, size: number) => void,
): Promise<Answer> {
  const query = source.get().meta?.source.remote ? ["wire=true"] : [];
  const path = callPath(sent, sent.isAutomatic ? [...query, "read_only=true"] : query);
  let hasStarted = false;
  const putUnlessAgreed = (event: Question): (() => void) | undefined => {
    // The person has just agreed to this very call, and would only be asked the same again.
    const isSame = event.type === "approval" && event.tool === sent.tool && equalJson(event.args, sent.value);
    if (isSame && isConfirmed && !hasStarted) return void replyTo(event)({ action: "accept" });
    return put({ tool: sent.tool, ...event }, replyTo(event), signal);
  };
  return askAnswering(path, { body: sent.text, signal }, putUnlessAgreed, (event, size) => {
    hasStarted ||= event.type === "start";
    onEvent?.(event, size);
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

  const given = await callTool(sent, isConfirmed, signal, askUser, onEvent);
  const answer = given.status === 0 && signal.aborted ? undefined : given;
  const durationMs = performance.now() - run.startedAt;
  // Withdraws the questions that are still open.
  run.controller.abort();
  recordCall(tool.name, input, answer?.status === 200);
  run = { ...run, end: { durationMs, answer } };
  store.set(run);
  keepRun(run);
  const { lost, failure } = source.get();
  if (answer?.status === 200 && (lost || failure)) void refreshSource();
}

/** A destructive tool asks first. */
export function confirmAndRun(tool: ToolDefinition, sent: SentCall, run: (isConfirmed: boolean) => unknown): void {
  if (tool.annotations?.destructiveHint !== true) return void run(false);
  askUser({ type: "destructive", tool: tool.name, args: sent.value }, async ({ action }) => {
    if (action === "accept") run(true);
    return undefined;
  });
}

/** Runs a tool and keeps `store` up to date. */
export function execute(tool: ToolDefinition, sent: SentCall, store: RunStore): void {
  confirmAndRun(tool, sent, (isConfirmed) => perform(tool, sent, store, isConfirmed));
}
