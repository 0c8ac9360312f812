import type { ToolDefinition } from "../../core/tool.ts";
import { createDraft, type Draft } from "../form/draft.ts";
import { createStore, type Store } from "../state/store.ts";
import type { Run } from "./run.ts";

interface Workspace {
  draft: Store<Draft>;
  run: Store<Run | undefined>;
}

/** By tool, so that what was typed and a call in flight outlast collapsing, searching and a reload of the source. */
const workspaces = new Map<string, Workspace>();

export function workspaceOf({ name, inputSchema }: ToolDefinition): Workspace {
  const workspace = workspaces.get(name) ?? {
    draft: createStore(createDraft(inputSchema)),
    run: createStore<Run | undefined>(undefined),
  };
  workspaces.set(name, workspace);
  return workspace;
}
