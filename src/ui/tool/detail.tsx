import type { JSX } from "preact";
import type { ToolSummary } from "../../core/api.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { canExecute } from "../api/http.ts";
import { Console } from "../console/console.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import { ParamTable } from "../params/table.tsx";
import { Boundary } from "../parts/boundary.tsx";
import { ExecutionDisabled, Failure, IssueList, Loading, Notice } from "../parts/notice.tsx";
import { JsonBlock } from "../parts/text.tsx";
import { useStore } from "../state/store.ts";
import { hintsOf } from "./badges.tsx";
import { useDefinition } from "./definition.ts";
import { Findings } from "./findings.tsx";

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
