import { hideInDefinition } from "../core/secrets.ts";
import { formatCount } from "../core/text.ts";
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

const MAX_NAMED = 3;

/** `"a", "b", "c" and 4 more`. */
export function quoteSome(names: readonly string[]): string {
  const parts = names.slice(0, MAX_NAMED).map((name) => quote(name));
  if (names.length > MAX_NAMED) parts.push(`${formatCount(names.length - MAX_NAMED)} more`);
  return parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : parts.join();
}

/** Makes a sentence of a phrase from a lower layer. */
export function toSentence(phrase: string): string {
  return phrase.charAt(0).toUpperCase() + phrase.slice(1) + (/[.?!]$/.test(phrase) ? "" : ".");
}

const ANY_HIDDEN = /[[\p{Default_Ignorable_Code_Point}\p{Cc}\u2028\u2029]--[\t\n\r]]/v;

/** Most text is plain ASCII, and this is several times quicker to rule out. */
const BEYOND_PLAIN = /[^\t\n\r -~]/;

/** Emoji and several scripts need joiners, selectors and tags. Those uses are matched first, and so passed over. */
const PROPER_USES = [
  String.raw`\u{1f3f4}[\u{e0061}-\u{e007a}]{5}\u{e007f}`,
  String.raw`[\p{Extended_Pictographic}\p{Emoji_Modifier}]\ufe0f?\u200d(?=\p{Extended_Pictographic})`,
  String.raw`\p{Extended_Pictographic}[\ufe0e\ufe0f]|[\d#*]\ufe0f\u20e3`,
  String.raw`[[\p{L}\p{Mn}\p{Mc}]--[\p{Script=Latin}\p{Default_Ignorable_Code_Point}]][\u200c\u200d]`,
];

const PROPER_OR_HIDDEN = new RegExp(`${PROPER_USES.join("|")}|(${ANY_HIDDEN.source})`, "gv");

function mayHide(text: string): boolean {
  return BEYOND_PLAIN.test(text) && ANY_HIDDEN.test(text);
}

export function findHidden(text: string): string[] {
  return mayHide(text) ? [...text.matchAll(PROPER_OR_HIDDEN)].flatMap((match) => match[1] ?? []) : [];
}

/** Spells each hidden character as JSON would, such as `\u200b`. */
export function revealHidden(text: string): string {
  if (!mayHide(text)) return text;
  const spell = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(PROPER_OR_HIDDEN, (match, hidden?: string) => hidden?.split("").map(spell).join("") ?? match);
}
