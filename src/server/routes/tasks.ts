/** Calls that go on without the request that made them. */
import type { TaskState } from "../../core/api.ts";
import { ignore, unlessAborted, within } from "../../core/async.ts";
import { findTool } from "../../core/catalog.ts";
import { ToolpaneError } from "../../core/errors.ts";
import { MAX_DELAY_MS } from "../../core/limits.ts";
import type { Task } from "../../runtime/tasks/types.ts";
import { objectOr } from "../../schema/json.ts";
import { authenticate, guardRoute, requireExecution } from "../auth.ts";
import { readCallOptions } from "../call-options.ts";
import { queryOf, readJson, withoutIdleLimit } from "../request.ts";
import { errorAnswer, json, replyResponse, resultAnswer } from "../respond.ts";
import type { Handler, RequestContext, Route, Site } from "../types.ts";

function toSummary(task: Task): TaskState {
  return {
    id: task.id,
    tool: task.tool,
    status: task.status,
    status_message: task.statusMessage,
    ...task.progress,
    created_at: new Date(task.createdAt).toISOString(),
    updated_at: new Date(task.updatedAt).toISOString(),
    expires_at: new Date(task.createdAt + task.ttlMs).toISOString(),
    poll_interval_ms: task.pollIntervalMs,
  };
}

function toState(task: Task): TaskState {
  const { outcome, questions } = task;
  const result = outcome && (outcome.error ? errorAnswer(outcome.error) : resultAnswer(outcome.result));
  return { ...toSummary(task), questions, result };
}

/** A parameter in seconds, as milliseconds. */
function readDuration(request: Request, name: string): number | undefined {
  const text = queryOf(request)?.get(name) ?? undefined;
  if (text === undefined) return undefined;
  if (/^\d*\.?\d+$/.test(text)) return Math.min(Number(text) * 1000, MAX_DELAY_MS);
  throw new ToolpaneError("usage", `"${name}" must be a number of seconds.`);
}

/** With `?wait`, holds the request until the task has ended or asks something. */
async function waitIfAsked(task: Task, { request }: RequestContext): Promise<void> {
  const waitMs = readDuration(request, "wait");
  if (!waitMs || task.status !== "working") return;
  const { promise, resolve } = Promise.withResolvers<void>();
  const stop = task.onChange(() => task.status !== "working" && resolve());
  await within(unlessAborted(promise, request.signal), waitMs).catch(ignore);
  stop();
}

/** No cache may answer a poll, or keep a result. */
function uncached(response: Response): Response {
  response.headers.set("cache-control", "no-store");
  return response;
}

export function taskRoutes(site: Site): Route[] {
  const { catalog, tasks } = site.runtime;

  const submit: Handler = async (context) => {
    requireExecution(site);
    const { request, params } = context;
    const index = await withoutIdleLimit(context, catalog.load());
    findTool(index, params.name);
    return authenticate(site, context, async (identity) => {
      const args = await readJson(request, site);
      const own = { index, signal: request.signal, ttlMs: readDuration(request, "ttl") };
      const task = await tasks.submit(params.name, args, { ...readCallOptions(request, identity, "task"), ...own });
      return json(toState(task), 202);
    });
  };

  const withTask = (use: (task: Task, context: RequestContext) => Promise<Response>): Handler =>
    guardRoute(site, async (context, identity) => uncached(await use(tasks.get(context.params.id, identity), context)));

  const list = guardRoute(site, (_context, identity) => uncached(json({ tasks: tasks.list(identity).map(toSummary) })));

  const poll = withTask(async (task, context) => {
    await waitIfAsked(task, context);
    return json(toState(task));
  });

  const result = withTask(async (task, context) => {
    await waitIfAsked(task, context);
    if (!task.outcome) return json(toState(task), 202);
    if (task.outcome.error) throw task.outcome.error;
    const { body, status } = resultAnswer(task.outcome.result);
    return json(body, status);
  });

  const reply = withTask(async (task, { request }) => {
    const { id, ...answer } = objectOr(await readJson(request, site));
    if (typeof id !== "string") throw new ToolpaneError("usage", 'A reply needs the "id" of its question.');
    return replyResponse(task.answer(id, answer));
  });

  const cancel = withTask(async (task) => {
    task.cancel();
    return json(toState(task));
  });

  return [
    { method: "POST", path: "/tools/:name/tasks", handler: submit },
    { method: "GET", path: "/tasks", handler: list },
    { method: "GET", path: "/tasks/:id", handler: poll },
    { method: "GET", path: "/tasks/:id/result", handler: result },
    { method: "POST", path: "/tasks/:id/replies", handler: reply },
    { method: "POST", path: "/tasks/:id/cancel", handler: cancel },
  ];
}
