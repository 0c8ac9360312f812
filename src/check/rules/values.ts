/** Holds each value that a definition shows (a default, an enum value, an example) against its own schema. */
import { isObject, stringifyJson } from "../../schema/json.ts";
import type { SchemaObject, ValidationIssue, Validator } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import { quote } from "../quote.ts";
import type { SchemaNode, SchemaView, ToolView } from "../view.ts";
import type { Flaw } from "./table.ts";

/** Validators by the text of their schema. Most values stand on a handful of shapes, such as a plain string. */
export type ValidatorCache = Map<string, Validator>;

const REFERENCE = /"\$(ref|dynamicRef|recursiveRef)":/;

/** An address for a schema, so that another one can point into it. */
const ROOT_ID = "schema://checked/root";

function showsValues({ schema }: SchemaNode): boolean {
  return "default" in schema || "enum" in schema || "const" in schema || "examples" in schema;
}

/** For nodes with references, which mean something only within their root. All of them share one compilation. */
function createRootValidator({ schema: root, path: base }: SchemaView, nodes: SchemaNode[]): Validator {
  const toReference = (path: string): string => `${ROOT_ID}#${path.slice(base.length).replaceAll("%", "%25")}`;
  const properties = Object.fromEntries(nodes.map(({ path }) => [path, { $ref: toReference(path) }]));
  const dialect = root.$schema === undefined ? {} : { $schema: root.$schema };
  return createValidator({ ...dialect, definitions: { root: { ...root, $id: ROOT_ID } }, properties });
}

function createNodeValidators(view: SchemaView, cache: ValidatorCache): (node: SchemaNode) => Validator {
  let inRoot: Validator | undefined;
  return ({ schema, path }) => {
    const { title: _t, description: _d, default: _f, examples: _e, ...constraints } = schema;
    if (view.schema.$schema !== undefined) constraints.$schema = view.schema.$schema;
    const key = stringifyJson(constraints);
    if (!REFERENCE.test(key)) {
      if (!cache.has(key)) cache.set(key, createValidator(constraints));
      return cache.get(key) as Validator;
    }
    inRoot ??= createRootValidator(view, view.nodes.filter(showsValues));
    const validate = inRoot;
    // The first segment of an issue's path is the node's own key.
    return (value) =>
      validate({ [path]: value }).map((issue) => ({ ...issue, path: issue.path.replace(/^\/[^/]*/, "") }));
  };
}

function describe({ path, message }: ValidationIssue): string {
  return `${path || "it"} ${message}`;
}

type Shown = [kind: "default" | "enum value" | "const" | "example", path: string, value: unknown];

function listShown({ default: fallback, enum: choices, const: constant, examples }: SchemaObject): Shown[] {
  const itemsOf = (kind: Shown[0], keyword: string, list: unknown): Shown[] =>
    Array.isArray(list) ? list.map((value, index) => [kind, `/${keyword}/${index}`, value]) : [];
  const shown: Shown[] = [
    ["default", "/default", fallback],
    ["const", "/const", constant],
    ...itemsOf("enum value", "enum", choices),
    ...itemsOf("example", "examples", examples),
  ];
  return shown.filter(([, , value]) => value !== undefined);
}

function toFlaw([kind, suffix, value]: Shown, node: SchemaNode, issue: ValidationIssue): Flaw {
  const flaw = {
    path: node.path + suffix,
    message: `The ${kind} ${quote(value)} fails its schema: ${describe(issue)}.`,
  };
  if (kind === "example") return { rule: "example-invalid", ...flaw, fix: "Correct the example or the schema." };
  if (kind !== "default")
    return { rule: "enum-invalid", ...flaw, fix: "Remove the value, or let the schema allow it." };
  if (value === null) {
    const message = "The default is null, which its schema refuses. Generators write this to mean no default.";
    return { rule: "default-null", path: flaw.path, message, fix: 'Drop the default, or add "null" to the type.' };
  }
  return { rule: "default-invalid", ...flaw, fix: "Correct the default or the schema: a model may send it as it is." };
}

/** A validator of the keywords beside an enum is far more often shared than one of the enum too. */
function withoutChoices({ schema: { enum: _enum, const: _const, ...schema }, path }: SchemaNode): SchemaNode {
  return { schema, path };
}

function findInSchema(view: SchemaView, cache: ValidatorCache): Flaw[] {
  const validatorOf = createNodeValidators(view, cache);
  const flaws: Flaw[] = [];
  for (const node of view.nodes.filter(showsValues)) {
    const validateBeside = validatorOf(withoutChoices(node));
    const { enum: choices, const: constant } = node.schema;
    const listed = new Set(constant === undefined ? (choices as unknown[] | undefined) : choices ? [] : [constant]);
    const isFree = choices === undefined && constant === undefined;
    for (const shown of listShown(node.schema)) {
      const [, , value] = shown;
      const [issue] = isFree || listed.has(value) ? validateBeside(value) : validatorOf(node)(value);
      // The validator gave up on this schema, and would take as long again for each further value.
      if (issue?.keyword === "schema") return flaws;
      if (issue) flaws.push(toFlaw(shown, node, issue));
    }
  }
  return flaws;
}

function findInExamples({ fields: { examples }, input, output }: ToolView): Flaw[] {
  if (!Array.isArray(examples)) return [];
  return examples.flatMap((example, index) =>
    Object.entries({ input, output }).flatMap(([side, view]): Flaw[] => {
      const value = isObject(example) ? example[side] : undefined;
      const [issue] = view && value !== undefined ? createValidator(view.schema)(value) : [];
      if (!issue || issue.keyword === "schema") return [];
      const path = `/examples/${index}/${side}${issue.path}`;
      const message = `The example's ${side} fails the ${side} schema: ${describe(issue)}.`;
      return [{ rule: "example-invalid", path, message, fix: "Correct the example or the schema." }];
    }),
  );
}

export function findBadValues(tool: ToolView, cache: ValidatorCache): Flaw[] {
  const sound = tool.schemas.filter(({ faults }) => faults.length === 0);
  return [...sound.flatMap((view) => findInSchema(view, cache)), ...findInExamples(tool)];
}
