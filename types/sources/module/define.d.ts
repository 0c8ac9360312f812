import type { StaticDecode, TSchema } from "typebox";
import type { ToolContext } from "../../core/tool.ts";
import type { StandardSchema } from "../../schema/convert-types.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { ToolFields } from "./types.ts";
type OutputOf<Schema> = Schema extends StandardSchema<unknown, infer Output> ? Output : never;
/** TypeBox 0.34 works out a schema's type in a member of it. */
type OldTypeBox = {
    static: unknown;
    params: unknown[];
};
/** The arguments that `execute` gets, once the schema's defaults and transforms have run. */
export type ArgumentsOf<Schema> = Schema extends StandardSchema<unknown, unknown> ? OutputOf<Schema> : Schema extends OldTypeBox ? (Schema & {
    params: [];
})["static"] : Schema extends TSchema & {
    "~kind": string;
} ? StaticDecode<Schema> : Schema extends new () => infer Instance ? Instance : Schema extends Record<string, StandardSchema<unknown, unknown>> ? {
    [Key in keyof Schema]: OutputOf<Schema[Key]>;
} : JsonObject;
export interface TypedTool<Schema> extends ToolFields {
    inputSchema?: Schema;
    outputSchema?: object;
    execute?(args: ArgumentsOf<Schema>, context: ToolContext): unknown;
    stream?(args: ArgumentsOf<Schema>, context: ToolContext): AsyncIterable<object> | Iterable<object>;
}
/** Returns the tool as it is. It is there so that the arguments of `execute` and `stream` get their types. */
export declare function defineTool<Schema extends object = JsonObject>(tool: TypedTool<Schema>): TypedTool<Schema>;
export {};
