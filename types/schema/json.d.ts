/**
 * JSON that keeps its digits. An integer past 2^53 is a `bigint` in memory, in arguments, results and schemas alike,
 * so those are always read with `parseJson` and written with `stringifyJson`.
 */
export type JsonObject = Record<string, unknown>;
export type Numeric = number | bigint;
/** Reading and writing a `bigint` takes time quadratic in its length. */
export declare const MAX_DIGITS = 4000;
/** From `parseJson`, for text that is valid JSON but has a number that we cannot hold. */
export declare class NumberTooLarge extends SyntaxError {
}
export declare function isObject(value: unknown): value is JsonObject;
export declare function isNumeric(value: unknown): value is Numeric;
export declare function parseJson(text: string): unknown;
/** A `JSON.stringify` replacer that writes a `bigint` as its digits. */
export declare function exactIntegers(_key: string, value: unknown): unknown;
export declare function stringifyJson(value: unknown, wantedIndent?: number): string;
/** Reads a key that may be named `constructor` or `__proto__`. */
export declare function getOwn(object: JsonObject, key: string): unknown;
/** Writes a key that may be named `__proto__`. */
export declare function setOwn(object: JsonObject, key: string, value: unknown): void;
/** JSON with sorted keys: two values are equal as JSON exactly when these strings are. */
export declare function canonicalJson(value: unknown): string;
export declare function equalJson(a: unknown, b: unknown): boolean;
/** An object that may be missing, or be something else. */
export declare function objectOr(value: unknown): JsonObject;
export declare function stringOr(value: unknown): string | undefined;
/** Levels of objects and arrays in arguments or a schema. It keeps every recursive walk well inside the stack. */
export declare const MAX_NESTING = 128;
/** Whether objects and arrays are nested more than `levels` deep. A cycle is. */
export declare function isTooDeep(value: unknown, levels?: number): boolean;
/** A copy that ends just past the limit: it is still too deep, and no longer too deep to walk or print. */
export declare function cutPastLimit(value: unknown, levels?: number): unknown;
/** The value of JSON text, or `undefined`, which is no JSON value. */
export declare function tryJson(text: string): unknown;
/** For a library that writes with plain `JSON.stringify`: each `bigint` becomes raw JSON first. */
export declare function toWire<T>(value: T): T;
