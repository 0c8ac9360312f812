import { hideInDefinition } from "../core/secrets.ts";
import { stringifyJson } from "../schema/json.ts";

/** Enough to recognise a value, and short enough to keep a message on a line or two. */
const MAX_QUOTED = 80;

export function shorten(text: string, limit = MAX_QUOTED): string {
  if (text.length <= limit) return text;
  // Reports are hidden as a whole, when a credential that was cut in two can no longer be found.
  const safe = hideInDefinition(text);
  return safe.length > limit ? `${safe.slice(0, limit - 1).toWellFormed()}…` : safe;
}

/** A value as JSON, for use inside a message. */
export function quote(value: unknown, limit = MAX_QUOTED): string {
  return shorten(stringifyJson(value) ?? "nothing", limit);
}

/** Makes a sentence of a phrase from a lower layer. */
export function toSentence(phrase: string): string {
  return phrase.charAt(0).toUpperCase() + phrase.slice(1) + (/[.?!]$/.test(phrase) ? "" : ".");
}
