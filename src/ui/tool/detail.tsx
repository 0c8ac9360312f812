import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { ToolSummary } from "../../core/api.ts";
import { canExecute } from "../api/http.ts";
import { Console } from "../console/console.tsx";
import { Panes } from "../list/panes.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import { Boundary, ExecutionDisabled, Failure, IssueList, Loading, Notice } from "../parts/notice.tsx";
import { ResultPane } from "../result/pane.tsx";
import { source } from "../state/source.ts";
import { useStore } from "../state/store.ts";
import { Tabs } from "../tabs.tsx";
import { useDefinition } from "./definition.ts";
import { Findings } from "./findings.tsx";
import { Schemas } from "./schemas.tsx";

/** About eight lines of a pane. */
const MAX_UNFOLDED = 480;

/** A long one is cut short until it is asked for, so that the form is in sight. */
function Description({ text }: { text: string }): JSX.Element {
  const [isWhole, setWhole] = useState(false);
  if (text.length <= MAX_UNFOLDED) return <Markdown text={text} />;
  return (
    <>
      <div class={isWhole ? undefined : "clamped"}>
        <Markdown text={text} />
      </div>
      <button type="button" class="quiet" aria-expanded={isWhole} onClick={() => setWhole(!isWhole)}>
        Full description
      </button>
    </>
  );
}

const TABS = ["Try It", "Schema"] as const;

export function ToolDetail({ tool }: { tool: ToolSummary }): JSX.Element {
  const { definition, findings = [], failure, retry } = useDefinition(tool.name);
  const isSaved = useStore(source).meta?.saved;
  const isExecutable = useStore(canExecute) && !isSaved;
  const title = tool.title ?? tool.annotations?.title;
  const [tab, setTab] = useState<(typeof TABS)[number]>("Try It");
  useLayoutEffect(() => void document.querySelector(".pane")?.scrollTo(0, 0), [tab]);
  const about = (
    <>
      <div class="about">
        {title && title !== tool.name && <strong>{title}</strong>}
        {isExecutable ? <Description text={tool.description} /> : <Markdown text={tool.description} />}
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
      <Findings title="Check" findings={findings} unfoldsErrors />
      {!definition && (failure ? <Failure answer={failure} onRetry={retry} /> : <Loading what="the definition" />)}
    </>
  );
  const name = <h3 class="pane-title">{tool.name}</h3>;
  const schemas = definition && <Schemas tool={definition} />;
  // Where nothing runs, the schemas have the result's room.
  if (!isExecutable) {
    return (
      <Panes isReadOnly result={schemas}>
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
