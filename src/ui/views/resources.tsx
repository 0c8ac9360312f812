import type { JSX } from "preact";
import { objectOr } from "../../schema/json.ts";
import { expandTemplate, variablesOf } from "../../schema/uri-template.ts";
import { useAnswer } from "../api/use-answer.ts";
import { asText } from "../parts/format.ts";
import { Failure } from "../parts/notice.tsx";
import { ResourceContents } from "../result/blocks.tsx";
import { source } from "../state/source.ts";
import { entriesOf, OfferedList, type OfferedRow, toRow } from "./offered.tsx";
import { RequestPanes } from "./request.tsx";

function ResourceDetail(row: OfferedRow): JSX.Element {
  const { id, entry } = row;
  const isTemplate = "uriTemplate" in entry;
  return (
    <RequestPanes
      row={row}
      reference={{ type: "ref/resource", uri: id }}
      canFollow={objectOr(source.get().meta?.source.capabilities?.resources).subscribe === true}
      path="/resources/read"
      verb="Read"
      fields={isTemplate ? variablesOf(id) : []}
      toBody={(values) => ({ uri: isTemplate ? expandTemplate(id, values) : id })}
      show={(body) => <ResourceContents body={body} />}
    >
      <code class="box">{id}</code>
    </RequestPanes>
  );
}

function Kind({ entry }: OfferedRow): JSX.Element {
  return (
    <>
      {"uriTemplate" in entry && <span class="badge accent">template</span>}
      {Boolean(entry.mimeType) && <span class="badge">{asText(entry.mimeType)}</span>}
    </>
  );
}

export function ResourcesView({ revision }: { revision: number }): JSX.Element {
  const [resources, retry] = useAnswer("/resources", revision);
  const [templates, retryTemplates] = useAnswer("/resources/templates", revision);
  const rows = [
    ...entriesOf(templates, "resourceTemplates").map((entry) => toRow(entry, entry.uriTemplate)),
    ...entriesOf(resources, "resources").map((entry) => toRow(entry, entry.uri)),
  ];
  return (
    <>
      <OfferedList
        noun="resource"
        answer={templates && resources}
        onRetry={() => [retry(), retryTemplates()]}
        rows={rows}
        aside={(row) => <Kind {...row} />}
        detail={(row) => <ResourceDetail {...row} />}
      />
      {resources?.status === 200 && templates && templates.status !== 200 && (
        <Failure answer={templates} onRetry={retryTemplates} />
      )}
    </>
  );
}
