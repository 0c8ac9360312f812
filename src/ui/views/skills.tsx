import type { JSX } from "preact";
import type { SkillVerdict } from "../../core/api.ts";
import { type JsonObject, objectOr } from "../../schema/json.ts";
import { useAnswer } from "../api/use-answer.ts";
import { asText, formatBytes, formatCount, objectsIn } from "../parts/format.ts";
import { Notice } from "../parts/notice.tsx";
import { ResourceContents } from "../result/blocks.tsx";
import { JsonView } from "../result/json-view.tsx";
import { entriesOf, OfferedList, type OfferedRow, toRow } from "./offered.tsx";
import { RequestPanes } from "./request.tsx";

function SkillFile({ verdict, result }: JsonObject): JSX.Element {
  const { state, reason } = verdict as SkillVerdict;
  return (
    <>
      {reason ? (
        <Notice tone="danger">This is not what the skill lists: {reason}.</Notice>
      ) : (
        <p>
          {state === "verified" ? <span class="badge ok">Digest verified</span> : <span class="badge">No digest</span>}
        </p>
      )}
      <ResourceContents body={objectOr(result)} />
    </>
  );
}

function SkillDetail(row: OfferedRow): JSX.Element {
  const { frontmatter, resources } = row.entry;
  const folder = row.id.replace(/[^/]*$/, "");
  return (
    <RequestPanes
      row={row}
      path="/skills/read"
      verb="Read"
      fields={resources === "dynamic" ? [{ name: "file" }] : []}
      toBody={({ file, uri = file ? folder + file : row.id }) => ({ skill: row.id, uri })}
      show={(body) => <SkillFile {...body} />}
      shortcuts={(send) => (
        <div>
          {objectsIn(resources).map(({ uri, size }, index) => (
            <button key={index} type="button" class="quiet past" onClick={() => send({ uri })}>
              <code>{asText(uri).replace(folder, "")}</code>
              {formatBytes(Number(size))}
            </button>
          ))}
        </div>
      )}
    >
      <JsonView value={objectOr(frontmatter)} label="Frontmatter" />
    </RequestPanes>
  );
}

export function SkillsView({ revision }: { revision: number }): JSX.Element {
  const [answer, retry] = useAnswer("/skills", revision);
  return (
    <OfferedList
      noun="skill"
      answer={answer}
      onRetry={retry}
      rows={entriesOf(answer, "skills").map((entry) => ({ ...toRow(objectOr(entry.frontmatter), entry.uri), entry }))}
      aside={({ entry: { resources } }) => (
        <span class="badge">
          {resources === "dynamic" ? resources : formatCount(objectsIn(resources).length, "file")}
        </span>
      )}
      detail={(row) => <SkillDetail {...row} />}
    />
  );
}
