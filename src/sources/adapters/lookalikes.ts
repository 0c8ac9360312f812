/** Tools of a framework that we do not know. Each is read whole or reported, and never listed with an empty schema. */
import { findGuards } from "../../core/definition.ts";
import { isClass } from "../../schema/convert.ts";
import { isStandardSchema } from "../../schema/convert-standard.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";

export const SCHEMA_KEYS = [
  "schema",
  "input_schema",
  "input",
  "inputs",
  "args",
  "params",
  "paramsSchema",
  "parameterSchema",
];
export const HANDLER_KEYS = ["handler", "run", "invoke", "func", "fn", "call", "callback", "cb", "exec", "handle"];

/** Where a wrapper keeps its tool's name and schema, as OpenAI's API, LlamaIndex and Genkit do. */
const DESCRIPTOR_KEYS = ["function", "metadata", "spec", "__action"];

const TYPE_NAME = /^(string|number|integer|boolean|array|object)(\[\])?\??$/;

/** A library's schema, a record of them, or the JSON Schema of an object. */
export function isSchemaLike(value: unknown): boolean {
  if (isStandardSchema(value)) return true;
  if (!isObject(value)) return false;
  return value.type === "object" || isObject(value.properties) || Object.values(value).some(isStandardSchema);
}

/** Parameters in a notation of their own: `[{ name, type }]`, `{ city: { type } }` or `{ city: "string" }`. */
function describesFields(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (typeof (value as JsonObject).parse === "function" || typeof (value as JsonObject).validate === "function")
    return true;
  const isField = (one: unknown): boolean => (isObject(one) ? "type" in one : TYPE_NAME.test(String(one)));
  const fields = Object.values(value);
  return fields.length > 0 && fields.every(isField);
}

function schemaKeyOf(tool: JsonObject): string | undefined {
  return SCHEMA_KEYS.find((key) => key in tool && (isSchemaLike(tool[key]) || describesFields(tool[key])));
}

/** The key of a function that runs the tool, by a convention that we do not know. */
export function handlerKeyOf(tool: JsonObject): string | undefined {
  // Every function has a `call`.
  if (typeof tool === "function") return undefined;
  return HANDLER_KEYS.find((key) => key in tool && typeof tool[key] === "function");
}

function hasSchema(tool: JsonObject): boolean {
  return schemaKeyOf(tool) !== undefined || isSchemaLike(tool.parameters) || isSchemaLike(tool.inputSchema);
}

function descriptorOf(value: JsonObject): JsonObject | undefined {
  const inners = DESCRIPTOR_KEYS.filter((key) => key in value).map((key) => value[key]);
  return inners.filter(isObject).find((inner) => typeof inner.name === "string" && !inner.execute && hasSchema(inner));
}

/** Whether an export is meant as a tool. It takes three signs, since configs, jobs and commands have one or two. */
export function looksLikeTool(value: unknown): value is JsonObject {
  if (!isObject(value) && (typeof value !== "function" || isClass(value))) return false;
  const fields = value as JsonObject;
  const isRunnable = typeof value === "function" || "execute" in fields || handlerKeyOf(fields) !== undefined;
  if (descriptorOf(fields) && (isRunnable || "function" in fields)) return true;
  const isNamed = ["name", "id"].some((key) => key in fields && typeof fields[key] === "string");
  const isDescribed = "description" in fields && typeof fields.description === "string";
  // MCP's resources and prompts are named, described and handled too.
  if (!(isNamed || isDescribed) || ["uri", "uriTemplate", "arguments", "argsSchema"].some((key) => key in fields))
    return false;
  return [isNamed, isDescribed, hasSchema(fields), handlerKeyOf(fields)].filter(Boolean).length >= 3;
}

/** The definition inside a wrapper that has no name of its own. */
export function wrappedDefinition(tool: JsonObject): JsonObject | undefined {
  return typeof tool === "function" || tool.name === undefined ? descriptorOf(tool) : undefined;
}

function unknownHandler(what: string): TypeError {
  const advice = "Export it as { name, description, inputSchema, execute }";
  return new TypeError(`it ${what} with unknown arguments, in place of execute. ${advice}`);
}

/** A wrapper and its definition as one tool. It throws a reason, to follow the words "is left out:". */
export function unwrapTool(tool: JsonObject, definition: JsonObject): JsonObject {
  if (typeof tool.execute === "function")
    return { ...definition, ...findGuards(tool), execute: tool.execute.bind(tool) };
  if (typeof tool === "function") throw unknownHandler("is a function");
  const handler = handlerKeyOf(tool);
  if (handler) throw unknownHandler(`has "${handler}", a function`);
  return { ...definition, ...findGuards(tool) };
}

/**
 * The input schema of a tool that has no `inputSchema`. It throws as `unwrapTool` does. `isServed` says that an
 * `execute` or a `handleCall` runs the tool.
 */
export function findInputSchema(tool: JsonObject, isServed: boolean): unknown {
  const [key, handler] = [schemaKeyOf(tool), handlerKeyOf(tool)];
  if (!isServed && typeof tool === "function") throw unknownHandler("is a function");
  if (!isServed && handler) throw unknownHandler(`has "${handler}", a function`);
  if (key && !isSchemaLike(tool[key]))
    throw new TypeError(`its "${key}" is not JSON Schema or a Standard Schema. Give it an inputSchema`);
  return key && tool[key];
}
