import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { ToolDefinition } from "../../core/tool.ts";
import { type JsonObject, parseJson } from "../../schema/json.ts";
import { draftFromValue } from "../form/draft.ts";
import { formatTime } from "../parts/format.ts";
import { clearHistory, readHistory } from "../state/history.ts";
import { useStore } from "../state/store.ts";
import { type Run, verdictOf } from "./run.ts";
import { forgetRuns, keptRuns, workspaceOf } from "./workspace.ts";

/** More than fits in the one line that a call has. */
const PREVIEW_LENGTH = 160;

/** A tool's runs, newest first, and then the stored inputs that are not among them. */
export function RecentCalls({ tool, shown }: { tool: ToolDefinition; shown?: Run }): JSX.Element | null {
  const { draft, picked, run: latestStore } = workspaceOf(tool);
  const latest = useStore(latestStore);
  const kept = useStore(keptRuns);
  const runs = [...(latest && !latest.end ? [latest] : []), ...kept.filter((run) => run.tool.name === tool.name)];
  const stored = useMemo(() => readHistory(tool.name), [tool.name, kept]);
  const earlier = stored.filter(({ input }) => !runs.some((run) => run.input === input));
  if (runs.length + earlier.length === 0) return null;

  function clear(): void {
    clearHistory(tool.name);
    forgetRuns((run) => run.tool.name === tool.name);
    picked.set(undefined);
  }

  function toRow({ input, at }: { input: string; at: number }, [label, tone]: string[], run?: Run): JSX.Element {
    function pick(): void {
      draft.set(draftFromValue(run?.sent.value ?? (parseJson(input) as JsonObject), draft.get()));
      picked.set(run && run === latest ? undefined : { run });
    }
    return (
      <button
        key={run?.number ?? input}
        type="button"
        class="quiet past"
        aria-current={run && run === shown}
        onClick={pick}
      >
        <span class={`dot ${tone}`} role="img" aria-label={label} />
        {run && <b>#{run.number}</b>}
        <code>{input.slice(0, PREVIEW_LENGTH)}</code>
        {run ? run.sent.isAutomatic && <i>on save</i> : <i>input only</i>}
        <time>{formatTime(at)}</time>
      </button>
    );
  }

  return (
    <div class="recent">
      <div class="caption">
        <span>Recent calls</span>
        <button type="button" class="quiet" aria-label="Clear recent calls" onClick={clear}>
          Clear
        </button>
      </div>
      {runs.map((run) => toRow(run, verdictOf(run), run))}
      {earlier.map((call) => toRow(call, call.ok ? ["OK", "ok"] : ["Error", "danger"]))}
    </div>
  );
}
