import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { type JsonObject, parseJson } from "../../schema/json.ts";
import { formatTime } from "../parts/format.ts";
import { clearHistory, readHistory } from "../state/history.ts";

/** More than fits in the one line that a call has. */
const PREVIEW_LENGTH = 160;

interface RecentProps {
  tool: string;
  /** Changes when a call ends. */
  lastEnd: unknown;
  onPick: (input: JsonObject) => void;
}

export function RecentCalls({ tool, lastEnd, onPick }: RecentProps): JSX.Element | null {
  const [cleared, setCleared] = useState(0);
  const calls = useMemo(() => readHistory(tool), [tool, lastEnd, cleared]);
  if (calls.length === 0) return null;

  function clear(): void {
    clearHistory(tool);
    setCleared(cleared + 1);
  }

  return (
    <div class="recent">
      <div class="caption">
        <h4>Recent calls</h4>
        <button type="button" class="quiet" aria-label="Clear recent calls" onClick={clear}>
          Clear
        </button>
      </div>
      {calls.map(({ at, ok, input }) => (
        <button
          key={input}
          type="button"
          class="quiet past"
          title="Fill in this input"
          onClick={() => onPick(parseJson(input) as JsonObject)}
        >
          <span class={ok ? "dot ok" : "dot danger"} role="img" aria-label={ok ? "Succeeded" : "Failed"} />
          <code>{input.slice(0, PREVIEW_LENGTH)}</code>
          <time>{formatTime(at)}</time>
        </button>
      ))}
    </div>
  );
}
