/** A value is converted by its schema: `007` stays text for a string property. */
import { didYouMean } from "../../core/text.ts";
import { isObject, stringifyJson, tryJson } from "../../schema/json.ts";
import type { Shape } from "../../schema/shape.ts";
import { DECIMAL, parseBoolean } from "../config/values.ts";
import { type ArgumentType, allows, choicesOf, itemOf, takesBoolean } from "./argument-type.ts";

const EXPECTED: Partial<Record<Shape["kind"], string>> = {
  integer: "a whole number",
  number: "a number",
  boolean: "true or false",
  object: "a JSON object",
  array: "a JSON array",
  tuple: "a JSON array",
  null: "null",
};

/** Called for text that no allowed type can take. It throws, or returns what to send in its place. */
export type OnInvalidText = (text: string, problem: string) => unknown;

export function choiceText(choice: unknown): string {
  return typeof choice === "string" ? choice : stringifyJson(choice);
}

function readNumber(argType: ArgumentType, text: string): number | bigint | undefined {
  if (!DECIMAL.test(text)) return undefined;
  const number = Number(text);
  const exact = /^[+-]?\d+$/.test(text) && !Number.isSafeInteger(number) ? BigInt(text) : number;
  if (choicesOf(argType).includes(exact)) return exact;
  if (!allows(argType, "number", "integer")) return undefined;
  if (typeof exact === "bigint") return exact;
  return (allows(argType, "number") ? Number.isFinite(number) : Number.isInteger(number)) ? number : undefined;
}

/** Whether a string of this text would be valid, so that `5` is a number where the only strings are dates. */
function fitsAsString({ shapes }: ArgumentType, text: string): boolean {
  return shapes.some(({ kind, keywords: { pattern, format, minLength, maxLength } }) => {
    if (kind !== "string") return kind === "any";
    const limits = Object.entries({ pattern, format, minLength, maxLength }).filter(([, limit]) => limit !== undefined);
    if (limits.length === 0) return true;
    // Not imported, so that a call reaches its server before the validator is loaded.
    const { createValidator }: typeof import("../../schema/validate.ts") = require("../../schema/validate.ts");
    return createValidator(Object.fromEntries(limits))(text).length === 0;
  });
}

/** One value that is not a list, or `undefined` if the text fits none. */
function readSingle(argType: ArgumentType, text: string): unknown {
  const choices = choicesOf(argType);
  if (choices.includes(text)) return text;
  const json = /^\s*\{/.test(text) && allows(argType, "object", "any") ? tryJson(text) : undefined;
  if (isObject(json)) return json;
  const other =
    choices.find((choice) => choiceText(choice) === text) ??
    readNumber(argType, text) ??
    (takesBoolean(argType) ? parseBoolean(text) : undefined) ??
    (argType.nullable && text === "null" ? null : undefined);
  if (other === undefined) return allows(argType, "string", "any") ? text : undefined;
  return fitsAsString(argType, text) ? text : other;
}

function describeInvalid(argType: ArgumentType, text: string): string {
  const choices = choicesOf(argType).map(choiceText);
  const kinds = argType.shapes.flatMap(({ kind }) => EXPECTED[kind] ?? []);
  const expected = [...(choices.length > 0 ? [`one of ${choices.join(", ")}`] : []), ...new Set(kinds)].join(" or ");
  return `must be ${expected}, not ${stringifyJson(text)}.${didYouMean(text, choices)}`;
}

/** The items in a JSON array. Where items are lists themselves, `[1,2]` is one, and so is each use of a repeated flag. */
function readList(argType: ArgumentType, text: string, repeated = false): unknown[] | undefined {
  const json = /^\s*\[/.test(text) ? tryJson(text) : undefined;
  if (!Array.isArray(json)) return undefined;
  const ofLists = itemOf(argType, 0).shapes.every(({ kind }) => kind === "array" || kind === "tuple");
  return ofLists && (repeated || !json.every((item) => Array.isArray(item) || item === null)) ? [json] : json;
}

/** The value of a flag from the text of each of its uses. A list gathers them all, and elsewhere the last one counts. */
export function convertTexts(
  argType: ArgumentType,
  texts: readonly string[],
  onInvalid: OnInvalidText,
  isItem = false,
): unknown {
  const last = texts.at(-1) as string;
  if (!allows(argType, "array", "tuple", "any")) {
    const value = readSingle(argType, last);
    return value === undefined ? onInvalid(last, describeInvalid(argType, last)) : value;
  }
  if (texts.length === 1 && !readList(argType, last)) {
    const value = readSingle(argType, last);
    if (value !== undefined) return value;
    // An item is not wrapped in a list again, which for a list of itself would never end.
    if (isItem) return onInvalid(last, describeInvalid(argType, last));
  }
  let items: unknown[] = [];
  for (const text of texts) {
    const list = readList(argType, text, texts.length > 1);
    if (list) items = items.concat(list);
    else if (/^\s*\[\s*["{[]/.test(text))
      items.push(onInvalid(text, "begins like a JSON array, but is not valid JSON."));
    else items.push(convertTexts(itemOf(argType, items.length), [text], onInvalid, true));
  }
  return items;
}

/** Whether text in brackets, such as `['a','b']`, would be sent as a string where the schema takes a list. */
export function isMistypedList(argType: ArgumentType, text: string): boolean {
  if (!allows(argType, "array", "tuple") || !/^\s*\[.*\]\s*$/s.test(text) || tryJson(text) !== undefined) return false;
  return [convertTexts(argType, [text], () => undefined)].flat()[0] === text;
}
