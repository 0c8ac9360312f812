import { messageOf } from "../../core/errors.ts";
import { andThen, attempt } from "../../core/maybe.ts";
import type { Listing } from "../../core/source.ts";
import type { MaybePromise } from "../../core/tool.ts";
import { convertSchema } from "../../schema/convert.ts";
import type { Converted, Side } from "../../schema/convert-types.ts";
import type { JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { toDefinition } from "./definition.ts";
import { placeFault, sentenceOf } from "./faults.ts";
import { canRun, type FoundTool } from "./find.ts";
import { type AdaptedTool, PARSED_BY_FRAMEWORK } from "./frameworks.ts";
import { findInputSchema } from "./lookalikes.ts";
import { createCall } from "./run.ts";
import type { Root } from "./types.ts";

const NO_ARGUMENTS: Converted = { json: { type: "object", properties: {} } };

/** Gives the equal schema that the tool of this name had in the last list, so that its validator is still cached. */
export type Reuse = (name: unknown, field: `${Side}Schema`, schema: SchemaObject) => SchemaObject;

function convertField(tool: AdaptedTool, schema: unknown, side: Side): MaybePromise<Converted | undefined> {
  if (schema === undefined || schema === null) return undefined;
  return attempt(
    () => convertSchema(schema, side),
    (converted) => (tool[PARSED_BY_FRAMEWORK]?.includes(side) ? { json: converted.json } : converted),
    (cause) => {
      throw new TypeError(`its ${side}Schema cannot be converted to JSON Schema: ${messageOf(cause)}`, { cause });
    },
  );
}

/** One tool as a listing of its own, which has a fault in its place when the tool cannot be described. */
export function listTool(found: FoundTool, { file, handleCall }: Root, reuse: Reuse): MaybePromise<Listing> {
  let name: unknown = found.name;
  function toListing(tool: JsonObject, given: Converted | undefined, output: Converted | undefined): Listing {
    const input = given && Object.keys(given.json).length > 0 ? given : { ...given, ...NO_ARGUMENTS };
    const inputSchema = reuse(name, "inputSchema", input.json);
    const definition = toDefinition(tool, name, inputSchema, output && reuse(name, "outputSchema", output.json));
    const call = createCall({ tool, name: String(name), foreign: found.foreign, inputSchema, output, handleCall });
    return { tools: [{ definition, file, parse: input.parse, call }] };
  }
  function convert(tool: JsonObject): MaybePromise<Listing> {
    name ??= tool.name;
    // `parameters` is the AI SDK's word before its version 5.
    const schema = tool.inputSchema ?? tool.parameters ?? findInputSchema(tool, canRun(tool) || Boolean(handleCall));
    return andThen(convertField(tool, schema, "input"), (input) =>
      andThen(convertField(tool, tool.outputSchema, "output"), (output) => toListing(tool, input, output)),
    );
  }
  return attempt(
    () => andThen(found.read(), convert),
    (listing) => listing,
    (error) => {
      const message = `Tool "${String(name ?? found.label)}" is left out: ${sentenceOf(error)}`;
      return { tools: [], faults: [placeFault({ message, file })] };
    },
  );
}
