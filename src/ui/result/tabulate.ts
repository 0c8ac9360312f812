import { isObject, type JsonObject } from "../../schema/json.ts";

const known = new WeakMap<object, string[]>();

/** `Object.keys`, once for each object: for one with half a million keys it takes a noticeable time. */
export function keysOf(object: object): string[] {
  const keys = known.get(object) ?? Object.keys(object);
  known.set(object, keys);
  return keys;
}

/** A wider table is harder to read than the JSON. */
const MAX_COLUMNS = 12;
/** The share of cells that must be filled for the objects to count as alike. */
const MIN_FILLED = 0.7;

export interface Tabulated {
  columns: string[];
  rows: JsonObject[];
  /** When the list is a member of an object: its name, and the plain values beside it. */
  name?: string;
  others: [string, unknown][];
}

function columnsOf(rows: unknown): string[] | undefined {
  if (!Array.isArray(rows) || rows.length < 2) return undefined;
  const columns = new Set<string>();
  let filled = 0;
  for (const row of rows) {
    if (!isObject(row)) return undefined;
    for (const key of Object.keys(row)) {
      if (columns.add(key).size > MAX_COLUMNS) return undefined;
      filled++;
    }
  }
  return filled > 0 && filled >= rows.length * columns.size * MIN_FILLED ? [...columns] : undefined;
}

/** A list of like objects as a table. MCP's structured content is an object, so one that only wraps such a list counts. */
export function tabulate(value: unknown): Tabulated | undefined {
  const members = isObject(value) && keysOf(value).length <= MAX_COLUMNS ? Object.entries(value) : [];
  const nested = members.filter(([, member]) => typeof member === "object" && member !== null);
  const [name, rows] = (nested.length === 1 && nested[0]) || [undefined, value];
  const columns = columnsOf(rows);
  return columns && { columns, rows: rows as JsonObject[], name, others: members.filter(([key]) => key !== name) };
}
