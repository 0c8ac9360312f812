import { stringifyJson } from "../schema/json.ts";

/** Enough to recognise a value, and short enough to keep a message on a line or two. */
const MAX_QUOTED = 80;

export function shorten(text: string, limit = MAX_QUOTED): string {
  return text.length > limit ? `${text.slice(0, limit - 1).toWellFormed()}…` : text;
}

/** A value as JSON, for use inside a message. */
export function quote(value: unknown, limit = MAX_QUOTED): string {
  return shorten(stringifyJson(value) ?? "nothing", limit);
}

/** Makes a sentence of a phrase from a lower layer. */
export function toSentence(phrase: string): string {
  return phrase.charAt(0).toUpperCase() + phrase.slice(1) + (/[.?!]$/.test(phrase) ? "" : ".");
}
