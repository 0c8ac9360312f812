/** Validates a value against one node of a schema, compiling as little as it can. */
import { stringifyJson } from "../../schema/json.ts";
import type { SchemaObject, Validator } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import type { SchemaNode, SchemaView } from "../view.ts";
import { KEYWORDS } from "./keywords.ts";

/** Validators by the text of their schema. Most values stand on a handful of shapes, such as a plain string. */
export type ValidatorCache = Map<string, Validator>;

const REFERENCE = /"\$(ref|dynamicRef|recursiveRef)":/;

/** An address for a schema, so that another one can point into it. */
const ROOT_ID = "schema://checked/root";

export const ANNOTATIONS = new Set(["title", "description", "default", "examples"]);

/** A validator of the keywords beside an enum is shared far more often than one of the enum too. */
export const ANNOTATIONS_AND_ENUM = new Set([...ANNOTATIONS, "enum", "const"]);

export function declaresValues({ schema }: SchemaNode): boolean {
  return "default" in schema || "enum" in schema || "const" in schema || "examples" in schema;
}

function constraintsOf(schema: SchemaObject, root: SchemaObject, skipped: ReadonlySet<string>): SchemaObject {
  const constraints: SchemaObject = root.$schema === undefined ? {} : { $schema: root.$schema };
  for (const keyword of Object.keys(schema)) {
    if ((KEYWORDS.has(keyword) || keyword === "nullable") && !skipped.has(keyword))
      constraints[keyword] = schema[keyword];
  }
  return constraints;
}

/**
 * Validators for the nodes with references, which mean something only within their root. One compilation serves them
 * all: each distinct node becomes a property of a schema that embeds the root.
 */
function createRootValidators(view: SchemaView): (node: SchemaNode) => Validator {
  const { schema: root, path: base } = view;
  const textOf = ({ schema }: SchemaNode): string => stringifyJson(constraintsOf(schema, root, ANNOTATIONS));
  const paths = new Map(view.nodes.filter(declaresValues).map((node) => [textOf(node), node.path.slice(base.length)]));
  const properties: SchemaObject = {};
  for (const [text, path] of paths) {
    if (REFERENCE.test(text)) properties[path] = { $ref: `${ROOT_ID}#${path.replaceAll("%", "%25")}` };
  }
  const dialect = root.$schema === undefined ? {} : { $schema: root.$schema };
  const validate = createValidator({ ...dialect, definitions: { root: { ...root, $id: ROOT_ID } }, properties });
  return (node) => (value) => {
    const issues = validate({ [paths.get(textOf(node)) as string]: value });
    return issues.map((issue) => ({ ...issue, path: issue.path.replace(/^\/[^/]*/, "") }));
  };
}

type NodeValidators = (node: SchemaNode, skipped: ReadonlySet<string>) => Validator;

export function createNodeValidators(view: SchemaView, cache: ValidatorCache): NodeValidators {
  let inRoot: ((node: SchemaNode) => Validator) | undefined;
  return (node, skipped) => {
    const constraints = constraintsOf(node.schema, view.schema, skipped);
    const key = stringifyJson(constraints);
    if (!cache.has(key) && !REFERENCE.test(key)) cache.set(key, createValidator(constraints));
    const shared = cache.get(key);
    if (shared) return shared;
    inRoot ??= createRootValidators(view);
    return inRoot(node);
  };
}
