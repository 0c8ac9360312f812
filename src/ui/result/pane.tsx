import type { JSX } from "preact";
import type { ToolDefinition } from "../../core/tool.ts";
import { hasView } from "../apps/view.tsx";
import { RecentCalls } from "../console/recent.tsx";
import { workspaceOf } from "../console/workspace.ts";
import { draftFromValue } from "../form/draft.ts";
import { Boundary } from "../parts/notice.tsx";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { Outcome } from "./outcome.tsx";

export function ResultPane({ tool }: { tool: ToolDefinition }): JSX.Element {
  const workspace = workspaceOf(tool);
  const run = useStore(workspace.run);
  const isRemote = useStore(source).meta?.source.remote === true;
  return (
    <>
      {run ? (
        <Boundary key={run.controller}>
          <Outcome run={run} isRemote={isRemote} isApp={hasView(tool)} />
        </Boundary>
      ) : (
        <p class="placeholder">The result will appear here.</p>
      )}
      <RecentCalls
        tool={tool.name}
        lastEnd={run?.end}
        onPick={(value) => workspace.draft.set(draftFromValue(value, workspace.draft.get()))}
      />
    </>
  );
}
