/** Validates each value in a definition (a default, an enum value, an example) against its own schema. */

import { MAX_VALUE_FINDINGS } from "../../core/limits.ts";
import { isObject } from "../../schema/json.ts";
import { listOf } from "../../schema/read.ts";
import type { SchemaObject, ValidationIssue } from "../../schema/types.ts";
import { createValidator } from "../../schema/validate.ts";
import { quote } from "../quote.ts";
import type { SchemaNode, SchemaView, ToolView } from "../view.ts";
import {
  ANNOTATIONS,
  ANNOTATIONS_AND_ENUM,
  createNodeValidators,
  declaresValues,
  type ValidatorCache,
} from "./node-validators.ts";
import type { RuleFinding } from "./table.ts";

function describe({ path, message }: ValidationIssue): string {
  return `${path || "it"} ${message}`;
}

type DeclaredValue = [kind: "default" | "enum value" | "const" | "example", path: string, value: unknown];

function listDeclaredValues({
  default: fallback,
  enum: choices,
  const: constant,
  examples,
}: SchemaObject): DeclaredValue[] {
  const itemsOf = (kind: DeclaredValue[0], keyword: string, list: unknown): DeclaredValue[] =>
    Array.isArray(list) ? list.map((value, index) => [kind, `/${keyword}/${index}`, value]) : [];
  const declared: DeclaredValue[] = [
    ["default", "/default", fallback],
    ["const", "/const", constant],
    ...itemsOf("enum value", "enum", choices),
    ...itemsOf("example", "examples", examples),
  ];
  return declared.filter(([, , value]) => value !== undefined);
}

function toRuleFinding([kind, suffix, value]: DeclaredValue, node: SchemaNode, issue: ValidationIssue): RuleFinding {
  const finding = {
    path: node.path + suffix,
    message: `The ${kind} ${quote(value)} fails its schema: ${describe(issue)}.`,
  };
  if (kind === "example") return { rule: "example-invalid", ...finding, fix: "Correct the example or the schema." };
  if (kind !== "default")
    return { rule: "enum-invalid", ...finding, fix: "Remove the value, or let the schema allow it." };
  if (value === null) {
    const message = "The default is null, which its schema refuses. Generators write this to mean no default.";
    return { rule: "default-null", path: finding.path, message, fix: 'Drop the default, or add "null" to the type.' };
  }
  return {
    rule: "default-invalid",
    ...finding,
    fix: "Correct the default or the schema: a model may send it as it is.",
  };
}

function findInSchema(view: SchemaView, cache: ValidatorCache): RuleFinding[] {
  const validatorOf = createNodeValidators(view, cache);
  const findings: RuleFinding[] = [];
  for (const node of view.nodes.filter(declaresValues)) {
    const validateBeside = validatorOf(node, ANNOTATIONS_AND_ENUM);
    const { enum: choices, const: constant } = node.schema;
    const listed = new Set(constant === undefined ? listOf(choices) : choices ? [] : [constant]);
    const isFree = choices === undefined && constant === undefined;
    for (const declared of listDeclaredValues(node.schema)) {
      const [, , value] = declared;
      const [issue] = isFree || listed.has(value) ? validateBeside(value) : validatorOf(node, ANNOTATIONS)(value);
      // The validator gave up on this schema, and would take as long again for each further value.
      if (issue?.keyword === "schema") return findings;
      if (issue) findings.push(toRuleFinding(declared, node, issue));
      if (findings.length === MAX_VALUE_FINDINGS) return findings;
    }
  }
  return findings;
}

function findInExamples({ fields: { examples }, input, output }: ToolView): RuleFinding[] {
  if (!Array.isArray(examples)) return [];
  return examples.flatMap((example, index) =>
    Object.entries({ input, output }).flatMap(([side, view]): RuleFinding[] => {
      const value = isObject(example) ? example[side] : undefined;
      const [issue] = view && value !== undefined ? createValidator(view.schema)(value) : [];
      if (!issue || issue.keyword === "schema") return [];
      const path = `/examples/${index}/${side}${issue.path}`;
      const message = `The example's ${side} fails the ${side} schema: ${describe(issue)}.`;
      return [{ rule: "example-invalid", path, message, fix: "Correct the example or the schema." }];
    }),
  );
}

export function findBadValues(tool: ToolView, cache: ValidatorCache): RuleFinding[] {
  const sound = tool.schemas.filter(({ problems }) => problems.length === 0);
  return [...sound.flatMap((view) => findInSchema(view, cache)), ...findInExamples(tool)];
}
