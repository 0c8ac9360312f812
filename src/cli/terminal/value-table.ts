import { getOwn, isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import { columnWidths, joinCells, type Row, totalWidth } from "./layout.ts";
import { highlightJson, paintFor, toOneLine } from "./style.ts";

function isFlat(value: unknown): value is JsonObject {
  return isObject(value) && Object.values(value).every((field) => typeof field !== "object" || field === null);
}

/** Text stands bare only where that hides nothing: not if it is empty, has odd white space or reads as another type. */
function toCell(value: unknown): string {
  if (value === undefined) return "";
  const bare =
    typeof value === "string" && value === toOneLine(value) && !/^(-?[\d.]*|true|false|null|".*)$/.test(value);
  return bare ? value : highlightJson(value, "stdout", 0);
}

function toRecordRows(records: unknown): Row[] | undefined {
  if (!Array.isArray(records) || !records.every(isFlat)) return undefined;
  const paint = paintFor();
  const keys = [...new Set(records.flatMap(Object.keys))];
  const rows = records.map((record) => keys.map((key) => toCell(getOwn(record, key))));
  return keys.length > 0 ? [keys.map((key) => paint("bold", toOneLine(key))), ...rows] : undefined;
}

function toRows(value: unknown): Row[] | undefined {
  if (!isObject(value)) return toRecordRows(value);
  const paint = paintFor();
  const entries = Object.entries(value);
  if (!isFlat(value)) return entries.length === 1 ? toRecordRows(entries[0]?.[1]) : undefined;
  return entries.map(([key, field]) => [paint("cyan", toOneLine(key) || stringifyJson(key)), toCell(field)]);
}

/** A flat object or a list of them as a table. What is nested or too wide is JSON, so that nothing is ever cut. */
export function formatValue(value: unknown, width: number): string {
  const rows = toRows(value) ?? [];
  const widths = columnWidths(rows);
  if (rows.length === 0 || totalWidth(widths) > width) return highlightJson(value);
  return rows.map((row) => joinCells(row, widths)).join("\n");
}
