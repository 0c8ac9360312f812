/** What a provider cannot enforce, a model can still read. */
import { toSentence } from "../check/quote.ts";
import { stringifyJson } from "../schema/json.ts";
import { shapeOf } from "../schema/shape.ts";
import { describeBounds } from "../schema/shape-text.ts";
import type { SchemaObject } from "../schema/types.ts";

/** Longer JSON costs a model more than it tells. */
const MAX_JSON_IN_WORDS = 400;

export function addSentence(node: SchemaObject, sentence: string): void {
  const before = typeof node.description === "string" ? node.description.trimEnd() : "";
  node.description = before === "" ? sentence : `${before}\n${sentence}`;
}

/** Says limits such as `minimum` and `pattern` in the node's description. */
export function addWords(node: SchemaObject, { format, ...limits }: SchemaObject): void {
  const phrases = [...(format === undefined ? [] : [`format ${format}`]), ...describeBounds(shapeOf(limits))];
  if (phrases.length === 0) return;
  const text = phrases.join("; ");
  // A full stop would read as a part of the pattern.
  addSentence(node, limits.pattern === undefined ? toSentence(text) : `(${text})`);
}

/** Says a value in the node's description, and tells whether it was fit for that. */
export function addJson(node: SchemaObject, label: string, value: unknown): boolean {
  const json = stringifyJson(value);
  const isFit = json.length <= MAX_JSON_IN_WORDS && !json.includes('"$ref"');
  if (isFit) addSentence(node, `${label}: ${json}`);
  return isFit;
}
