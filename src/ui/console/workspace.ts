import type { ToolDefinition } from "../../core/tool.ts";
import { createDraft, type Draft } from "../form/draft.ts";
import { createStore, type Store } from "../state/store.ts";
import type { Run } from "./run.ts";

const MAX_RUNS_PER_TOOL = 20;
const MAX_RUNS = 200;
/** Of all runs' inputs and events, in characters. The newest run stays whatever its size. */
const MAX_KEPT_SIZE = 50_000_000;

interface Workspace {
  draft: Store<Draft>;
  /** The latest run. */
  run: Store<Run | undefined>;
  /** What is shown in place of the latest run: an earlier one, or with no `run`, an input whose result is not kept. */
  picked: Store<{ run?: Run } | undefined>;
  /** How many runs there have been. */
  count: number;
}

/** By tool, so that what was typed and a call in flight outlast collapsing, searching and a reload of the source. */
const workspaces = new Map<string, Workspace>();

export function workspaceOf({ name, inputSchema }: ToolDefinition): Workspace {
  const workspace = workspaces.get(name) ?? {
    draft: createStore(createDraft(inputSchema)),
    run: createStore<Run | undefined>(undefined),
    picked: createStore<{ run?: Run } | undefined>(undefined),
    count: 0,
  };
  workspaces.set(name, workspace);
  return workspace;
}

/** The finished runs of all tools, newest first. They are in memory only. */
export const keptRuns = createStore<readonly Run[]>([]);

/** Lets go of runs everywhere, so that their memory is freed. */
export function forgetRuns(isForgotten: (run: Run, index: number) => boolean): void {
  const kept = keptRuns.get().filter((old, index) => {
    if (!isForgotten(old, index)) return true;
    const { run, picked } = workspaceOf(old.tool);
    if (run.get() === old) run.set(undefined);
    if (picked.get()?.run === old) picked.set({});
    return false;
  });
  keptRuns.set(kept);
}

export function keepRun(run: Run): void {
  let [size, ofTool] = [0, 0];
  keptRuns.set([run, ...keptRuns.get()]);
  forgetRuns((old, index) => {
    if (old.tool.name === run.tool.name && ++ofTool > MAX_RUNS_PER_TOOL) return true;
    size += old.size;
    return index >= MAX_RUNS || (index > 0 && size > MAX_KEPT_SIZE);
  });
}
