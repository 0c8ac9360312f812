/**
 * JSON with every digit, for Node 20: `JSON.rawJSON`, and the `source` that a reviver gets. Digits cross the engine's own
 * JSON as strings that start with a marker, which no caller sees or can guess.
 */
import { randomUUID } from "node:crypto";

type Reviver = (this: unknown, key: string, value: unknown, context?: { source?: string }) => unknown;

const native = globalThis.JSON;

const MARKER = randomUUID();
const MARKED = new RegExp(`"${MARKER}([^"]*)"`, "g");

/** An escape, a quote or a number. A pattern for a whole string would overflow the stack on a long one. */
const TOKEN = /\\.|"|-?\d[\d.eE+-]*/g;

function markNumbers(text: string): string {
  let isInString = false;
  return text.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString;
    return isInString || token === '"' ? token : `"${MARKER}${token}"`;
  });
}

function parse(text: string, reviver?: Reviver): unknown {
  // Also with a reviver, since marking would make a string of a malformed number, or of one that stands as a key.
  const plain: unknown = native.parse(text);
  if (!reviver) return plain;
  return native.parse(markNumbers(text), function (key, value) {
    if (typeof value !== "string" || !value.startsWith(MARKER)) return reviver.call(this, key, value, {});
    const source = value.slice(MARKER.length);
    return reviver.call(this, key, Number(source), { source });
  });
}

/** An object, as the real one is. A replacer's result is not asked for its `toJSON`, but a `String` is unwrapped. */
function rawJSON(text: string): object {
  return Object.defineProperty(new String(MARKER + text), "toJSON", { value: () => MARKER + text });
}

function stringify(...given: Parameters<JSON["stringify"]>): string | undefined {
  const text: string | undefined = native.stringify(...given);
  return text?.includes(MARKER) ? text.replace(MARKED, "$1") : text;
}

export const exactJson = "rawJSON" in native ? native : { parse, stringify, rawJSON };

/** `Response.json`, which would write with the engine's JSON. */
export function jsonResponse(value: unknown, init?: ResponseInit): Response {
  const headers = new Headers(init?.headers);
  if (!headers.has("content-type")) headers.set("content-type", "application/json");
  return new Response(exactJson.stringify(value), { ...init, headers });
}
