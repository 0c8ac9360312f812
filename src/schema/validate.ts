import { withBudget } from "./budget.ts";
import { compileSchema, VALID } from "./compile.ts";
import { type Dialect, dialectOf } from "./dialect.ts";
import { isTooDeep, MAX_NESTING } from "./json.ts";
import { findSchemaProblems, type SchemaProblem } from "./problems.ts";
import type { Schema, SchemaObject, ValidationIssue, Validator } from "./types.ts";

const ANNOTATION = /(?<!\/properties)\/(title|description|examples|deprecated|readOnly|writeOnly|\$comment)$/;

const NOTHING_ALLOWED: ValidationIssue = { path: "", message: "is not allowed", keyword: "false" };

export const TOO_DEEP: ValidationIssue = {
  path: "",
  message: `must not be nested more than ${MAX_NESTING} levels deep`,
  keyword: "depth",
};

const validators = new WeakMap<SchemaObject, Validator>();

export function isAboutAnnotation(path: string): boolean {
  return ANNOTATION.test(path);
}

/** A bad description stops no validation, and nor does a bad reference or pattern in a definition that nothing uses. */
function stopsValidation({ kind, path }: SchemaProblem): boolean {
  if (kind === "metaschema") return !isAboutAnnotation(path);
  return kind === "dialect" || kind === "depth" || kind === "ref-cycle";
}

function broken(reason: string): Validator {
  const issues = [{ path: "", message: `The schema is broken: ${reason}`, keyword: "schema" }];
  return () => issues;
}

function compile(schema: SchemaObject): Validator {
  const problem = findSchemaProblems(schema).find(stopsValidation);
  if (problem)
    return broken(problem.kind === "metaschema" ? `${problem.path} ${problem.message}`.trim() : problem.message);
  try {
    const validate = withBudget((dialect) => compileSchema(schema, dialect), dialectOf(schema) as Dialect);
    if (!validate) return broken("its references take too many steps to follow");
    return (value) => (isTooDeep(value) ? [TOO_DEEP] : validate(value));
  } catch (error) {
    return broken((error as Error).message);
  }
}

/** Validates in the dialect that the schema declares, formats included. It is compiled once for each schema object. */
export function createValidator(schema: Schema): Validator {
  if (typeof schema === "boolean") return () => (schema ? VALID : [NOTHING_ALLOWED]);
  let validator = validators.get(schema);
  if (!validator) {
    validator = compile(schema);
    validators.set(schema, validator);
  }
  return validator;
}
