/** The process that holds a module under `--watch` and `--sandbox`, or a project's rules. It serves its parent, and ends with it. */
import { ignore } from "../../core/async.ts";
import { exitWith } from "../../core/exit.ts";
import { log, logSettings } from "../../core/log.ts";
import { flushSdk } from "../../core/opentelemetry.ts";
import { loadedFiles, scanImports } from "../imports.ts";
import { loadModule } from "../module/load.ts";
import { hearPrints } from "../module/prints.ts";
import { reportStrayErrors } from "../module/process-guards.ts";
import type { LinkOptions } from "../options.ts";
import { createChannel, fromSentError, toSentError } from "./channel.ts";
import { CHILD_VARIABLE, type ChildMethods, NO_ORPHANS_VARIABLE, type ParentMethods, type Task } from "./protocol.ts";
import type { RuleMethods } from "./rules.ts";
import { createRunners, type Subscriptions } from "./runners.ts";
import { ChildTask } from "./task.ts";

/** Never settles: the process ends when its parent disconnects. */
export function runChild(): Promise<never> {
  const send = process.send?.bind(process);
  if (!send) {
    log("error", `${CHILD_VARIABLE} is for the processes that toolpane starts itself. Unset it.`);
    exitWith(2);
  }
  for (const name of [CHILD_VARIABLE, NO_ORPHANS_VARIABLE]) delete process.env[name];
  // Windows sends Ctrl+C to all that share a console. The parent ends us, after the calls in flight.
  if (process.platform === "win32") process.on("SIGINT", ignore);
  const tasks = new Map<number, ChildTask>();
  const subscriptions: Subscriptions = new Map();

  async function runTask(params: Task, run: (params: never, task: ChildTask) => unknown): Promise<unknown> {
    const task = new ChildTask(params.task, channel);
    const resume = params.within === undefined ? undefined : tasks.get(params.within)?.resume;
    tasks.set(task.id, task);
    try {
      return await (resume ? resume(run, params as never, task) : run(params as never, task));
    } finally {
      tasks.delete(task.id);
    }
  }

  const handlers: Pick<ChildMethods, "load" | "cancel" | "unsubscribe" | "ping"> = {
    async load({ path, label, cwd, limitMs, sandbox, watch, capabilities, roots, wantsWire, ...settings }) {
      Object.assign(logSettings, settings.log);
      if (settings.wantsPrints) hearPrints((output) => channel.tell("output", output));
      process.chdir(cwd);
      // The call that threw would wait until its timeout. Only in a sandbox is that call alone in the process.
      reportStrayErrors(() => sandbox && exitWith(1));
      const read = new Set<string>();
      const findFiles = (): string[] => (watch ? [...scanImports([...read, ...loadedFiles()])] : []);
      const link: LinkOptions = {
        ...{ capabilities, roots, connectTimeoutMs: limitMs },
        onWire: wantsWire ? (entry) => channel.tell("wire", entry) : undefined,
        onDeviation: (deviation) => channel.tell("deviation", deviation),
      };
      try {
        const source = await loadModule(path, label, { limitMs, isFirstLoad: true }, read, link);
        source.onNotice?.((notice) => channel.tell("notice", notice));
        // An SDK server is connected by its first list, and offers `onChange` only after that.
        await source.list();
        source.onChange?.((lost) => channel.tell("changed", { lost }));
        for (const [name, run] of Object.entries(createRunners(source, subscriptions))) {
          Reflect.set(handlers, name, (params: Task) => runTask(params, run));
        }
        // Looking the name up adds the files that give it to those that are watched.
        if (watch) void source.info.server;
        return { files: findFiles(), authHook: Boolean(source.authHook), middleware: Boolean(source.middleware) };
      } catch (error) {
        return { files: findFiles(), error: toSentError(error), authHook: false, middleware: false };
      }
    },
    cancel: ({ task, reason }) => tasks.get(task)?.controller.abort(fromSentError(reason)),
    async unsubscribe({ id }) {
      const made = subscriptions.get(id);
      subscriptions.delete(id);
      (await made)?.();
    },
    ping: () => {},
  };

  const loadRules: RuleMethods["loadRules"] = async (params) =>
    Object.assign(handlers, (await import("./rules.ts")).createRuleHandlers()).loadRules(params);
  Object.assign(handlers, { loadRules });

  const channel = createChannel<ParentMethods>((message) => send(message), handlers);
  process.on("message", channel.receive).on("disconnect", () => flushSdk().then(() => exitWith(0)));
  return new Promise(() => {});
}

if (import.meta.main) runChild();
