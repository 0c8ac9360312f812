import type { JsonObject } from "./json.ts";
import type { SchemaObject, ValidationIssue, Validator } from "./types.ts";
/** What a schema accepts, or what it gives once its defaults and transforms have run. */
export type Side = "input" | "output";
export type Outcome = {
    value: unknown;
    issues?: undefined;
} | {
    issues: readonly ValidationIssue[];
};
/** Runs a library's own rules. `validate` is the JSON Schema's, and is only ever asked about `value` itself. */
export type Parse = (value: JsonObject, validate: Validator) => Outcome | Promise<Outcome>;
export interface Converted {
    json: SchemaObject;
    /** Absent when the JSON Schema says it all. */
    parse?: Parse;
}
export interface StandardIssue {
    readonly message: string;
    readonly path?: readonly (PropertyKey | {
        readonly key: unknown;
    })[] | undefined;
}
export type StandardResult<Output = unknown> = {
    readonly value: Output;
    readonly issues?: undefined;
} | {
    readonly issues: readonly StandardIssue[];
};
/** The interface that Zod, Valibot, ArkType and others share (standardschema.dev). */
export interface StandardSchema<Input = unknown, Output = Input> {
    readonly "~standard": {
        readonly vendor: string;
        readonly validate: (value: unknown) => StandardResult<Output> | Promise<StandardResult<Output>>;
        readonly types?: {
            readonly input: Input;
            readonly output: Output;
        } | undefined;
    };
}
/** The keyword of an issue that only code can find, such as a refinement. */
export declare const REFINEMENT = "refine";
/** How JSON carries the two types that schema libraries have and JSON lacks. */
export declare const CARRIED_AS: {
    readonly date: {
        readonly type: "string";
        readonly format: "date-time";
    };
    readonly bigint: {
        readonly type: "integer";
    };
};
