/** The runtime's tasks, as the extension of 2026-07-28 has them, and in the form of 2025-11-25. */
import { MissingRequiredClientCapabilityError } from "@modelcontextprotocol/server";
import type { Question } from "../../core/api.ts";
import { ignore, unlessAborted } from "../../core/async.ts";
import { hasExtension, TASKS_EXTENSION } from "../../core/capabilities.ts";
import type { ToolIndex } from "../../core/catalog.ts";
import { textOf } from "../../core/result.ts";
import { excerptOf } from "../../core/secrets.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import type { Task, TaskOutcome } from "../../runtime/tasks/types.ts";
import { isObject, type JsonObject, objectOr } from "../../schema/json.ts";
import { RELATED_TASK_KEY } from "../../sources/mcp/protocol.ts";
import { approvalRequest, askByRequest, toElicitation, toSampling, type WireQuestion } from "./conversation.ts";
import { invalidParams, methodNotFound, refuseCursor, toFailedResult } from "./errors.ts";
import { takesInput, takesSampling } from "./host.ts";
import { callerOf, capabilitiesOf, type Hub, type Round, signalOf } from "./hub.ts";
import { createNotifier } from "./notifier.ts";
import { publishResult, takesTasks } from "./publish.ts";
import { stateIn } from "./rounds.ts";

const REFUSAL = { action: "cancel" };

/** For the tasks of older clients: the request on whose stream their progress and logs can go. */
const audiences = new WeakMap<Task, { round: Round }>();

/** In 2025-11-25 the client chooses a task. In 2026-07-28 the server does, for a client that takes one. */
export function mayBeTask(round: Round, params: JsonObject): boolean {
  if (!round.isModern) return isObject(params.task);
  return hasExtension(capabilitiesOf(round), TASKS_EXTENSION) && stateIn(round) === undefined;
}

function relatedTo({ id }: Task): JsonObject {
  return { [RELATED_TASK_KEY]: { taskId: id } };
}

/** The eras differ on a failed result: it fails a task in 2025-11-25, and later only a JSON-RPC error does. */
function describeTask(task: Task, isModern: boolean): JsonObject {
  const { id: taskId, ttlMs, pollIntervalMs, outcome } = task;
  const failure = !isModern && outcome?.result?.isError ? excerptOf(textOf(outcome.result)) : undefined;
  const hasFailed = task.status === "failed" || failure !== undefined;
  return {
    taskId,
    status: hasFailed ? (isModern ? "completed" : "failed") : task.status,
    statusMessage: failure ?? task.statusMessage,
    createdAt: new Date(task.createdAt).toISOString(),
    lastUpdatedAt: new Date(task.updatedAt).toISOString(),
    ...(isModern ? { ttlMs, pollIntervalMs } : { ttl: ttlMs, pollInterval: pollIntervalMs }),
  };
}

function takesQuestion(capabilities: JsonObject, question: Question): boolean {
  if (question.type === "sample") return takesSampling(capabilities, question.request);
  return takesInput(capabilities, question.type === "elicit" ? question.request : {});
}

/** The runtime leaves out the kinds of question that a client cannot take, but not a sampling request with tools. */
function refuseUnanswerable(task: Task, capabilities: JsonObject): void {
  const refuse = (): void => {
    for (const question of task.questions)
      if (!takesQuestion(capabilities, question)) task.answer(question.id, REFUSAL);
  };
  task.onChange(refuse);
  refuse();
}

/** Nothing for a call that is to run plainly. */
export async function submitTask(hub: Hub, round: Round, params: JsonObject): Promise<JsonObject | undefined> {
  const { isModern, peer, context } = round;
  const name = String(params.name);
  // The plain call reports a source that is down, and an unknown tool.
  const index = await Promise.try(hub.runtime.catalog.load).catch(ignore);
  const tool = index?.byName.get(name)?.definition;
  if (!tool || !hub.offers.of(index).hasTasks || (isModern && !takesTasks(tool))) return undefined;
  if (!takesTasks(tool)) throw methodNotFound(`${name} does not run as a task. Call it without "task".`);

  const caller = callerOf(round);
  const { ttl } = objectOr(params.task);
  const audience = {
    round,
    progressToken: context.mcpReq._meta?.progressToken,
    meta: undefined as JsonObject | undefined,
  };
  try {
    const task = await hub.runtime.tasks.submit(name, params.arguments ?? {}, {
      ...{ ...caller, index, request: peer.request, signal: signalOf(round) },
      // Nobody is there to send a task's call again, so a visit to a URL is one of its questions.
      mcp: { ...caller.mcp, takesUrlErrors: false },
      ttlMs: typeof ttl === "number" ? ttl : undefined,
      onEvent: isModern ? undefined : createNotifier(audience),
    });
    refuseUnanswerable(task, capabilitiesOf(round));
    audience.meta = relatedTo(task);
    if (!isModern) audiences.set(task, audience);
    // A task begins so, also one that has ended already: this answer has no room for an outcome or a question.
    const created = { ...describeTask(task, isModern), status: "working" };
    return isModern ? { resultType: "task", ...created } : { task: created };
  } catch (error) {
    // An older client takes nothing but a task, or an error.
    if (!isModern) throw error;
    return toFailedResult(error);
  }
}

