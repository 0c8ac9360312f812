/** What the views of an MCP server's resources, prompts and skills have in common. */
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { isObject, type JsonObject } from "../../schema/json.ts";
import { type Answer, canExecute } from "../api/http.ts";
import { type Searchable, search } from "../list/match.ts";
import { type RowItem, Rows } from "../list/rows.tsx";
import { Search } from "../list/search.tsx";
import { asText, objectsIn } from "../parts/format.ts";
import { Empty, ExecutionDisabled, Failure, Loading } from "../parts/notice.tsx";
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
  return (
    <>
      <Search noun={noun} query={query} onQuery={setQuery} shown={shown.length} total={rows.length} />
      <Rows label={`${noun}s`} items={shown} selection={query} aside={aside} detail={detail} all={rows} />
      {shown.length === 0 && <Empty title={rows.length > 0 ? `No ${noun} matches` : `The server has no ${noun}s`} />}
    </>
  );
}
