import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { ToolDefinition } from "../../core/tool.ts";
import { equalJson } from "../../schema/json.ts";
import { hasView } from "../apps/view.tsx";
import { RecentCalls } from "../console/recent.tsx";
import { RerunSwitch } from "../console/rerun.tsx";
import type { Run } from "../console/run.ts";
import { workspaceOf } from "../console/workspace.ts";
import { readDraft } from "../form/draft.ts";
import { Boundary } from "../parts/notice.tsx";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { Outcome } from "./outcome.tsx";
import "./runs.css";

/** Says what has changed since a run, if anything has. It alone is drawn again at each key. */
function Staleness({ tool, run }: { tool: ToolDefinition; run: Run }): JSX.Element {
  const draft = useStore(workspaceOf(tool).draft);
  const revision = useStore(source).meta?.revision?.id;
  const isSameInput = useMemo(() => {
    const input = readDraft(draft);
    return "value" in input && equalJson(input.value, run.sent.value);
  }, [draft, run.sent]);
  const isSameTool = useMemo(() => equalJson(tool, run.tool), [tool, run.tool]);
  const changed = [!isSameInput && "input", revision !== run.revision ? "code" : !isSameTool && "definition"];
  const what = changed.filter(Boolean).join(" and the ");
  return (
    <p class="outdated" role="status">
      {what && (
        <>
          <span class="badge warn">Stale</span> The {what} changed after this run.
        </>
      )}
    </p>
  );
}

export function ResultPane({ tool }: { tool: ToolDefinition }): JSX.Element {
  const workspace = workspaceOf(tool);
  const latest = useStore(workspace.run);
  const picked = useStore(workspace.picked);
  const { meta } = useStore(source);
  const run = picked ? picked.run : latest;
  return (
    <>
      {meta?.revision?.saves !== undefined && <RerunSwitch key={tool.name} tool={tool} revision={meta.revision.id} />}
      {run ? (
        <Boundary key={run.controller}>
          <Staleness tool={tool} run={run} />
          <Outcome run={run} isRemote={meta?.source.remote === true} isApp={hasView(tool)} />
        </Boundary>
      ) : (
        <p class="placeholder">
          {picked ? "Only this call's input was kept. Execute it for a result." : "The result will appear here."}
        </p>
      )}
      <RecentCalls tool={tool} shown={run} />
    </>
  );
}
