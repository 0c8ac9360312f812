import { useEffect, useState } from "preact/hooks";
import type { ToolDefinition } from "../../core/tool.ts";
import type { ValidationIssue } from "../../schema/types.ts";
import { ask, toolPath } from "../api/http.ts";
import { issuesOf } from "../parts/notice.tsx";

/** Longer than the gap between two keystrokes, and too short to feel like a wait. */
const TYPING_PAUSE_MS = 200;

/** Why the server would refuse `text` as input. The last verdict stays until the next, so that errors do not flicker. */
export function useIssues(tool: ToolDefinition, text: string | undefined): readonly ValidationIssue[] {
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
