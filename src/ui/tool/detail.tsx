import type { JSX } from "preact";
import type { Finding, ToolSummary } from "../../core/api.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { canExecute } from "../api/http.ts";
import { Console } from "../console/console.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import { ParamTable } from "../params/table.tsx";
import { formatCount } from "../parts/format.ts";
import { Boundary, ExecutionDisabled, Failure, IssueList, Loading, Notice } from "../parts/notice.tsx";
import { Fold, JsonBlock } from "../parts/text.tsx";
import { useStore } from "../state/store.ts";
import { hintsOf } from "./badges.tsx";
import { useDefinition } from "./definition.ts";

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

function SchemaSection({ title, schema }: { title: string; schema: SchemaObject }): JSX.Element {
  return (
    <section class="schema">
      <h3>{title}</h3>
      <div class="columns">
        <div>
          <Boundary>
            <ParamTable schema={schema} />
          </Boundary>
        </div>
        <JsonBlock value={schema} dark />
      </div>
    </section>
  );
}

export function ToolDetail({ tool }: { tool: ToolSummary }): JSX.Element {
  const { definition, findings = [], failure, retry } = useDefinition(tool.name);
  const isExecutable = useStore(canExecute);
  const title = tool.title ?? tool.annotations?.title;
  return (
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
      {definition && (
        <>
          <Boundary>{isExecutable ? <Console tool={definition} /> : <ExecutionDisabled />}</Boundary>
          <SchemaSection title="Input Schema" schema={definition.inputSchema} />
          {definition.outputSchema && <SchemaSection title="Output Schema" schema={definition.outputSchema} />}
          {definition.annotations && (
            <section class="schema">
              <h3>Annotations</h3>
              <div class="columns">
                <div class="meanings muted">
                  {hintsOf(definition).map(({ meaning }) => (
                    <p key={meaning}>{meaning}</p>
                  ))}
                </div>
                <JsonBlock value={definition.annotations} dark />
              </div>
            </section>
          )}
        </>
      )}
    </>
  );
}
