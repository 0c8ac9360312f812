import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Validation } from "../../core/api.ts";
import type { ToolDefinition } from "../../core/tool.ts";
import { findRerunObstacle } from "../../schema/rerun.ts";
import { ask, toolPath } from "../api/http.ts";
import { readDraft } from "../form/draft.ts";
import { errorOf } from "../parts/notice.tsx";
import { createStore, useStore } from "../state/store.ts";
import { execute } from "./execute.ts";
import { workspaceOf } from "./workspace.ts";

/** One switch for the page, which acts on whichever tool is open. */
const isOn = createStore(false);

/** Runs a tool as the save has left it, or gives the reason not to. */
async function rerun(name: string, signal: AbortSignal): Promise<string | undefined> {
  const answer = await ask(toolPath(name), { signal });
  if (answer.status !== 200) return errorOf(answer);
  const tool = answer.body as ToolDefinition;
  const { draft, run } = workspaceOf(tool);
  const input = readDraft(draft.get());
  const obstacle = findRerunObstacle(tool);
  if (obstacle) return obstacle;
  const verdict = "text" in input && (await ask(`${toolPath(name)}/validate`, { body: input.text, signal }));
  if (!verdict || !(verdict.body as Validation).valid) return "the input is not valid";
  if (isOn.get() && !signal.aborted) execute(tool, { tool: name, ...input, validate: true, isAutomatic: true }, run);
  return undefined;
}

/** `revision` changes with each save that loads. */
export function RerunSwitch({ tool, revision }: { tool: ToolDefinition; revision: string }): JSX.Element {
  const checked = useStore(isOn);
  const run = useStore(workspaceOf(tool).run);
  const [reason, setReason] = useState<string>();
  const handled = useRef(revision);
  const isRunning = run && !run.end;
  useEffect(() => {
    setReason(undefined);
    if (!checked) handled.current = revision;
    if (handled.current === revision) return;
    // A person's own call is waited for. Ours is of no use any more.
    if (isRunning) return void (run.sent.isAutomatic && run.controller.abort());
    handled.current = revision;
    const controller = new AbortController();
    void rerun(tool.name, controller.signal).then((found) => controller.signal.aborted || setReason(found));
    return () => controller.abort();
  }, [revision, isRunning]);
  const obstacle = findRerunObstacle(tool);
  return (
    <p class="rerun">
      <label>
        <input
          type="checkbox"
          role="switch"
          aria-checked={checked}
          checked={checked}
          disabled={!checked && !!obstacle}
          onChange={() => isOn.set(!checked)}
        />
        Rerun on save
      </label>
      <span role="status">{obstacle ? `Not for this tool: ${obstacle}` : reason && `Not rerun: ${reason}`}</span>
    </p>
  );
}
