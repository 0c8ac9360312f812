import type { JSX } from "preact";
import type { JsonObject } from "../../schema/json.ts";
import { useAnswer } from "../api/use-answer.ts";
import { asText, formatCount, objectsIn } from "../parts/format.ts";
import { Blocks } from "../result/blocks.tsx";
import { entriesOf, OfferedList, toRow } from "./offered.tsx";
import { RequestPanes } from "./request.tsx";

function Messages({ body }: { body: JsonObject }): JSX.Element {
  const messages = objectsIn(body.messages);
  if (messages.length === 0) return <p class="box muted">The prompt has no messages.</p>;
  return (
    <>
      {messages.map(({ role, content }, index) => (
        <div key={index}>
          <p class="caption">{asText(role)}</p>
          <Blocks blocks={[content].flat()} />
        </div>
      ))}
    </>
  );
}

export function PromptsView({ revision }: { revision: number }): JSX.Element {
  const [answer, retry] = useAnswer("/prompts", revision);
  return (
    <OfferedList
      noun="prompt"
      answer={answer}
      onRetry={retry}
      rows={entriesOf(answer, "prompts").map((entry) => toRow(entry, entry.name))}
      aside={({ entry }) => <span class="badge">{formatCount(objectsIn(entry.arguments).length, "argument")}</span>}
      detail={(row) => (
        <RequestPanes
          row={row}
          reference={{ type: "ref/prompt", name: row.id }}
          path="/prompts/get"
          verb="Get prompt"
          fields={objectsIn(row.entry.arguments)}
          toBody={(values) => ({ name: row.id, arguments: values })}
          show={(body) => <Messages body={body} />}
        />
      )}
    />
  );
}
