/** What the views of an MCP server's resources and prompts have in common. */
import type { ComponentChildren, JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { type Answer, canExecute } from "../api/http.ts";
import { usePost } from "../api/use-answer.ts";
import { createDraft, readDraft } from "../form/draft.ts";
import { InputEditor } from "../form/editor.tsx";
import { type Searchable, search } from "../list/match.ts";
import { type RowItem, Rows } from "../list/rows.tsx";
import { Search } from "../list/search.tsx";
import { Markdown } from "../markdown/markdown.tsx";
import { asText, objectsIn } from "../parts/format.ts";
import { Empty, ExecutionDisabled, Failure, Loading } from "../parts/notice.tsx";
import { isRunKey, useShortcut } from "../parts/shortcut.ts";
import { useStore } from "../state/store.ts";

export type OfferedRow = RowItem & Searchable & { entry: JsonObject };

export function entriesOf(answer: Answer | undefined, key: string): JsonObject[] {
  return isObject(answer?.body) ? objectsIn(answer.body[key]) : [];
}

export function toRow(entry: JsonObject, id: unknown): OfferedRow {
  const [name, description] = [asText(entry.name ?? id), asText(entry.description ?? entry.title)];
  return { id: asText(id), name, description, entry, keywords: [asText(id)] };
}

interface ListProps {
  noun: string;
  answer?: Answer;
  onRetry: () => void;
  rows: OfferedRow[];
  aside: (row: OfferedRow) => ComponentChildren;
  detail: (row: OfferedRow) => ComponentChildren;
}

export function OfferedList({ noun, answer, onRetry, rows, aside, detail }: ListProps): JSX.Element {
  const [query, setQuery] = useState("");
  const isExecutable = useStore(canExecute);
  if (!isExecutable) return <ExecutionDisabled />;
  if (!answer) return <Loading what={`${noun}s`} />;
  if (answer.status !== 200) return <Failure answer={answer} onRetry={onRetry} />;
  const shown = search([...new Map(rows.map((row) => [row.id, row])).values()], query);
  const withDescription = (row: OfferedRow): JSX.Element => (
    <>
      <div class="about">
        <Markdown text={row.description} />
      </div>
      {detail(row)}
    </>
  );
  return (
    <>
      <Search noun={noun} query={query} onQuery={setQuery} shown={shown.length} total={rows.length} />
      <Rows label={`${noun}s`} items={shown} selection={query} aside={aside} detail={withDescription} />
      {shown.length === 0 && <Empty title={rows.length > 0 ? `No ${noun} matches` : `The server has no ${noun}s`} />}
    </>
  );
}

interface RequestProps {
  path: string;
  verb: string;
  /** As a prompt lists its arguments. All of them are text. */
  fields: JsonObject[];
  toBody: (values: JsonObject) => JsonObject;
  show: (body: JsonObject) => ComponentChildren;
  children?: ComponentChildren;
}

function toSchema(fields: JsonObject[]): JsonObject {
  const properties = fields.map(({ name, description }) => [asText(name), { type: "string", description }]);
  const required = fields.filter((field) => field.required).map(({ name }) => asText(name));
  return { type: "object", properties: Object.fromEntries(properties), required, additionalProperties: false };
}

/** Fields to fill in, beside what the server answers. */
export function RequestForm({ path, verb, fields, toBody, show, children }: RequestProps): JSX.Element {
  const schema = useMemo(() => toSchema(fields), [asText(fields)]);
  const [draft, setDraft] = useState(() => createDraft(schema));
  const { answer, isBusy, post } = usePost(path);

  function submit(): void {
    const input = readDraft(draft);
    if ("value" in input) void post(toBody(input.value));
  }
  useShortcut(isRunKey, submit);

  return (
    <div class="columns">
      <div class="stack">
        {children}
        {fields.length > 0 && (
          <InputEditor formOnly schema={schema} draft={draft} onChange={setDraft} issues={[]} onSubmit={submit} />
        )}
        <div class="actions">
          <button type="button" class="primary" aria-disabled={isBusy} onClick={submit}>
            {verb}
          </button>
        </div>
      </div>
      {answer ? (
        <div class="result stack">
          {answer.status === 200 ? show(answer.body as JsonObject) : <Failure answer={answer} />}
        </div>
      ) : (
        <p class="placeholder">{isBusy ? "Waiting for the server..." : "The result will appear here."}</p>
      )}
    </div>
  );
}
