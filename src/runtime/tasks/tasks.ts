/** Runs calls as tasks, through the one call path. */
import { within } from "../../core/async.ts";
import type { CallPath } from "../../core/call.ts";
import type { CallOptions } from "../../core/call-types.ts";
import { type Catalog, findTool } from "../../core/catalog.ts";
import { messageOf, ToolpaneError } from "../../core/errors.ts";
import { cancelled } from "../../core/supervise.ts";
import type { Call } from "../../core/tool.ts";
import { invalidArguments } from "../../core/validation.ts";
import { createAsking } from "../answers.ts";
import { TaskStore } from "./store.ts";
import { RunningTask } from "./task.ts";
import type { TaskOptions, Tasks } from "./types.ts";

/** For a call to pass its checks. A slow middleware or approval handler must not hold back the task's id for longer. */
const ADMISSION_MS = 1_000;

export interface TaskPolicy {
  maxTasks: number;
  ttlMs: number;
  /** Whoever started the process is the only caller. */
  isLocal: boolean;
  /** Whether a middleware may still change the arguments. */
  hasMiddleware(): boolean;
}

export function createTasks(catalog: Catalog, calls: CallPath, policy: TaskPolicy): Tasks {
  const store = new TaskStore(policy.maxTasks);

  /** Approval comes before validation, which would make a task of a call that can only fail. */
  async function requireValid({ tool, args, chain }: Call, { index, skipValidation }: TaskOptions): Promise<void> {
    if (!index || chain.length > 0 || skipValidation || policy.hasMiddleware()) return;
    const found = findTool(index, tool.name);
    const issues = await calls.validate(found, args);
    if (issues.length > 0) throw invalidArguments(found, issues);
  }

  function toCallOptions(task: RunningTask, options: TaskOptions, onStart: () => void): CallOptions {
    const { approve, ...asking } = createAsking(options.mcp?.capabilities, (question, read, until) => {
      onStart();
      return task.ask(question, read, until);
    });
    return {
      ...{ ...options, ...asking, onStart },
      signal: task.signal,
      approve: approve && ((call) => requireValid(call, options).then(() => approve(call))),
      onEvent(event) {
        task.report(event);
        options.onEvent?.(event);
      },
    };
  }

  const submit: Tasks["submit"] = async (name, args, options) => {
    const { identity, signal, ttlMs = 0 } = options;
    const index = options.index ?? (await catalog.load());
    if (signal?.aborted) throw cancelled(name);
    if (index.byName.has(name)) store.requireRoom(identity, !policy.isLocal && identity !== undefined);
    const task = new RunningTask(name, ttlMs > 0 ? Math.min(Math.ceil(ttlMs), policy.ttlMs) : policy.ttlMs);
    store.add(task, identity);

    let hasStarted = false;
    const started = Promise.withResolvers<void>();
    const callOptions = toCallOptions(task, { ...options, index }, () => {
      hasStarted = true;
      started.resolve();
    });
    Promise.try(() => calls.call(name, args, callOptions)).then(
      (result) => task.end({ result }),
      (error) =>
        task.end({ error: error instanceof ToolpaneError ? error : new ToolpaneError("failed", messageOf(error)) }),
    );
    await within(Promise.race([started.promise, task.ended]), ADMISSION_MS);

    // A caller who has gone would never learn the id.
    if (signal?.aborted) task.cancel();
    const refusal = hasStarted && !signal?.aborted ? undefined : task.outcome?.error;
    if (!refusal) return task;
    store.remove(task, identity);
    throw refusal;
  };

  const canList: Tasks["canList"] = (identity) => policy.isLocal || (identity?.id ?? null) !== null;

  return {
    submit,
    canList,
    list: (identity) => (canList(identity) ? store.list(identity) : []),
    get(id, identity) {
      const task = store.find(id, identity);
      if (task) return task;
      throw new ToolpaneError("not_found", "Task not found. It may have expired, or be another caller's.");
    },
  };
}
