import { buildArguments } from "../../src/cli/arguments/build.ts";
import { readToolWords } from "../../src/cli/arguments/words.ts";
import { isObject, stringifyJson } from "../../src/schema/json.ts";

export function readArguments(schema, words, base = {}) {
  return buildArguments(schema, readToolWords(schema, words).assignments, base, false);
}

const asText = (value) => (typeof value === "string" ? value : stringifyJson(value));

/** Flags as a person would write them, knowing only the value: dotted paths, repeats and switches if `spread`, else JSON. */
export function toPlainFlags(name, value, spread) {
  if (typeof value === "boolean") return [spread ? `--${value ? "" : "no-"}${name}` : `${name}=${value}`];
  if (!spread) return [`${name}=${asText(value)}`];
  if (Array.isArray(value) && value.length > 1) return value.flatMap((item) => [`--${name}`, asText(item)]);
  const entries = isObject(value) ? Object.entries(value) : [];
  if (entries.length === 0) return [`--${name}`, asText(value)];
  return entries.flatMap(([key, inner]) => toPlainFlags(`${name}.${key}`, inner, spread));
}
