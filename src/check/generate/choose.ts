/** Which tools get generated calls. */
import { needsApproval } from "../../core/call.ts";
import type { ToolDefinition } from "../../core/tool.ts";

export interface SkippedTool {
  tool: string;
  /** Completes "It was skipped because ...". */
  reason: string;
  fix: string;
}

export interface Choosing {
  /** The names after `--tool`. They are called whatever their annotations say. */
  named: readonly string[];
  /** Whether the user approved every call in advance. */
  approved: boolean;
}

/** As on the command line, where a destructive tool needs it too. */
export function needsYes(definition: ToolDefinition): boolean {
  return needsApproval(definition, { surface: "check", approveDestructive: true });
}

function findObstacle(
  definition: ToolDefinition,
  { named, approved }: Choosing,
): Omit<SkippedTool, "tool"> | undefined {
  // If it needs approval and has none, its call fails, as a case's does.
  if (named.includes(definition.name)) return undefined;
  if (definition.annotations?.readOnlyHint !== true) {
    const fix = 'Give it "readOnlyHint": true if it changes nothing, or name it with --tool and use scratch data.';
    return { reason: "it is not marked read-only", fix };
  }
  if (approved || !needsYes(definition)) return undefined;
  return { reason: "it needs approval", fix: "Pass --yes, if it is safe to call it unattended." };
}

/** `definitions` are those that are left after narrowing. */
export function chooseTools(
  definitions: readonly ToolDefinition[],
  choosing: Choosing,
): { chosen: ToolDefinition[]; skipped: SkippedTool[] } {
  const chosen: ToolDefinition[] = [];
  const skipped: SkippedTool[] = [];
  for (const definition of definitions) {
    const obstacle = findObstacle(definition, choosing);
    if (obstacle) skipped.push({ tool: definition.name, ...obstacle });
    else chosen.push(definition);
  }
  return { chosen, skipped };
}
