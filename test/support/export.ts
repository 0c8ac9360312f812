import { validate } from "@readme/openapi-parser";
import { checkHost } from "../../src/check/hosts/index.ts";
import { toOpenApi } from "../../src/export/openapi/document.ts";
import { PROVIDERS } from "../../src/export/providers.ts";
import { toProviderTools } from "../../src/export/tools.ts";
import { isObject, parseJson, stringifyJson } from "../../src/schema/json.ts";
import { getPointer } from "../../src/schema/pointer.ts";
import { createValidator } from "../../src/schema/validate.ts";

export const MODES = [
  ["openai", false],
  ["openai", true],
  ["anthropic", false],
  ["anthropic", true],
];

const asWritten = (value) => parseJson(stringifyJson(value));

/** A provider's `tools` array as MCP definitions, each with its `strict`. */
export function readBack(tools) {
  return asWritten(tools).map((tool) => {
    const { parameters, input_schema, ...rest } = tool.function ?? tool;
    return { ...rest, inputSchema: parameters ?? input_schema };
  });
}

/** All that the profiles hold against a request: the plain one for every tool, the strict one for the strict ones. */
export function findingsOf(provider, definitions) {
  const strict = definitions.filter((definition) => definition.strict);
  return [...checkHost(provider, definitions), ...checkHost(`${provider}-strict`, strict)];
}

/** Exports one input schema. `notes` are lines, with paths from the schema's root. */
export function exportSchema(inputSchema, provider, isStrict = false) {
  const { tools, notes, originals } = toProviderTools([{ name: "t", inputSchema }], PROVIDERS[provider], isStrict);
  const definitions = readBack(tools);
  return {
    schema: definitions[0].inputSchema,
    strict: definitions[0].strict,
    parameters: originals.get("t").parameters,
    notes: notes.map(({ path, message }) => `${path.replace("/inputSchema", "")}: ${message}`),
    findings: findingsOf(provider, definitions),
  };
}

export function exportDocument(definitions, options = {}) {
  const { document, notes } = toOpenApi(definitions, { source: { label: "tools.ts", remote: false }, ...options });
  return { document: asWritten(document), notes };
}

/** What an independent validator has against an OpenAPI document. */
export async function errorsIn(document) {
  const result = await validate(JSON.parse(stringifyJson(document)), { resolve: { external: false } });
  return [...(result.errors ?? []), ...result.warnings].map(({ message }) => message);
}

/** Validates against a schema that stands in an OpenAPI document. */
export function validatorIn({ components }, schema) {
  return createValidator({ components, allOf: [schema] });
}

export const accepts = (schema, value) => createValidator(schema)(value).length === 0;

/** The value as a model writes it in OpenAI's strict mode: with null for each property that it leaves out. */
export function withNulls(root, value, node = root) {
  if (typeof value !== "object" || value === null) return value;
  if (node.$ref) return withNulls(root, value, getPointer(root, node.$ref.slice(1)));
  for (const branch of node.anyOf ?? []) {
    const filled = withNulls(root, value, branch);
    if (accepts({ ...branch, $defs: root.$defs }, filled)) return filled;
  }
  if (Array.isArray(value)) return node.items ? value.map((item) => withNulls(root, item, node.items)) : value;
  const filled = Object.entries(isObject(node.properties) ? node.properties : {}).map(([name, child]) => [
    name,
    Object.hasOwn(value, name) ? withNulls(root, value[name], child) : null,
  ]);
  return { ...value, ...Object.fromEntries(filled) };
}
