import { type ErrorCode, ToolpaneError } from "../../core/errors.ts";
import { didYouMean } from "../../core/text.ts";
import { isObject, stringifyJson } from "../../schema/json.ts";
import type { Option } from "../grammar/flags.ts";

const BOOLEAN_WORDS = new Map([
  ...["true", "1", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "0", "no", "off"].map((word) => [word, false] as const),
]);
export const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Checked here, so that `--port 0` need not load a validator. */
const BOUNDS = new Map<string, [words: string, holds: (value: number, bound: number) => boolean]>([
  ["minimum", ["at least", (value, bound) => value >= bound]],
  ["exclusiveMinimum", ["more than", (value, bound) => value > bound]],
  ["maximum", ["at most", (value, bound) => value <= bound]],
  ["exclusiveMaximum", ["less than", (value, bound) => value < bound]],
]);

/** Where a value was written: its name in a message, and the error code for a wrong value there. */
export interface Origin {
  name: string;
  code: ErrorCode;
}

function throwInvalid(origin: Origin, problem: string): never {
  throw new ToolpaneError(origin.code, `${origin.name} ${problem}`);
}

export function parseBoolean(text: string): boolean | undefined {
  return BOOLEAN_WORDS.get(text.toLowerCase());
}

/** What joins the halves of an item such as `KEY=VALUE`, for a list of such pairs. */
export function pairSeparator(option: Option): string | undefined {
  return /(=|: )VALUE/.exec(option.value ?? "")?.[1];
}

function toStringValue(option: Option, value: unknown, origin: Origin): string {
  const { choices } = option;
  if (choices) {
    const choice = choices.find((word) => word.toLowerCase() === String(value).toLowerCase());
    const hint = didYouMean(String(value), choices);
    return choice ?? throwInvalid(origin, `must be one of ${choices.join(", ")}, not ${stringifyJson(value)}.${hint}`);
  }
  if (typeof value === "string") return value;
  // YAML has already turned 00420 into 420, so there is no telling what was meant. It may be a secret: it is not shown.
  return throwInvalid(origin, typeof value === "object" ? "must be text." : "must be text. Put it in quotes.");
}

function toNumber(option: Option, value: unknown, origin: Origin): number {
  const number = typeof value === "string" && DECIMAL.test(value.trim()) ? Number(value) : value;
  const whole = option.type === "integer";
  if (typeof number !== "number" || !(whole ? Number.isSafeInteger(number) : Number.isFinite(number))) {
    throwInvalid(origin, `must be ${whole ? "a whole number" : "a number"}, not ${stringifyJson(value)}.`);
  }
  for (const [keyword, [words, holds]] of BOUNDS) {
    const bound = option.schema?.[keyword];
    if (typeof bound === "number" && !holds(number, bound))
      throwInvalid(origin, `must be ${words} ${bound}, not ${number}.`);
  }
  return number;
}

function toList(option: Option, value: unknown, origin: Origin): string[] {
  const separator = pairSeparator(option);
  if (separator && isObject(value)) {
    return Object.entries(value).map(
      ([key, item]) => key + separator + toStringValue(option, item, { ...origin, name: `${origin.name}.${key}` }),
    );
  }
  if (isObject(value)) throwInvalid(origin, "must be a list.");
  return (Array.isArray(value) ? value : [value]).map((item) => toStringValue(option, item, origin));
}

function convert(option: Option, value: unknown, origin: Origin): unknown {
  switch (option.type) {
    case "boolean":
      return (
        (typeof value === "object" ? undefined : parseBoolean(String(value))) ??
        throwInvalid(origin, `must be true or false, not ${stringifyJson(value)}.`)
      );
    case "string":
      return toStringValue(option, value, origin);
    case "integer":
    case "number":
      return toNumber(option, value, origin);
    case "list":
      return toList(option, value, origin);
    case "object":
      return isObject(value) ? value : throwInvalid(origin, "must be a map of keys and values.");
  }
}

/** Turns the text of a flag or a variable, or a value from the config file, into the option's value. */
export async function toSetting(option: Option, written: unknown, origin: Origin): Promise<unknown> {
  const value = convert(option, written, origin);
  if (option.schema && Object.keys(option.schema).some((keyword) => !BOUNDS.has(keyword))) {
    const { createValidator } = await import("../../schema/validate.ts");
    const [issue] = createValidator(option.schema)(value);
    if (issue) throwInvalid({ ...origin, name: origin.name + issue.path.replaceAll("/", ".") }, `${issue.message}.`);
  }
  return value;
}
