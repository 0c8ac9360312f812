/** Names and descriptions as a model reads them: as words, whatever their case and punctuation. */
import { intersection } from "../../schema/collections.ts";

/** The first of each stands for the rest. */
const SYNONYMS = [
  ["get", "fetch", "retrieve", "read", "show", "return"],
  ["search", "find", "lookup"],
  ["create", "add", "make"],
  ["update", "edit", "modify", "change"],
  ["delete", "remove"],
  ["run", "execute", "exec"],
  ["directory", "folder", "dir"],
];

const USUAL_WORDS = new Map(
  SYNONYMS.flatMap((words) => words.flatMap((word) => [word, `${word}s`, `${word}es`].map((form) => [form, words[0]]))),
);

const FILLERS = new Set(["a", "an", "the", "this", "tool", "given", "specified", "specific"]);

const WORD = /[\p{L}\p{N}]+|[<>=+*]/gu;

export function wordsOfText(text: string): string[] {
  const words = text.toLowerCase().match(WORD) ?? [];
  return words.filter((word) => !FILLERS.has(word)).map((word) => USUAL_WORDS.get(word) ?? word);
}

/** `getUser`, `get-user` and `GET_USER` are the same two words. */
export function splitName(name: string): string[] {
  return name
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .split(/[\s_.:/-]+/)
    .filter(Boolean);
}

export const VERBS = new Set(["get", "list", "search", "create", "update", "delete", "run", "call"]);

/** The same for `get_user` and `userFetch`. Only the verb may move, or `csv_to_json` would be `json_to_csv`. */
export function meaningOfName(words: readonly string[]): string {
  const usual = words.map((word) => USUAL_WORDS.get(word) ?? word);
  if (!VERBS.has(usual[0] ?? "") && VERBS.has(usual.at(-1) ?? "")) usual.unshift(usual.pop() as string);
  return usual.join(" ");
}

const COMMON = new Set("about all and as at by for from id in is it its of on one or that to use with".split(" "));

/** The words that say what a text is about. */
export function keywordsOfText(text: string): Set<string> {
  return new Set(wordsOfText(text).filter((word) => !COMMON.has(word)));
}

/** The share of two texts' words that both have. */
export function likeness(a: ReadonlySet<string>, b: ReadonlySet<string>): number {
  const { size } = intersection(a, b);
  return size / Math.max(1, a.size + b.size - size);
}
