import { isObject, type JsonObject, stringifyJson } from "../../schema/json.ts";
import { redact } from "../../schema/redact.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { authorization, BASE_URL } from "../api/http.ts";
import { source } from "./source.ts";

/** It is part of the key, so that a page never reads or overwrites another version's entries. */
const FORMAT_VERSION = 1;
const MAX_PER_TOOL = 10;
const MAX_INPUT_LENGTH = 20_000;
/** For one source. A browser gives about five million to all that ever run on this port. */
const MAX_STORED_LENGTH = 250_000;
/** A shorter token turns up in ordinary input by chance. */
const MIN_TOKEN_LENGTH = 6;

export interface PastCall {
  tool: string;
  /** Milliseconds since the epoch. */
  at: number;
  ok: boolean;
  /** The arguments as JSON, less their secrets. */
  input: string;
}

/** With the server's own name, since a stdio server's label is only its program: `npx` or `node` for most. */
function storageKey(): string {
  const { label, remote, server } = source.get().meta?.source ?? {};
  // A module is known by its label alone, whatever it calls itself.
  return [`toolpane.history.v${FORMAT_VERSION}`, BASE_URL, label, remote !== false && server?.name]
    .filter(Boolean)
    .join(" ");
}

function isPastCall(entry: unknown): entry is PastCall {
  if (!isObject(entry) || typeof entry.input !== "string" || typeof entry.at !== "number") return false;
  return typeof entry.tool === "string" && isObject(JSON.parse(entry.input));
}

/** Read afresh each time, since other tabs write too. */
function readAll(): PastCall[] {
  try {
    return (JSON.parse(localStorage.getItem(storageKey()) ?? "[]") as unknown[]).filter(isPastCall);
  } catch {
    // Storage is switched off, or holds something that is not ours.
    return [];
  }
}

function writeAll(calls: PastCall[]): void {
  let length = 0;
  const kept = calls.filter((call) => {
    length += JSON.stringify(call).length;
    return length <= MAX_STORED_LENGTH;
  });
  try {
    if (kept.length > 0) localStorage.setItem(storageKey(), JSON.stringify(kept));
    else localStorage.removeItem(storageKey());
  } catch {
    // Storage is full or switched off, which must not fail the call that is being recorded.
  }
}

/** Newest first. */
export function readHistory(tool: string): PastCall[] {
  return readAll().filter((call) => call.tool === tool);
}

export function clearHistory(tool: string): void {
  writeAll(readAll().filter((call) => call.tool !== tool));
}

export function toStoredInput(schema: SchemaObject, args: JsonObject): string {
  return stringifyJson(redact(schema, args) ?? {});
}

export function recordCall(tool: string, input: string, ok: boolean): void {
  const token = authorization()?.replace(/^\S+\s+/, "") ?? "";
  if (input.length > MAX_INPUT_LENGTH || (token.length >= MIN_TOKEN_LENGTH && input.includes(token))) return;
  let earlier = 0;
  const kept = readAll().filter((call) => call.tool !== tool || (call.input !== input && ++earlier < MAX_PER_TOOL));
  writeAll([{ tool, at: Date.now(), ok, input }, ...kept]);
}
