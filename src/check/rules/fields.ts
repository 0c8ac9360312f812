/** The types of the fields of a prompt, a resource template or a skill. */
import { isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { quote } from "../quote.ts";
import type { RuleFinding, RuleId } from "./table.ts";

const KINDS = {
  "a text": (value: unknown) => typeof value === "string",
  "true or false": (value: unknown) => typeof value === "boolean",
  "a list": Array.isArray,
  "an object": isObject,
};

export type Fields = Record<string, keyof typeof KINDS>;

export function findBadFields(
  rule: RuleId,
  value: unknown,
  path: string,
  required: Fields,
  optional: Fields = {},
): RuleFinding[] {
  if (!isObject(value)) {
    return [
      { rule, path, message: `This must be an object, and is ${quote(value)}.`, fix: "Correct it, or remove it." },
    ];
  }
  return Object.entries({ ...required, ...optional }).flatMap(([field, kind]) => {
    const found = value[field];
    const isRequired = field in required;
    if (isRequired ? found !== "" && KINDS[kind](found) : found === undefined || KINDS[kind](found)) return [];
    const message = `"${field}" must be ${kind}, and is ${found === undefined ? "missing" : found === "" ? "empty" : quote(found)}.`;
    const fix = isRequired ? `Give it a "${field}".` : "Correct the field, or leave it out.";
    return { rule, path: joinPointer(path, field), message, fix };
  });
}

/** The positions of the keys that an earlier one equals. An empty key never repeats. */
export function findRepeatedKeys(keys: readonly string[]): number[] {
  const seen = new Set<string>();
  return keys.flatMap((key, index) => {
    const isRepeat = key !== "" && seen.has(key);
    seen.add(key);
    return isRepeat ? index : [];
  });
}
