import { metaschemaValidator } from "./compile.ts";
import { findEndlessCycles } from "./cycles.ts";
import { dialectAt, dialectOf } from "./dialect.ts";
import { isObject, isTooDeep, MAX_NESTING, stringifyJson } from "./json.ts";
import { compilePattern } from "./pattern.ts";
import { joinPointer } from "./pointer.ts";
import { resolveRef, type Subschema } from "./resolve.ts";
import type { Schema, SchemaObject } from "./types.ts";
import { walkSchema } from "./walk.ts";
import { isSurelyWellFormed } from "./well-formed.ts";

/** Something in the schema itself that is broken, as opposed to a `ValidationIssue`, which is about a value. */
export interface SchemaProblem {
  kind: "dialect" | "depth" | "metaschema" | "dangling-ref" | "remote-ref" | "ref-cycle" | "pattern";
  /** A JSON Pointer into the schema. */
  path: string;
  message: string;
}

const known = new WeakMap<SchemaObject, readonly SchemaProblem[]>();

function findPatternProblems(node: SchemaObject, pointer: string, problems: SchemaProblem[]): void {
  const check = (source: string, path: string): void => {
    if (compilePattern(source)) return;
    problems.push({ kind: "pattern", path, message: `the pattern ${JSON.stringify(source)} does not compile` });
  };
  if (typeof node.pattern === "string") check(node.pattern, `${pointer}/pattern`);
  if (!isObject(node.patternProperties)) return;
  for (const source of Object.keys(node.patternProperties))
    check(source, joinPointer(pointer, "patternProperties", source));
}

function toReferenceProblem(reference: string, path: string): SchemaProblem {
  const quoted = JSON.stringify(reference);
  return reference.startsWith("#")
    ? { kind: "dangling-ref", path, message: `the reference ${quoted} points at nothing in the schema` }
    : { kind: "remote-ref", path, message: `the reference ${quoted} points outside the schema, and is never fetched` };
}

function findReferenceAndPatternProblems(root: SchemaObject, problems: SchemaProblem[]): void {
  const pointers = new Map<Schema, string>();
  const targets: Subschema[] = [];
  const visit = (node: Schema, pointer: string): void => {
    if (typeof node === "boolean" || pointers.has(node)) return;
    pointers.set(node, pointer);
    findPatternProblems(node, pointer, problems);
    for (const keyword of ["$ref", "$dynamicRef"]) {
      const reference = node[keyword];
      if (typeof reference !== "string") continue;
      const target = resolveRef(root, reference, node);
      if (target) targets.push(target);
      else if (!dialectAt(reference)) problems.push(toReferenceProblem(reference, `${pointer}/${keyword}`));
    }
  };
  walkSchema(root, visit);
  // A target may stand under a keyword that no dialect knows, such as OpenAPI's `components`.
  for (const { schema, pointer } of targets) if (!pointers.has(schema)) walkSchema(schema, visit, pointer);
  if (targets.length === 0) return;
  for (const node of findEndlessCycles(root, targets)) {
    const message = `the reference ${JSON.stringify(node.$ref)} is in a cycle that no value can satisfy`;
    problems.push({ kind: "ref-cycle", path: `${pointers.get(node)}/$ref`, message });
  }
}

function inspect(schema: SchemaObject): SchemaProblem[] {
  if (isTooDeep(schema))
    return [{ kind: "depth", path: "", message: `it is nested more than ${MAX_NESTING} levels deep` }];
  const dialect = dialectOf(schema);
  const problems: SchemaProblem[] = [];
  if (!dialect) {
    const message = `the dialect ${stringifyJson(schema.$schema)} is not supported`;
    problems.push({ kind: "dialect", path: "/$schema", message });
  } else if (!isSurelyWellFormed(schema, dialect)) {
    // A metaschema can state one rule several times over, so one complaint a place is enough.
    const places = new Map(metaschemaValidator(dialect)(schema).map(({ path, message }) => [path, message]));
    for (const [path, message] of places)
      problems.push({ kind: "metaschema", path, message: `${message} in ${dialect}` });
  }
  findReferenceAndPatternProblems(schema, problems);
  return problems;
}

/** Everything that is broken in a schema. */
export function findSchemaProblems(schema: Schema): readonly SchemaProblem[] {
  if (typeof schema === "boolean") return [];
  let problems = known.get(schema);
  if (!problems) {
    problems = inspect(schema);
    known.set(schema, problems);
  }
  return problems;
}
