import type { JSX } from "preact";
import type { ToolSummary } from "../../core/api.ts";
import type { ToolAnnotations } from "../../core/tool.ts";

interface Hint {
  label: string;
  tone: string;
  meaning: string;
  holds: (annotations: ToolAnnotations) => boolean;
}

const HINTS: readonly Hint[] = [
  { label: "readOnly", tone: "ok", meaning: "It changes nothing.", holds: (hints) => hints.readOnlyHint === true },
  {
    label: "destructive",
    tone: "danger",
    meaning: "It may delete or overwrite data.",
    holds: (hints) => hints.destructiveHint === true,
  },
  {
    label: "idempotent",
    tone: "accent",
    meaning: "Repeating a call has no further effect.",
    holds: (hints) => hints.idempotentHint === true,
  },
  {
    label: "closedWorld",
    tone: "",
    meaning: "It reaches nothing outside its own system.",
    holds: (hints) => hints.openWorldHint === false,
  },
  {
    label: "requiresApproval",
    tone: "warn",
    meaning: "A person must approve each call.",
    holds: (hints) => hints.requiresApproval === true,
  },
];

export function hintsOf({ annotations }: Pick<ToolSummary, "annotations">): Hint[] {
  return annotations ? HINTS.filter((hint) => hint.holds(annotations)) : [];
}

/** The labels of the badges that any of the tools has. */
export function hintsAmong(tools: readonly ToolSummary[]): string[] {
  const found = HINTS.filter(({ holds }) => tools.some(({ annotations }) => annotations && holds(annotations)));
  return found.map(({ label }) => label);
}

export function Badges({ tool }: { tool: ToolSummary }): JSX.Element {
  return (
    <>
      {tool.problems && <span class="badge warn">malformed</span>}
      {tool.app_only && <span class="badge accent">appOnly</span>}
      {hintsOf(tool).map(({ label, tone }) => (
        <span key={label} class={`badge ${tone}`}>
          {label}
        </span>
      ))}
    </>
  );
}
