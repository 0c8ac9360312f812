import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Finding, ToolSummary } from "../../core/api.ts";
import { canExecute } from "../api/http.ts";
import { Console } from "../console/console.tsx";
import { Panes } from "../list/panes.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import { formatCount } from "../parts/format.ts";
import { Boundary, ExecutionDisabled, Failure, IssueList, Loading, Notice } from "../parts/notice.tsx";
import { Fold } from "../parts/text.tsx";
import { ResultPane } from "../result/pane.tsx";
import { useStore } from "../state/store.ts";
import { Tabs } from "../tabs.tsx";
import { useDefinition } from "./definition.ts";
import { Schemas } from "./schemas.tsx";

const SEVERITIES = [
  { severity: "error", noun: "error", tone: "danger" },
  { severity: "warning", noun: "warning", tone: "warn" },
  { severity: "info", noun: "note", tone: "" },
] as const;

/** What `toolpane check` says about one tool, worst first. Only errors are unfolded. */
function Findings({ findings }: { findings: readonly Finding[] }): JSX.Element | null {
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

const TABS = ["Try It", "Schema"] as const;

export function ToolDetail({ tool }: { tool: ToolSummary }): JSX.Element {
  const { definition, findings = [], failure, retry } = useDefinition(tool.name);
  const isExecutable = useStore(canExecute);
  const title = tool.title ?? tool.annotations?.title;
  const [tab, setTab] = useState<(typeof TABS)[number]>("Try It");
  const about = (
    <>
      <div class="about">
        {title && title !== tool.name && <strong>{title}</strong>}
        <Markdown text={tool.description} />
        {tool.tags && (
          <p class="tags">
            {tool.tags.map((tag) => (
              <span key={tag}>{tag}</span>
            ))}
          </p>
        )}
      </div>
      {/* The findings say the same, with a fix. */}
      {tool.problems && findings.length === 0 && (
        <Notice tone="warn" title="The definition is malformed">
          <IssueList issues={tool.problems} />
        </Notice>
      )}
      <Findings findings={findings} />
      {!definition && (failure ? <Failure answer={failure} onRetry={retry} /> : <Loading what="the definition" />)}
    </>
  );
  const name = <h3 class="pane-title">{tool.name}</h3>;
  const schemas = definition && <Schemas tool={definition} />;
  // Where nothing runs, the schemas have the result's room.
  if (!isExecutable) {
    return (
      <Panes label="Schemas" result={schemas}>
        {name}
        {about}
        <ExecutionDisabled />
      </Panes>
    );
  }
  return (
    <Panes
      result={
        definition && (
          <Boundary>
            <ResultPane tool={definition} />
          </Boundary>
        )
      }
    >
      <Tabs label="Tool" tabs={TABS} active={tab} onSelect={setTab} aside={name}>
        {tab === "Schema" && schemas ? schemas : about}
        {definition && (
          <Boundary>
            <Console tool={definition} isHidden={tab === "Schema"} />
          </Boundary>
        )}
      </Tabs>
    </Panes>
  );
}