function toWireQuestion(question: Question, index: ToolIndex | undefined): WireQuestion {
  if (question.type === "elicit") return toElicitation(question.request);
  if (question.type === "sample") return toSampling(question.request);
  const tool = index?.byName.get(question.tool)?.definition;
  // Without the schema, nothing says which of the arguments are secret.
  return toElicitation(approvalRequest(tool ?? { name: question.tool, inputSchema: {} }, tool ? question.args : {}));
}

/** What the plain call would have given. */
function resultOf({ server }: Round, { result, error }: TaskOutcome, tool: ToolDefinition | undefined): JsonObject {
  return result ? publishResult(server, result, tool) : toFailedResult(error);
}

function getTask(round: Round, task: Task, index: ToolIndex | undefined): JsonObject {
  const questions = task.questions.map((question) => [question.id, toWireQuestion(question, index)]);
  const { outcome } = task;
  const described = describeTask(task, true);
  if (questions.length > 0) described.inputRequests = Object.fromEntries(questions);
  if (outcome && task.status !== "cancelled")
    described.result = {
      ...resultOf(round, outcome, index?.byName.get(task.tool)?.definition),
      resultType: "complete",
    };
  return described;
}

/** Sends an older client the task's questions, and withdraws each that closes, until the function that this gives is called. */
function relayQuestions(hub: Hub, round: Round, task: Task, index: ToolIndex | undefined): () => void {
  const asked = new Map<string, AbortController>();
  const ask = async (question: Question, withdrawn: AbortSignal): Promise<void> => {
    const { method, params } = toWireQuestion(question, index);
    const related = { method, params: { ...params, _meta: relatedTo(task) } };
    const answer = await askByRequest(hub, round, related, withdrawn, ignore);
    // MCP has no way to tell a client that its answer does not fit, and the task must not wait for another.
    if (answer)
      await Promise.try(() => task.answer(question.id, answer.result)).catch(() => task.answer(question.id, REFUSAL));
  };
  const update = (open = task.questions): void => {
    for (const [id, withdraw] of asked) {
      if (open.some((question) => question.id === id)) continue;
      asked.delete(id);
      withdraw.abort();
    }
    for (const question of open) {
      if (asked.has(question.id) || !takesQuestion(capabilitiesOf(round), question)) continue;
      const withdraw = new AbortController();
      asked.set(question.id, withdraw);
      ask(question, withdraw.signal).catch(ignore);
    }
  };
  const stop = task.onChange(() => update());
  update();
  return () => {
    stop();
    update([]);
  };
}

async function awaitResult(hub: Hub, round: Round, task: Task, index: ToolIndex | undefined): Promise<JsonObject> {
  const audience = audiences.get(task);
  if (audience) audience.round = round;
  const stop = relayQuestions(hub, round, task, index);
  const outcome = await unlessAborted(task.ended, signalOf(round)).finally(stop);
  if (task.status === "cancelled") throw outcome.error;
  const result = resultOf(round, outcome, index?.byName.get(task.tool)?.definition);
  return { ...result, _meta: { ...objectOr(result._meta), ...relatedTo(task) } };
}

/** Answers any of `tasks/*`. The SDK has refused those that 2026-07-28 has dropped. */
export async function handleTask(hub: Hub, round: Round, method: string, params: JsonObject): Promise<JsonObject> {
  const { isModern, peer, context } = round;
  const { tasks, catalog } = hub.runtime;
  if (!isModern && method === "tasks/update") throw methodNotFound();
  if (isModern && !hasExtension(capabilitiesOf(round), TASKS_EXTENSION))
    throw new MissingRequiredClientCapabilityError({ requiredCapabilities: { extensions: { [TASKS_EXTENSION]: {} } } });
  if (method === "tasks/list") {
    refuseCursor(params);
    return { tasks: tasks.list(peer.identity).map((task) => describeTask(task, false)) };
  }
  if (typeof params.taskId !== "string") throw invalidParams(`${method} needs a taskId`);
  const task = tasks.get(params.taskId, peer.identity);
  if (method === "tasks/cancel") {
    if (!task.cancel() && !isModern) throw invalidParams("The task has ended, and so cannot be cancelled.");
    return isModern ? {} : describeTask(task, false);
  }
  if (method === "tasks/update") {
    for (const [id, answer] of Object.entries(context.mcpReq.inputResponses ?? {})) task.answer(id, answer);
    return {};
  }
  if (method === "tasks/get" && !isModern) return describeTask(task, false);
  const index = await Promise.try(catalog.load).catch(ignore);
  return isModern ? getTask(round, task, index) : awaitResult(hub, round, task, index);
}
