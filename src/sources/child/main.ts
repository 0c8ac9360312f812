/** The process that holds a module under `--watch` and `--sandbox`. It serves its parent, and ends with it. */
import { exitWith } from "../../core/exit.ts";
import { log, logSettings } from "../../core/log.ts";
import { loadedFiles, scanImports } from "../imports.ts";
import { loadModule } from "../module/load.ts";
import { reportStrayErrors } from "../module/process-guards.ts";
import { createChannel, fromSentError, toSentError } from "./channel.ts";
import { CHILD_VARIABLE, type ChildMethods, NO_ORPHANS_VARIABLE, type ParentMethods, type Task } from "./protocol.ts";
import { createRunners } from "./runners.ts";
import { ChildTask } from "./task.ts";

/** Never settles: the process ends when its parent disconnects. */
export function runChild(): Promise<never> {
  const send = process.send?.bind(process);
  if (!send) {
    log("error", `${CHILD_VARIABLE} is for the processes that toolpane starts itself. Unset it.`);
    exitWith(2);
  }
  for (const name of [CHILD_VARIABLE, NO_ORPHANS_VARIABLE]) delete process.env[name];
  const tasks = new Map<number, ChildTask>();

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

  const handlers: Pick<ChildMethods, "load" | "cancel" | "ping"> = {
    async load({ path, label, cwd, limitMs, sandbox, watch, ...settings }) {
      Object.assign(logSettings, settings.log);
      process.chdir(cwd);
      // The call that threw would wait until its timeout. Only in a sandbox is that call alone in the process.
      reportStrayErrors(() => sandbox && exitWith(1));
      const read = new Set<string>();
      const findFiles = (): string[] => (watch ? [...scanImports([...read, ...loadedFiles()])] : []);
      try {
        const source = await loadModule(path, label, { limitMs, isFirstLoad: true }, read);
        // An SDK server is connected by its first list, and offers `onChange` only after that.
        await source.list();
        source.onChange?.((lost) => channel.tell("changed", { lost }));
        for (const [name, run] of Object.entries(createRunners(source))) {
          Reflect.set(handlers, name, (params: Task) => runTask(params, run));
        }
        return { files: findFiles(), authHook: Boolean(source.authHook), middleware: Boolean(source.middleware) };
      } catch (error) {
        return { files: findFiles(), error: toSentError(error), authHook: false, middleware: false };
      }
    },
    cancel: ({ task, reason }) => tasks.get(task)?.controller.abort(fromSentError(reason)),
    ping: () => {},
  };

  const channel = createChannel<ParentMethods>((message) => send(message), handlers);
  process.on("message", channel.receive).on("disconnect", () => exitWith(0));
  return new Promise(() => {});
}

if (import.meta.main) runChild();
