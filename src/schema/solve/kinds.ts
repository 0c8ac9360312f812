import { isNumeric, isObject } from "../json.ts";

/** Kinds of JSON value, one bit each, so that a set of them is a number. */
export const STRING = 1;
export const INTEGER = 2;
/** A number that is not an integer. */
export const FRACTION = 4;
export const BOOLEAN = 8;
export const OBJECT = 16;
export const ARRAY = 32;
export const NULL = 64;
export const NUMBER = INTEGER | FRACTION;
export const EVERY_KIND = 127;

/** In the order in which values make the most telling examples. */
export const KINDS = [STRING, INTEGER, FRACTION, BOOLEAN, OBJECT, ARRAY, NULL];

export const KINDS_OF_TYPE: ReadonlyMap<unknown, number> = new Map([
  ["string", STRING],
  ["number", NUMBER],
  ["integer", INTEGER],
  ["boolean", BOOLEAN],
  ["object", OBJECT],
  ["array", ARRAY],
  ["null", NULL],
]);

export function kindOf(value: unknown): number {
  if (typeof value === "string") return STRING;
  if (typeof value === "boolean") return BOOLEAN;
  if (isNumeric(value)) return typeof value === "bigint" || Number.isInteger(value) ? INTEGER : FRACTION;
  if (Array.isArray(value)) return ARRAY;
  return isObject(value) ? OBJECT : NULL;
}
