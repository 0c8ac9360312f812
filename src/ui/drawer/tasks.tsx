/** Calls that go on without the page. */
import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { TaskState } from "../../core/api.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { objectOr } from "../../schema/json.ts";
import { type Answer, ask, BASE_URL, token, toolPath } from "../api/http.ts";
import { useAnswer } from "../api/use-answer.ts";
import { replyTo } from "../console/asking.ts";
import { askUser } from "../console/dialog.tsx";
import { confirmAndRun } from "../console/execute.ts";
import { resultOf, type SentCall } from "../console/run.ts";
import { formatTime } from "../parts/format.ts";
import { Failure } from "../parts/notice.tsx";
import { Fold } from "../parts/text.tsx";
import { ResultContent } from "../result/content.tsx";
import { Progress } from "../result/live.tsx";
import { createStore, useStore } from "../state/store.ts";

const POLL_MS = 500;
const MAX_TASKS = 30;

/** Without auth the server lists no task, so this tab remembers the ids of its own. */
const STORAGE_KEY = `toolpane tasks ${BASE_URL}`;

const TONES = { working: "accent", input_required: "warn", completed: "ok", failed: "danger", cancelled: "" };

/** Newest first, and without their results. `failure` is why the last one could not start. */
export const tasks = createStore<{ all: TaskState[]; failure?: Answer }>({ all: [] });

/** The open tab of the drawer. */
export const drawerTab = createStore<"Traffic" | "Tasks" | "Settings" | undefined>(undefined);

/** By their ids, what takes back the questions that have been put to the person. */
const asked = new Map<string, () => void>();

let ids: string[] | undefined;
let round = 0;

/** Not read at the start, since the first use of storage waits for another process of the browser. */
function startedIds(): string[] {
  try {
    ids ??= sessionStorage.getItem(STORAGE_KEY)?.match(/\S+/g) ?? [];
  } catch {
    // A browser may block storage. Tasks then last until the page is loaded again.
  }
  return ids ?? [];
}

export function isRunning({ status }: TaskState): boolean {
  return status === "working" || status === "input_required";
}

async function refresh(): Promise<void> {
  const own = ++round;
  const list = await ask("/tasks");
  const listed = (objectOr(list.body).tasks ?? []) as TaskState[];
  const known = new Map([...tasks.get().all, ...listed].map((task) => [task.id, task]));
  const wanted = [...new Set([...listed.map(({ id }) => id), ...startedIds()])].slice(0, MAX_TASKS);
  const states = await Promise.all(
    (list.status === 200 ? wanted : []).map(async (id) => {
      const task = known.get(id);
      if (task && !isRunning(task)) return [task];
      const { status, body } = await ask(`/tasks/${id}`);
      return status === 200 ? [{ ...(body as TaskState), result: undefined }] : [];
    }),
  );
  if (own !== round) return;
  const before = tasks.get();
  // A server that cannot be reached for a moment still has its tasks.
  const all = list.status === 0 ? before.all : states.flat();
  tasks.set({ ...before, all, ...(list.status !== 200 && { failure: list }) });
  const open = all.flatMap((task) => task.questions?.map((question) => ({ task, question })) ?? []);
  for (const { task, question } of open) {
    const deliver = replyTo(question, `/tasks/${task.id}/replies`);
    if (!asked.has(question.id)) asked.set(question.id, askUser({ tool: task.tool, ...question }, deliver));
  }
  for (const [id, withdraw] of asked) {
    if (!open.some(({ question }) => question.id === id) && asked.delete(id)) withdraw();
  }
  if (all.some(isRunning)) setTimeout(() => own === round && refresh(), POLL_MS);
}

/** Looks for tasks when there is a reason to. Another token is another caller, with other tasks. */
export function useTasks(isShown: boolean): TaskState[] {
  const typed = useStore(token);
  useEffect(() => tasks.set({ all: [] }), [typed]);
  useEffect(() => {
    const timer = setTimeout(() => (isShown || startedIds().length > 0) && refresh(), POLL_MS / 5);
    return () => clearTimeout(timer);
  }, [typed, isShown]);
  return useStore(tasks).all;
}

export function runAsTask(tool: ToolDefinition, sent: SentCall): void {
  async function start(): Promise<void> {
    const answer = await ask(`${toolPath(tool.name)}/tasks`, { body: sent.text });
    const hasStarted = answer.status === 202;
    tasks.set({ ...tasks.get(), failure: hasStarted ? undefined : answer });
    drawerTab.set("Tasks");
    if (!hasStarted) return;
    ids = [(answer.body as TaskState).id, ...startedIds()].slice(0, MAX_TASKS);
    void refresh();
    try {
      sessionStorage.setItem(STORAGE_KEY, ids.join(" "));
    } catch {
      // As above.
    }
  }
  confirmAndRun(tool, sent, start);
}

/** Invalid arguments are refused in the shape of a result. */
function Ending({ answer }: { answer: Answer }): JSX.Element {
  const result = resultOf(answer);
  return result ? <ResultContent result={result} /> : <Failure answer={answer} />;
}

function TaskResult({ id }: TaskState): JSX.Element | undefined {
  const [answer] = useAnswer(`/tasks/${id}/result`, 0);
  return answer && <Ending answer={answer} />;
}

export function Tasks(): JSX.Element {
  const { all, failure } = useStore(tasks);
  return (
    <div class="tasks stack">
      {failure && <Ending answer={failure} />}
      {all.map((task, index) => {
        const { id, status, progress, total } = task;
        const title = (
          <>
            <code>{task.tool}</code> <span class={`badge ${TONES[status]}`}>{status.replace("_", " ")}</span>{" "}
            <small class="muted">{formatTime(task.created_at)}</small>
          </>
        );
        if (!isRunning(task)) {
          return (
            <Fold key={id} summary={title} open={index === 0}>
              <TaskResult {...task} />
            </Fold>
          );
        }
        return (
          <div key={id}>
            {title}{" "}
            <button type="button" class="quiet" onClick={() => ask(`/tasks/${id}/cancel`, { body: "" }).then(refresh)}>
              Cancel task
            </button>
            <Progress
              report={{ type: "progress", progress: progress as number, total, message: task.status_message }}
            />
          </div>
        );
      })}
      {all.length === 0 && <p class="muted">No tasks. Start one with "Run as task" beside Execute.</p>}
    </div>
  );
}
