import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Finding, FindingsSummary } from "../../core/api.ts";
import { ask } from "../api/http.ts";
import { formatCount } from "../parts/format.ts";
import { Fold } from "../parts/text.tsx";

export type Severity = Finding["severity"];
type Counts = Record<Severity, number>;

const SEVERITIES = [
  { severity: "error", noun: "error", tone: "danger" },
  { severity: "warning", noun: "warning", tone: "warn" },
  { severity: "info", noun: "note", tone: "" },
] as const;

function countIn(findings: readonly Finding[], level: Severity): number {
  return findings.filter(({ severity }) => severity === level).length;
}

/** What `toolpane check` says about one tool, or about the server. They come worst first. */
export function Findings(props: {
  title: string;
  findings: readonly Finding[];
  unfoldsErrors?: boolean;
}): JSX.Element | null {
  const { title, findings, unfoldsErrors } = props;
  const kinds = SEVERITIES.filter(({ severity }) => countIn(findings, severity) > 0);
  const [worst] = kinds;
  if (!worst) return null;
  const counts = kinds.map(({ severity, noun }) => formatCount(countIn(findings, severity), noun)).join(", ");
  return (
    <div class={`notice findings ${worst.tone}`}>
      <Fold summary={<strong>{`${title}: ${counts}`}</strong>} open={unfoldsErrors && worst.severity === "error"}>
        {findings.map(({ rule, severity, path, message, fix }, index) => (
          <div key={index} class="finding">
            <p>
              <span class={`badge ${kinds.find((kind) => kind.severity === severity)?.tone}`}>{rule}</span>{" "}
              <code>{path}</code>
            </p>
            <p>{message}</p>
            <p class="muted">{fix}</p>
          </div>
        ))}
      </Fold>
    </div>
  );
}

interface AllFindings extends FindingsSummary {
  byName: Map<string, Counts>;
}

/** Asked for once the list is on screen, and again for each new list. The old answer stays until then. */
export function useFindings(revision: number): AllFindings | undefined {
  const [all, setAll] = useState<AllFindings>();
  useEffect(() => {
    if (revision === 0) return;
    const controller = new AbortController();
    void ask("/findings", controller).then(({ status, body }) => {
      const summary = body as FindingsSummary;
      if (status === 200) setAll({ ...summary, byName: new Map(summary.tools.map((tool) => [tool.name, tool])) });
    });
    return () => controller.abort();
  }, [revision]);
  return all;
}

/** A row shows only the worst kind that its tool has. */
export function Mark({ counts }: { counts?: Counts }): JSX.Element | undefined {
  const worst = SEVERITIES.find(({ severity }) => counts?.[severity]);
  return counts && worst && <span class={`mark ${worst.tone}`}>{formatCount(counts[worst.severity], worst.noun)}</span>;
}

interface TotalsProps {
  all?: AllFindings;
  picked?: Severity;
  onPick: (severity?: Severity) => void;
}

/** Each total is also the switch that leaves only the tools with such findings in the list. */
export function Totals({ all, picked, onPick }: TotalsProps): JSX.Element {
  const buttons = SEVERITIES.flatMap(({ severity, noun, tone }) => {
    const total = all?.tools.reduce((sum, tool) => sum + tool[severity], countIn(all.server, severity));
    const isPicked = picked === severity;
    if (!total && !isPicked) return [];
    return (
      <button
        key={severity}
        type="button"
        class={`quiet mark ${tone}`}
        title="Show only these tools"
        aria-pressed={isPicked}
        onClick={() => onPick(isPicked ? undefined : severity)}
      >
        {formatCount(total ?? 0, noun)}
      </button>
    );
  });
  return <p class="check-totals">{all && <>Check {buttons.length > 0 ? buttons : "finds nothing"}</>}</p>;
}
