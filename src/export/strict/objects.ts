import { propertiesOf, requiredOf } from "../../check/view.ts";
import { isObject, setOwn } from "../../schema/json.ts";
import { joinPointer } from "../../schema/pointer.ts";
import { listOf } from "../../schema/read.ts";
import { shapeOf } from "../../schema/shape.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { conditionalProperties, isOpen, withMore } from "../merge.ts";
import { addObstacle, noteKeyword, type StrictContext } from "./context.ts";

const NULL = { type: "null" };
const AMBIGUOUS_NULL = "Null now stands for leaving it out, so the model cannot send null itself.";

function orNull(schema: SchemaObject): SchemaObject {
  if (schema.$ref) return { anyOf: [schema, NULL] };
  if (schema.anyOf) {
    const branches = listOf(schema.anyOf);
    const hasNull = branches.some((branch) => isObject(branch) && branch.type === "null");
    return hasNull ? schema : { ...schema, anyOf: [...branches, NULL] };
  }
  const types = [...new Set([schema.type, "null"].flat())];
  const nullable: SchemaObject = { ...schema, type: types.length === 1 ? "null" : types };
  if (schema.enum) nullable.enum = [...new Set([...listOf(schema.enum), null])];
  return nullable;
}

/** An object is a map if its keys are the caller's to choose. A root that names nothing is a tool without arguments. */
function isMap({ layers, working }: StrictContext, merged: SchemaObject, count: number): boolean {
  const others = merged.additionalProperties;
  if (merged.patternProperties || Number(merged.minProperties) > count) return true;
  if (others === false) return false;
  const leftovers = [others, ...layers.map((layer) => layer.unevaluatedProperties || undefined)];
  if (!leftovers.every(isOpen) || layers.some((layer) => layer.propertyNames)) return true;
  return count === 0 && !(others === undefined && layers[0] === working.root);
}

/** The keywords of a closed object. */
export function toClosedObject(context: StrictContext, merged: SchemaObject): SchemaObject {
  const { working, document, layers, provider } = context;
  const others = merged.additionalProperties;
  const required = new Set(requiredOf(merged));
  const unlisted = Object.fromEntries(Array.from(required, (name) => [name, others ?? true]));
  const conditional = isOpen(others) ? conditionalProperties(document, layers) : {};
  const given = Object.entries(withMore(withMore(propertiesOf(merged), conditional), unlisted)) as [string, Schema][];
  if (isMap(context, merged, given.length)) addObstacle(context, "the keys of this object are free");
  if (others !== undefined && others !== false) {
    noteKeyword(context, "additionalProperties", others, "Closed: the model can send only the listed properties.");
  }
  const properties: SchemaObject = {};
  for (const [name, node] of given) {
    const converted = context.convert(node, "properties", name);
    if (!converted) {
      if (required.has(name))
        addObstacle(context, `no value is allowed for its required property ${JSON.stringify(name)}`);
      continue;
    }
    const isFilled = provider.requiresAll && !required.has(name);
    setOwn(properties, name, isFilled ? orNull(converted) : converted);
    const shape = isFilled ? shapeOf(document.root, node) : undefined;
    if (shape?.nullable && shape.default !== null) {
      const path = working.origins.get(node) ?? joinPointer(context.path, "properties", name);
      working.notes.push({ path, message: AMBIGUOUS_NULL });
    }
  }
  const names = provider.requiresAll ? Object.keys(properties) : [...required];
  return { properties, required: names, additionalProperties: false };
}
