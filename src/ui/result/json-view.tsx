import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { getOwn, stringifyJson } from "../../schema/json.ts";
import { formatCount, shorten } from "../parts/format.ts";
import { ShowMore } from "../parts/text.tsx";
import { JsonTree } from "./json-tree.tsx";
import { type Tabulated, tabulate } from "./tabulate.ts";

const ROWS_AT_ONCE = 100;
/** The tree has the whole of a longer value. */
const CELL_LENGTH = 200;

function cellText(value: unknown): string {
  return shorten(typeof value === "string" ? value : (stringifyJson(value) ?? ""), CELL_LENGTH);
}

function Table({ table }: { table: Tabulated }): JSX.Element {
  const { columns, rows, others } = table;
  const [limit, setLimit] = useState(ROWS_AT_ONCE);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls
    <div class="scroller box grid" tabIndex={0}>
      {others.map(([key, value]) => (
        <p key={key}>
          <span class="muted">{cellText(key)}</span> {cellText(value)}
        </p>
      ))}
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column}>{cellText(column)}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, limit).map((row, index) => (
            <tr key={index}>
              {columns.map((column) => {
                const value = getOwn(row, column);
                return (
                  <td key={column} class={typeof value === "string" ? undefined : "literal"}>
                    {cellText(value)}
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
      <ShowMore left={rows.length - limit} onMore={() => setLimit(limit + ROWS_AT_ONCE)} />
    </div>
  );
}

/** A table where the value is one, else a tree. */
export function JsonView({ value, label }: { value: unknown; label?: string }): JSX.Element {
  const table = useMemo(() => tabulate(value), [value]);
  const [wantsTree, setWantsTree] = useState(false);
  const parts = [label, table?.name && cellText(table.name), table && formatCount(table.rows.length, "row")];
  const caption = parts.filter(Boolean).join(" · ");
  return (
    <div>
      {caption && (
        <p class="caption">
          <span>{caption}</span>
          {table && (
            <button type="button" class="quiet" onClick={() => setWantsTree(!wantsTree)}>
              Show as {wantsTree ? "table" : "tree"}
            </button>
          )}
        </p>
      )}
      {table && !wantsTree ? <Table table={table} /> : <JsonTree value={value} />}
    </div>
  );
}
