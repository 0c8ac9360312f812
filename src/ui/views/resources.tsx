import type { JSX } from "preact";
import { expandTemplate, variablesOf } from "../../schema/uri-template.ts";
import { useAnswer } from "../api/use-answer.ts";
import { asText } from "../parts/format.ts";
import { Failure } from "../parts/notice.tsx";
import { ResourceContents } from "../result/blocks.tsx";
import { entriesOf, OfferedList, type OfferedRow, RequestForm, toRow } from "./offered.tsx";

function ResourceDetail({ id, entry }: OfferedRow): JSX.Element {
  const isTemplate = "uriTemplate" in entry;
  return (
    <RequestForm
      path="/resources/read"
      verb="Read"
      fields={isTemplate ? variablesOf(id) : []}
      toBody={(values) => ({ uri: isTemplate ? expandTemplate(id, values) : id })}
      show={(body) => <ResourceContents body={body} />}
    >
      <code class="box">{id}</code>
    </RequestForm>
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
