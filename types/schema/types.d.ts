import { type JsonObject } from "./json.ts";
/** Schemas come from other people's servers, so no keyword is trusted to have its proper type. */
export type SchemaObject = JsonObject;
export type Schema = SchemaObject | boolean;
/** One reason why a value fails a schema. `path` is a JSON Pointer into the value. */
export interface ValidationIssue {
    path: string;
    message: string;
    keyword: string;
}
/** Returns why a value is invalid: nothing for a valid one. A broken schema gives one issue with keyword `schema`. */
export type Validator = (value: unknown) => readonly ValidationIssue[];
export declare function isSchema(value: unknown): value is Schema;
