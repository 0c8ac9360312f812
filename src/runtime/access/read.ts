/** Strict readers for the parts of access rules. `place` says where a value is written, for the error. */
import { ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import type { Identity } from "../../core/tool.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";

/** What a rule is asked about. */
export interface Attempt {
  target: string;
  identity: Identity | undefined;
  /** The tools that led to this call, outermost first. */
  chain: readonly string[];
}

export type Test = (attempt: Attempt) => boolean;

export function refuse(place: string, problem: string): never {
  throw new ToolpaneError("bad_config", `${place} ${problem}`);
}

export function readMap(value: unknown, place: string, keys: readonly string[], noun = "key"): JsonObject {
  if (!isObject(value)) refuse(place, `must be a map with these ${noun}s: ${keys.join(", ")}.`);
  const unknown = Object.keys(value).find((key) => !keys.includes(key));
  if (unknown === undefined) return value;
  const hint = didYouMean(unknown, keys) || ` The ${noun}s are ${keys.join(", ")}.`;
  return refuse(place, `has an unknown ${noun}, "${unknown}".${hint}`);
}

export function readTexts(value: unknown, place: string): string[] {
  if (value === undefined) refuse(place, "is missing.");
  if (!Array.isArray(value)) refuse(place, 'must be a list, such as ["a", "b"].');
  const index = value.findIndex((item) => typeof item !== "string" || item === "");
  return index < 0 ? [...value] : refuse(`${place}[${index}]`, "must be text that is not empty. Put it in quotes.");
}

/** A list of patterns, of which any may match. It may start with `$or`, or be `$not` and one pattern. */
export function readPatterns(value: unknown, place: string, toTest: (pattern: string) => Test): Test {
  const [first, ...rest] = readTexts(value, place);
  if (first === undefined) return () => false;
  const isOperator = (word: string): boolean => word === "$or" || word === "$not";
  if (rest.some(isOperator)) refuse(place, "may have $or or $not only as its first entry.");
  if (first === "$not" && rest.length !== 1) refuse(place, "must have exactly one pattern after $not.");
  const tests = (isOperator(first) ? rest : [first, ...rest]).map(toTest);
  return (attempt) => tests.some((test) => test(attempt)) !== (first === "$not");
}
