import type { JSX } from "preact";
import type { ToolSummary } from "../../core/api.ts";
import type { ToolAnnotations } from "../../core/tool.ts";

interface Hint {
  label: string;
  tone: string;
  holds: (annotations: ToolAnnotations) => boolean;
}

const HINTS: readonly Hint[] = [
  { label: "readOnly", tone: "ok", holds: (hints) => hints.readOnlyHint === true },
  { label: "destructive", tone: "danger", holds: (hints) => hints.destructiveHint === true },
  { label: "idempotent", tone: "accent", holds: (hints) => hints.idempotentHint === true },
  { label: "closedWorld", tone: "", holds: (hints) => hints.openWorldHint === false },
  { label: "requiresApproval", tone: "warn", holds: (hints) => hints.requiresApproval === true },
];

export function hintsOf({ annotations }: ToolSummary): Hint[] {
  return annotations ? HINTS.filter((hint) => hint.holds(annotations)) : [];
}

export function Badges({ tool }: { tool: ToolSummary }): JSX.Element {
  return (
    <>
      {tool.problems && <span class="badge warn">malformed</span>}
      {hintsOf(tool).map(({ label, tone }) => (
        <span key={label} class={`badge ${tone}`}>
          {label}
        </span>
      ))}
    </>
  );
}
