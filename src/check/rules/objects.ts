/** Objects that are valid JSON Schema, and do not say what their author meant. */
import { getOwn, isObject } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { keywordsOf, listOf } from "../../schema/read.ts";
import type { SchemaObject } from "../../schema/types.ts";
import { quote } from "../quote.ts";
import { isInUse } from "../usage.ts";
import {
  hasType,
  nodesWith,
  propertiesOf,
  requiredOf,
  type SchemaNode,
  type SchemaView,
  type ToolView,
} from "../view.ts";
import type { RuleFinding } from "./table.ts";

const CLOSERS = ["additionalProperties", "unevaluatedProperties"];
const COMPOSERS = ["$ref", "$dynamicRef", "allOf", "anyOf", "oneOf", "if", "dependentSchemas"];

function hasEntries(map: unknown): boolean {
  if (isObject(map)) for (const _name in map) return true;
  return false;
}

/** Zod writes "never" as `{"not": {}}`. */
function refusesAll(schema: unknown): boolean {
  return schema === false || (isObject(schema) && isObject(schema.not) && !hasEntries(schema.not));
}

function findEmptyObject(node: SchemaNode, closer: string, view: SchemaView): RuleFinding | undefined {
  if (!refusesAll(node.schema[closer]) || hasEntries(node.schema.properties)) return undefined;
  const schema = keywordsOf(view.document, node.schema);
  if (!(closer in schema) || hasEntries(schema.patternProperties) || schema.maxProperties === 0) return undefined;
  if (schema.type !== undefined && !hasType(schema, "object")) return undefined;
  const isComposed = COMPOSERS.some((keyword) => keyword in schema);
  if (closer === "unevaluatedProperties" && (isComposed || "additionalProperties" in schema)) return undefined;
  const finding = { rule: "object-empty", path: `${node.path}/${closer}` } as const;
  if (isComposed) {
    const message = `Only {} can be valid here: "${closer}" does not see the properties of other schemas, and refuses them.`;
    return { ...finding, message, fix: 'List the properties beside it, or use "unevaluatedProperties" in 2020-12.' };
  }
  const isMap = "propertyNames" in schema;
  // A tool without parameters, and a name that "required-unknown" already reports.
  if (!isMap && (node.schema === view.schema || requiredOf(schema).length > 0)) return undefined;
  return {
    ...finding,
    message: "Only {} is valid here: the object has no properties, and refuses all others.",
    fix: `For a map or a free-form object, make "${closer}" the schema of its values, or true. Else list its properties.`,
    // Some APIs take an empty object as a marker, and write its empty "properties" out.
    mayBeMeant: !isMap && "properties" in schema,
  };
}

export function findEmptyObjects({ schemas }: ToolView): RuleFinding[] {
  const findings: RuleFinding[] = [];
  for (const view of schemas) {
    for (const closer of CLOSERS) {
      for (const node of nodesWith(view, closer)) {
        const finding = findEmptyObject(node, closer, view);
        if (finding && isInUse(view, node)) findings.push(finding);
      }
    }
  }
  return findings;
}

/** Generators write null for "no default", and repeat a discriminator's only value as its default. */
function hasRealDefault(schema: unknown): schema is SchemaObject {
  if (!isObject(schema) || schema.default === undefined || schema.default === null) return false;
  return schema.const === undefined && listOf(schema.enum).length !== 1;
}

/** In a result, a property that has a default is always there, so that is right for an output schema. */
export function findRequiredDefaults({ input }: ToolView): RuleFinding[] {
  const findings: RuleFinding[] = [];
  if (!input?.byKeyword.has("default")) return findings;
  for (const node of nodesWith(input, "required")) {
    const { schema, path } = node;
    for (const name of requiredOf(schema)) {
      const property = getOwn(propertiesOf(schema), name);
      if (!hasRealDefault(property) || !isInUse(input, node) || !keywordsOf(input.document, schema).required) continue;
      findings.push({
        rule: "default-required",
        path: joinPointer(path, "properties", name, "default"),
        message: `${quote(name)} is required, so its default ${quote(property.default)} can never apply.`,
        fix: 'Take it out of "required", or drop the default. With Zod 4, convert the schema with io: "input".',
      });
    }
  }
  return findings;
}
