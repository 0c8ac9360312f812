/**
 * JSON that keeps its digits. An integer past 2^53 is a `bigint` in memory, in arguments, results and schemas alike,
 * so those are always read with `parseJson` and written with `stringifyJson`.
 */

export type JsonObject = Record<string, unknown>;
export type Numeric = number | bigint;

const LONG_DIGIT_RUN = /\.?\d{16,}/g;
const LARGE_EXPONENT = /\d[eE]\+?\d{3,}\s*(?:[,\]}]|$)/;
/** Reading and writing a `bigint` takes time quadratic in its length. */
export const MAX_DIGITS = 4_000;
const INTEGER = /^-?\d+$/;

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

/** From `parseJson`, for text that is valid JSON but has a number that we cannot hold. */
export class NumberTooLarge extends SyntaxError {}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === "number" || typeof value === "bigint";
}

function reviveInteger(_key: string, value: unknown, context?: { source?: string }): unknown {
  if (typeof value !== "number" || Number.isSafeInteger(value)) return value;
  const source = context?.source ?? "";
  if (INTEGER.test(source)) {
    const digits = source.replace("-", "").length;
    if (digits <= MAX_DIGITS) return BigInt(source);
    throw new NumberTooLarge(`an integer has ${digits} digits, and the limit is ${MAX_DIGITS}; give it as a string`);
  }
  // Infinity would be written as null.
  if (!Number.isFinite(value)) {
    const shown = source.length > 20 ? `${source.slice(0, 20)}…` : source;
    throw new NumberTooLarge(`the number ${shown} is too large for a 64-bit float`);
  }
  return value;
}

/** A reviver makes parsing several times slower, and Zod writes a long but safe number into most schemas. */
function mayHoldLargeNumber(text: string): boolean {
  const isUnsafe = (run: string): boolean => Number(run) > Number.MAX_SAFE_INTEGER;
  return text.match(LONG_DIGIT_RUN)?.some(isUnsafe) || LARGE_EXPONENT.test(text);
}

export function parseJson(text: string): unknown {
  return mayHoldLargeNumber(text) ? JSON.parse(text, reviveInteger) : JSON.parse(text);
}

/** A `JSON.stringify` replacer that writes a `bigint` as its digits. */
export function exactIntegers(_key: string, value: unknown): unknown {
  return typeof value === "bigint" ? rawJSON(value.toString()) : value;
}

export function stringifyJson(value: unknown, wantedIndent?: number): string {
  // Indentation grows with the square of the depth: a megabyte of brackets would take gigabytes.
  const indent = wantedIndent && isTooDeep(value, 2 * MAX_NESTING) ? undefined : wantedIndent;
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    // A replacer is several times slower, so only values that need one pay for it. A cycle throws again here.
    return JSON.stringify(value, exactIntegers, indent);
  }
}

/** Reads a key that may be named `constructor` or `__proto__`. */
export function getOwn(object: JsonObject, key: string): unknown {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Writes a key that may be named `__proto__`. */
export function setOwn(object: JsonObject, key: string, value: unknown): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** JSON with sorted keys: two values are equal as JSON exactly when these strings are. */
export function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(",")}]`;
  if (!isObject(value)) return typeof value === "bigint" ? String(value) : (JSON.stringify(value) ?? "null");
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const members = keys.sort().map((key) => `${JSON.stringify(key)}:${canonicalJson(value[key])}`);
  return `{${members.join(",")}}`;
}

export function equalJson(a: unknown, b: unknown): boolean {
  return a === b || canonicalJson(a) === canonicalJson(b);
}

/** An object that may be missing, or be something else. */
export function objectOr(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

export function stringOr(value: unknown): string | undefined {
  return typeof value === "string" ? value : undefined;
}

/** Levels of objects and arrays in arguments or a schema. It keeps every recursive walk well inside the stack. */
export const MAX_NESTING = 128;

/** Whether objects and arrays are nested more than `levels` deep. A cycle is. */
export function isTooDeep(value: unknown, levels = MAX_NESTING): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (levels === 0) return true;
  // A callback here would cost an allocation for every value of every schema and call.
  if (Array.isArray(value)) {
    for (const item of value) if (isTooDeep(item, levels - 1)) return true;
  } else for (const key in value) if (isTooDeep((value as JsonObject)[key], levels - 1)) return true;
  return false;
}

/** A copy that ends just past the limit: it is still too deep, and no longer too deep to walk or print. */
export function cutPastLimit(value: unknown, levels = MAX_NESTING): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (levels === 0) return Array.isArray(value) ? [] : {};
  if (Array.isArray(value)) return value.map((item) => cutPastLimit(item, levels - 1));
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, cutPastLimit(member, levels - 1)]));
}

/** The value of JSON text, or `undefined`, which is no JSON value. */
export function tryJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** For a library that writes with plain `JSON.stringify`: each `bigint` becomes raw JSON first. */
export function toWire<T>(value: T): T {
  if (Array.isArray(value)) return value.map(toWire) as T;
  if (!isObject(value) || typeof value.toJSON === "function") return exactIntegers("", value) as T;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, toWire(member)])) as T;
}
