/** Holds each value that a definition shows (a default, an enum value, an example) against its own schema. */
import { isObject } from "../../schema/json.ts";
import type { SchemaObject, ValidationIssue } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import { quote } from "../quote.ts";
import type { SchemaNode, SchemaView, ToolView } from "../view.ts";
import { createNodeValidators, NOTES, NOTES_AND_CHOICES, showsValues, type ValidatorCache } from "./node-validators.ts";
import type { Flaw } from "./table.ts";

/** Explaining a failure can cost a pass over the whole schema, and nobody reads more findings than this. */
const MAX_FLAWS = 200;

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

function findInSchema(view: SchemaView, cache: ValidatorCache): Flaw[] {
  const validatorOf = createNodeValidators(view, cache);
  const flaws: Flaw[] = [];
  for (const node of view.nodes.filter(showsValues)) {
    const validateBeside = validatorOf(node, NOTES_AND_CHOICES);
    const { enum: choices, const: constant } = node.schema;
    const listed = new Set(constant === undefined ? (choices as unknown[] | undefined) : choices ? [] : [constant]);
    const isFree = choices === undefined && constant === undefined;
    for (const shown of listShown(node.schema)) {
      const [, , value] = shown;
      const [issue] = isFree || listed.has(value) ? validateBeside(value) : validatorOf(node, NOTES)(value);
      // The validator gave up on this schema, and would take as long again for each further value.
      if (issue?.keyword === "schema") return flaws;
      if (issue) flaws.push(toFlaw(shown, node, issue));
      if (flaws.length === MAX_FLAWS) return flaws;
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
