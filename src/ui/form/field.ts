/**
 * What a form holds. A field describes itself and knows no schema, so reading it cannot drop anything and a new schema
 * cannot change it. An absent field is `undefined`.
 */
import { isTooDeep, type JsonObject, MAX_NESTING, parseJson, setOwn, stringifyJson } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";

/** A member with more values in it, or deeper ones, is easier to read as JSON, and as rows would slow each keystroke. */
const MAX_ROWS = 400;
const MAX_DEPTH = 24;

const INDENT = "  ";

/** A string is its text. Numbers and JSON are kept as typed, which may be half-way; a literal is true, false or null. */
export interface TextField {
  type: "string" | "number" | "literal" | "json";
  text: string;
  /** The branch of a union that the user chose or typed in. */
  branch?: number;
}

export interface GroupField {
  type: "object" | "array";
  entries: Entry[];
  branch?: number;
}

export type Field = TextField | GroupField;

export interface Entry {
  /** Keeps a row, and the focus in it, when its neighbours come and go. */
  id: number;
  /** Unused in an array. */
  key: string;
  field: Field;
  /** The user types this key, so its row stays put even while the text spells a declared property. */
  typed?: boolean;
}

export type Reading<T = unknown> = { value: T } | { error: string };

let lastId = 0;

export function nextId(): number {
  return ++lastId;
}

export function toEntry(key: string, field: Field): Entry {
  return { id: nextId(), key, field };
}

export function isGroup(field: Field | undefined): field is GroupField {
  return field !== undefined && "entries" in field;
}

export function memberOf(field: Field | undefined, name: string): Field | undefined {
  return isGroup(field) ? field.entries.find(({ key }) => key === name)?.field : undefined;
}

/** Every value in this one, itself included. */
function valuesIn(value: unknown): unknown[] {
  const values = [value];
  for (const next of values) {
    if (typeof next === "object" && next !== null) for (const member of Object.values(next)) values.push(member);
  }
  return values;
}

export function toGroup(value: object): GroupField {
  const entries = Object.entries(value).map(([key, member]) => toEntry(key, toField(member)));
  return { type: Array.isArray(value) ? "array" : "object", entries };
}

export function toField(value: unknown): Field {
  if (typeof value === "string") return { type: "string", text: value };
  if (typeof value === "number" || typeof value === "bigint") return { type: "number", text: String(value) };
  if (typeof value !== "object" || value === null) return { type: "literal", text: String(value ?? null) };
  const large = isTooDeep(value, MAX_DEPTH) || valuesIn(value).length > MAX_ROWS;
  return large ? { type: "json", text: stringifyJson(value, INDENT.length) } : toGroup(value);
}

/** The field as JSON text. Half-typed parts stand as they are, so the text is broken where the field is. */
export function writeField(field: Field, margin = "\n"): string {
  if (!isGroup(field)) {
    return field.type === "string" ? stringifyJson(field.text) : field.text.trim().replaceAll("\n", margin);
  }
  const inner = margin + INDENT;
  const lines = field.entries.map(
    (entry) =>
      inner + (field.type === "object" ? `${stringifyJson(entry.key)}: ` : "") + writeField(entry.field, inner),
  );
  const body = lines.length > 0 ? lines.join(",") + margin : "";
  return field.type === "object" ? `{${body}}` : `[${body}]`;
}

export function readJson(text: string): Reading {
  try {
    const value = parseJson(text);
    if (isTooDeep(value)) return { error: `The value is nested more than ${MAX_NESTING} levels deep.` };
    // 1e999 parses as Infinity, which would go out as null.
    const overflows = valuesIn(value).some((member) => member === Infinity || member === -Infinity);
    return overflows ? { error: "A number is too large to send." } : { value };
  } catch (error) {
    return { error: `Invalid JSON: ${(error as Error).message}` };
  }
}

export function readText({ type, text }: TextField): Reading {
  if (type === "string") return { value: text };
  if (type !== "number" || /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text.trim())) return readJson(text);
  return { error: "Enter a number, such as 12 or -0.5." };
}

export const REPEATED_KEY = "This key is used twice. Rename or remove one.";

/** The field's value, or the first reason why it has none. */
export function readField(field: Field, path = ""): Reading {
  if (!isGroup(field)) {
    const reading = readText(field);
    return "error" in reading ? { error: `${path}: ${reading.error}` } : reading;
  }
  const object: JsonObject = {};
  for (const [index, entry] of field.entries.entries()) {
    const key = field.type === "array" ? String(index) : entry.key;
    const at = joinPointer(path, key);
    const reading = Object.hasOwn(object, key) ? { error: `${at}: ${REPEATED_KEY}` } : readField(entry.field, at);
    if ("error" in reading) return reading;
    setOwn(object, key, reading.value);
  }
  return { value: field.type === "array" ? Object.values(object) : object };
}
