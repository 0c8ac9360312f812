import type { JSX } from "preact";
import type { Finding } from "../../core/api.ts";
import { formatCount } from "../parts/format.ts";
import { Fold } from "../parts/text.tsx";

const SEVERITIES = [
  { severity: "error", noun: "error", tone: "danger" },
  { severity: "warning", noun: "warning", tone: "warn" },
  { severity: "info", noun: "note", tone: "" },
] as const;

/** What `toolpane check` says about one tool, worst first. Only errors are unfolded. */
export function Findings({ findings }: { findings: readonly Finding[] }): JSX.Element | null {
  const groups = SEVERITIES.map((kind) => ({
    ...kind,
    members: findings.filter(({ severity }) => severity === kind.severity),
  })).filter(({ members }) => members.length > 0);
  const [worst] = groups;
  if (!worst) return null;
  const counts = groups.map(({ members, noun }) => formatCount(members.length, noun)).join(", ");
  return (
    <div class={`notice findings ${worst.tone}`}>
      <Fold summary={<strong>Check: {counts}</strong>} open={worst.severity === "error"}>
        {groups.flatMap(({ members, tone }) =>
          members.map(({ rule, path, message, fix }, index) => (
            <div key={tone + index} class="finding">
              <p>
                <span class={`badge ${tone}`}>{rule}</span> <code>{path}</code>
              </p>
              <p>{message}</p>
              <p class="muted">{fix}</p>
            </div>
          )),
        )}
      </Fold>
    </div>
  );
}
