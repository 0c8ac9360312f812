import { isObject, setOwn } from "./json.ts";
import { joinPointer } from "./pointer.ts";
import { isSchema, type Schema, type SchemaObject } from "./types.ts";

/** Keywords that hold a schema or a list of schemas, in any dialect. */
const SCHEMA_KEYWORDS = new Set([
  ...["allOf", "anyOf", "oneOf", "not", "if", "then", "else"],
  ...["items", "prefixItems", "additionalItems", "unevaluatedItems", "contains"],
  ...["additionalProperties", "unevaluatedProperties", "propertyNames", "contentSchema"],
]);

/** Keywords that hold schemas by name. */
const MAP_KEYWORDS = new Set([
  ...["properties", "patternProperties", "dependentSchemas", "dependencies"],
  ...["$defs", "definitions"],
]);

/** Calls `visit` for each schema directly inside this one. `key` is its name or index within the keyword. */
export function forEachChild(
  schema: SchemaObject,
  visit: (child: Schema, keyword: string, key?: string | number) => void,
): void {
  for (const keyword of Object.keys(schema)) {
    const value = schema[keyword];
    if (SCHEMA_KEYWORDS.has(keyword)) {
      if (isSchema(value)) visit(value, keyword);
      else if (Array.isArray(value)) {
        for (const [index, child] of value.entries()) if (isSchema(child)) visit(child, keyword, index);
      }
    } else if (MAP_KEYWORDS.has(keyword) && isObject(value)) {
      for (const name of Object.keys(value)) {
        const child = value[name];
        if (isSchema(child)) visit(child, keyword, name);
      }
    }
  }
}

/** Visits a schema and every schema written inside it, parents first. It does not follow `$ref`. */
export function walkSchema(schema: Schema, visit: (node: Schema, pointer: string) => void, pointer = ""): void {
  visit(schema, pointer);
  if (typeof schema === "boolean") return;
  forEachChild(schema, (child, keyword, key) => {
    walkSchema(child, visit, key === undefined ? `${pointer}/${keyword}` : joinPointer(`${pointer}/${keyword}`, key));
  });
}

/** A copy of the schema with each schema directly inside it replaced. */
export function mapChildren(
  schema: SchemaObject,
  convert: (child: Schema, keyword: string, key?: string | number) => Schema,
): SchemaObject {
  const copy = { ...schema };
  forEachChild(schema, (child, keyword, key) => {
    const converted = convert(child, keyword, key);
    if (key === undefined) {
      copy[keyword] = converted;
      return;
    }
    const original = schema[keyword];
    if (copy[keyword] === original)
      copy[keyword] = Array.isArray(original) ? [...original] : { ...(original as object) };
    setOwn(copy[keyword] as SchemaObject, String(key), converted);
  });
  return copy;
}
