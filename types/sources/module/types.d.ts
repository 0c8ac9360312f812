// @ts-ignore
import type { StaticDecode, TSchema } from "typebox";
import type { Source } from "../../core/source.ts";
import type { CallToolResult, ContentBlock, MaybePromise, ToolAnnotations, ToolContext, ToolExample, ToolExecution } from "../../core/tool.ts";
import type { StandardSchema } from "../../schema/convert-types.ts";
import type { JsonObject } from "../../schema/json.ts";
/** What describes a tool, apart from its schemas. A field that is null is left out. */
export interface ToolFields {
    name?: string;
    title?: string | null;
    description?: string | null;
    annotations?: ToolAnnotations | null;
    execution?: ToolExecution | null;
    tags?: readonly string[] | null;
    examples?: readonly (ToolExample | JsonObject)[] | null;
    version?: string | null;
    /** Markdown that is too long for `description`, which a model reads on every turn. */
    documentation?: string | null;
    /** The names of the tools that this one calls. */
    dependencies?: readonly string[] | null;
    /** Any JSON. Whoever can list the tool can read it. */
    metadata?: JsonObject | null;
    icons?: readonly JsonObject[] | null;
    _meta?: JsonObject | null;
    [extension: `x-${string}`]: unknown;
}
/** A tool as its author writes it. A schema is JSON Schema, TypeBox, a Standard Schema or a class-validator class. */
export interface ToolInput<Args = JsonObject> extends ToolFields {
    inputSchema?: object | null;
    outputSchema?: object | null;
    /** Returns a string, a `CallToolResult` or any other JSON value. */
    execute?(args: Args, context: ToolContext): unknown;
    /** Yields parts of an object, and runs in place of `execute`. The result is their shallow merge. */
    stream?(args: Args, context: ToolContext): AsyncIterable<object> | Iterable<object>;
}
/**
 * Tools, or a function that gives them on every request. Any other object is a record of tools by name, an instance
 * with decorated methods, an SDK server, or an apcore registry, executor or client.
 */
export type ToolsInput = readonly (ToolInput | object)[] | (() => MaybePromise<ToolsInput>) | object;
/** Serves the tools that have no `execute`. `request` is there when the call came over HTTP. */
export type HandleCall = (name: string, args: JsonObject, request: Request | undefined) => MaybePromise<readonly [content: ContentBlock[], isError?: boolean, traceId?: string | null] | CallToolResult>;
/** Something that holds tools: the library's `tools` option, or what one file exports. */
export interface Root {
    value: unknown;
    file?: string;
    /** Goes before each key that names a tool, as `email.` does for a file `email.ts` in a folder of modules. */
    prefix?: string;
    handleCall?: HandleCall;
}
/** A source of tools in this process. */
export interface ModuleSource extends Source {
    /** Whether the list is known never to change, so that there is no need to ask again. */
    isFixed(): boolean;
}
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
