import { enforceGuards, findGuards } from "../../core/definition.ts";
import { toPlainJson } from "../../schema/convert-json.ts";
import { isObject, type JsonObject } from "../../schema/json.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { toMcpAnnotations } from "../adapters/apcore.ts";
import { readDetails } from "./fields.ts";

/** Fields that are published as they are. A tool object may hold state and secrets too, so the list is closed. */
const PLAIN_FIELDS = ["tags", "icons", "execution", "documentation", "_meta"];

const INPUT_KEYS = ["input", "inputs", "arguments", "args"];
const EXAMPLE_KEYS = new Set([...INPUT_KEYS, "title", "name", "description", "output"]);

/** `{ input }` under any of its names, or the bare arguments. Those may have a property called `input` themselves. */
function toExample(example: unknown, inputSchema: SchemaObject): unknown {
  if (!isObject(example)) return example;
  const properties = isObject(inputSchema.properties) ? inputSchema.properties : {};
  const keys = Object.keys(example);
  const key = INPUT_KEYS.find((name) => isObject(example[name]));
  if (key === undefined || !keys.every((name) => EXAMPLE_KEYS.has(name))) return { input: example };
  const input = example[key] as JsonObject;
  const fits = (value: JsonObject): boolean => Object.keys(value).every((name) => Object.hasOwn(properties, name));
  if (fits(example) && !fits(input)) return { input: example };
  const { title, name, description, output } = example;
  return { title: title ?? name ?? undefined, description: description ?? undefined, input, output };
}

function withoutNulls(object: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== null && value !== undefined));
}

function annotationsOf({ annotations, needsApproval }: JsonObject): unknown {
  if (!isObject(annotations ?? {})) return annotations;
  const mapped = withoutNulls(toMcpAnnotations((annotations ?? {}) as JsonObject));
  // The AI SDK's. It may be a getter, which the search for misplaced guards does not see.
  if (needsApproval) mapped.requiresApproval = true;
  return Object.keys(mapped).length > 0 ? mapped : undefined;
}

/** The AI SDK lets a description be a function of a context that we do not have. */
function descriptionOf({ description }: JsonObject): unknown {
  try {
    return typeof description === "function" ? description({ context: {} }) : description;
  } catch {
    return undefined;
  }
}

/** A tool's definition as plain JSON. What is malformed stays so, for the catalog and `check` to flag. */
export function toDefinition(
  tool: JsonObject,
  name: unknown,
  inputSchema: SchemaObject,
  outputSchema: SchemaObject | undefined,
): JsonObject {
  const examples = tool.examples ?? tool.inputExamples;
  const head = { name, title: tool.title, description: descriptionOf(tool) };
  const tail: JsonObject = {
    annotations: annotationsOf(tool),
    examples: Array.isArray(examples) ? examples.map((example) => toExample(example, inputSchema)) : examples,
  };
  for (const field of PLAIN_FIELDS) tail[field] = tool[field];
  for (const field of Object.keys(tool)) if (field.startsWith("x-")) tail[field] = tool[field];
  const plain = (fields: JsonObject): JsonObject => toPlainJson(fields) as JsonObject;
  return enforceGuards(
    withoutNulls({ ...plain(head), inputSchema, outputSchema, ...plain(tail), ...readDetails(tool, name) }),
    findGuards(tool),
  );
}
