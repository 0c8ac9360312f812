import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { ToolDefinition } from "../../core/tool.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { ask, toolPath } from "../api/http.ts";
import { runAsTask } from "../drawer/tasks.tsx";
import { type Draft, readDraft } from "../form/draft.ts";
import { InputEditor } from "../form/editor.tsx";
import { revealResult } from "../list/panes.tsx";
import { issuesOf } from "../parts/notice.tsx";
import { isRunKey, RUN_KEYS, useShortcut } from "../parts/shortcut.ts";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { questions } from "./dialog.tsx";
import { execute } from "./execute.ts";
import { workspaceOf } from "./workspace.ts";

/** Longer than the gap between two keystrokes, and too short to feel like a wait. */
const TYPING_PAUSE_MS = 200;

/** Why the server would refuse `text` as input. The last verdict stays until the next, so that errors do not flicker. */
function useIssues(tool: ToolDefinition, text: string | undefined): readonly ValidationIssue[] {
  const [issues, setIssues] = useState<readonly ValidationIssue[]>([]);
  useEffect(() => {
    if (text === undefined) return setIssues([]);
    const controller = new AbortController();
    const timer = setTimeout(async () => {
      const answer = await ask(`${toolPath(tool.name)}/validate`, { body: text, signal: controller.signal });
      if (!controller.signal.aborted) setIssues(issuesOf(answer));
    }, TYPING_PAUSE_MS);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [tool, text]);
  return issues;
}

/** The input, and the bar that runs it. The bar stays while another tab hides the input. */
export function Console({ tool, isHidden }: { tool: ToolDefinition; isHidden: boolean }): JSX.Element {
  const workspace = workspaceOf(tool);
  const draft = useStore(workspace.draft);
  const run = useStore(workspace.run);
  const { meta } = useStore(source);
  const isRemote = meta?.source.remote === true;
  // The banner that has the details is often scrolled out of sight.
  const mayBeStale = meta?.live && meta.faults.length > 0;
  const input = useMemo(() => readDraft(draft), [draft]);
  const [refusedDraft, setRefusedDraft] = useState<Draft>();
  // A form that nobody has touched is not yet wrong.
  const isJudged = !draft.untouched || run !== undefined;
  const issues = useIssues(tool, isJudged && "text" in input ? input.text : undefined);
  const isRunning = run !== undefined && !run.end;

  const button = useRef<HTMLButtonElement>(null);
  const wasRunning = useRef(false);
  // A rerun on a save must not scroll the page.
  const isAsked = useRef(false);
  useEffect(() => {
    // A button loses the focus when it is disabled or taken away.
    const hasEnded = wasRunning.current && !isRunning;
    if (hasEnded && document.activeElement === document.body) button.current?.focus({ preventScroll: true });
    if (isAsked.current && wasRunning.current !== isRunning) revealResult();
    if (hasEnded) isAsked.current = false;
    wasRunning.current = isRunning;
  }, [isRunning]);

  function submit(validate: boolean, start = execute): void {
    // From the stores: a key may come before the render that follows the last one.
    const [current, last] = [workspace.draft.get(), workspace.run.get()];
    if ((last && !last.end && start === execute) || questions.get().length > 0) return;
    const reading = readDraft(current);
    isAsked.current = !("error" in reading);
    if ("error" in reading) setRefusedDraft(current);
    else start(tool, { tool: tool.name, ...reading, validate }, workspace.run);
  }
  useShortcut(isRunKey, () => submit(true));

  return (
    <>
      <div class="console" hidden={isHidden}>
        <InputEditor
          schema={tool.inputSchema}
          examples={tool.examples}
          draft={draft}
          onChange={workspace.draft.set}
          issues={issues}
          onSubmit={() => submit(true)}
        />
      </div>
      <div class="run-bar">
        {refusedDraft === draft && "error" in input && (
          <p class="input-error" role="alert">
            {/* The JSON tab has its error right under the text. */}
            Nothing was sent. {draft.tab === "form" && input.error}
          </p>
        )}
        <div class="actions">
          <button ref={button} type="button" class="primary" disabled={isRunning} onClick={() => submit(true)}>
            {isRunning ? "Executing..." : "Execute"}
          </button>
          {isRunning && (
            <button type="button" onClick={() => run.controller.abort()}>
              Cancel
            </button>
          )}
          {!isRunning && isRemote && issues.length > 0 && (
            <button type="button" title="Leave validation to the server" onClick={() => submit(false)}>
              Send anyway
            </button>
          )}
          <button type="button" title="It goes on if this page is closed" onClick={() => submit(true, runAsTask)}>
            Run as task
          </button>
          <kbd>{RUN_KEYS}</kbd>
        </div>
        {mayBeStale && <p class="stale">The source has errors, so this may run the code from before your last save.</p>}
      </div>
    </>
  );
}
