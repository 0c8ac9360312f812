/**
 * Validates for an MCP server, which has its own validator and the last word. A value is refused only if it fails
 * however the server reads what is in doubt: a broken keyword, a format, or a pattern on which engines differ.
 */
import { withBudget } from "./budget.ts";
import { compileSchema, VALID } from "./compile.ts";
import { createDoubts, type Doubt, type Resolver, type Side } from "./doubts.ts";
import { isObject, isTooDeep } from "./json.ts";
import { joinPointer } from "./pointer.ts";
import { findSchemaProblems } from "./problems.ts";
import { toDocument } from "./read.ts";
import type { SchemaObject, ValidationIssue, Validator } from "./types.ts";
import { createValidator, isAboutAnnotation, TOO_DEEP } from "./validate.ts";

export interface LenientVerdict {
  issues: readonly ValidationIssue[];
  /** What was not held against this value, or could not be read as it is written. */
  doubts: readonly Doubt[];
  /** The value that passed, if that is not the one given. */
  repaired?: unknown;
}

export type LenientValidator = (value: unknown) => LenientVerdict;

/** Each doubt that may count against a value doubles the ways to read the schema. Past this many, the server decides. */
const MAX_READINGS = 64;

const UNDECIDED: Doubt = {
  path: "",
  reason: "it would take too long to tell whether the value fits, so it is skipped",
};

/** Each round finds the empty lists at up to a hundred places. */
const MAX_REPAIRS = 8;

const EMPTY_LIST: Doubt = { path: "", reason: "the result has [] for an empty object, which is read as {}" };

function gaveUp(issues: readonly ValidationIssue[]): boolean {
  return issues[0]?.keyword === "schema";
}

/** Tries each combination of answers to the doubts that the value comes upon, until one lets it pass. */
function tryReadings(validate: (resolver: Resolver) => readonly ValidationIssue[]): LenientVerdict {
  const pending = [new Map<string, boolean>()];
  const failures: (readonly ValidationIssue[])[] = [];
  for (let answers = pending.pop(); answers; answers = pending.pop()) {
    const [given, doubts] = [answers, new Set<Doubt>()];
    const issues = validate((doubt, question) => {
      doubts.add(doubt);
      if (question === undefined) return true;
      if (!given.has(question) && pending.length <= MAX_READINGS) pending.push(new Map(given).set(question, false));
      return given.getOrInsert(question, true);
    });
    if (issues.length === 0) return { issues, doubts: [...doubts] };
    if (gaveUp(issues) || failures.push(issues) + pending.length > MAX_READINGS)
      return { issues: VALID, doubts: [UNDECIDED] };
  }
  const [first = VALID] = failures;
  const certain = first.filter(({ path, message }) =>
    failures.every((issues) => issues.some((issue) => issue.path === path && issue.message === message)),
  );
  return { issues: certain.length > 0 ? certain : first, doubts: [] };
}

function skipWhole(reason: string): LenientValidator {
  const verdict = { issues: VALID, doubts: [{ path: "", reason: `${reason}, so it is skipped` }] };
  return () => verdict;
}

function compileLeniently(schema: SchemaObject, side: Side): LenientValidator {
  const problems = findSchemaProblems(schema);
  if (problems[0]?.kind === "depth") return skipWhole(problems[0].message);
  const doubts = createDoubts(schema, side, problems);
  let validate: Validator | undefined;
  try {
    validate = withBudget(
      (dialect) => compileSchema(schema, dialect, { leniency: doubts }),
      toDocument(schema).dialect,
    );
  } catch (error) {
    return skipWhole(`it cannot be compiled (${(error as Error).message})`);
  }
  if (!validate) return skipWhole("its references take too many steps to follow");
  const compiled = validate;
  const skipped = [...doubts.skipped.values()];
  const isSkipped = (path: string): boolean => skipped.some((doubt) => `${path}/`.startsWith(`${doubt.path}/`));
  const misspelt = problems
    .filter(({ kind, path }) => (kind === "metaschema" || kind === "dialect") && !isAboutAnnotation(path))
    .filter(({ path }) => !isSkipped(path))
    .map(({ path }) => ({ path, reason: "it is not valid JSON Schema, and is read as it was probably meant" }));
  const passed: LenientVerdict = { issues: VALID, doubts: [...skipped, ...misspelt] };

  return (value) => {
    const issues = compiled(value);
    if (issues.length === 0) return passed;
    let verdict: LenientVerdict | undefined;
    if (!gaveUp(issues) && !doubts.mayMatter) verdict = { issues, doubts: [] };
    else if (!gaveUp(issues))
      verdict = withBudget(tryReadings, (resolver) => doubts.withResolver(resolver, () => compiled(value)));
    return { issues: verdict?.issues ?? VALID, doubts: [...passed.doubts, ...(verdict?.doubts ?? [UNDECIDED])] };
  };
}

/** Items of one list mostly have the same fault, and only the first hundred issues are known. */
function toPlace(path: string): string {
  return path.replace(/\/\d+(?=\/|$)/g, "/*");
}

function withEmptyObjects(value: unknown, places: ReadonlySet<string>, path = ""): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value) && value.length === 0) return places.has(toPlace(path)) ? {} : value;
  const members = Object.entries(value);
  const changed = members.map(([key, member]) => withEmptyObjects(member, places, joinPointer(path, key)));
  if (changed.every((member, index) => member === members[index]?.[1])) return value;
  return isObject(value) ? Object.fromEntries(members.map(([key], index) => [key, changed[index]])) : changed;
}

/** PHP has one type for lists and maps, and writes an empty one as `[]`. */
function validateResult(validate: LenientValidator, value: unknown): LenientVerdict {
  let [verdict, current] = [validate(value), value];
  for (let round = 0; round < MAX_REPAIRS && verdict.issues.length > 0; round++) {
    const wrongKind = verdict.issues.filter(({ message }) => /^must be .*\bobject\b/.test(message));
    const repaired =
      wrongKind.length > 0 ? withEmptyObjects(current, new Set(wrongKind.map(({ path }) => toPlace(path)))) : current;
    if (repaired === current) break;
    [verdict, current] = [validate(repaired), repaired];
  }
  if (current === value || verdict.issues.length > 0) return verdict;
  return { issues: VALID, doubts: [...verdict.doubts, EMPTY_LIST], repaired: current };
}

const validators: Record<Side, WeakMap<SchemaObject, LenientValidator>> = {
  input: new WeakMap(),
  output: new WeakMap(),
};

/** It is compiled once for each schema object. */
export function createLenientValidator(schema: SchemaObject, side: Side): LenientValidator {
  return validators[side].getOrInsertComputed(schema, () => {
    const validate = compileLeniently(schema, side);
    // Nothing after validation could walk such arguments either. A result has only to be passed on.
    if (side === "input") return (value) => (isTooDeep(value) ? { issues: [TOO_DEEP], doubts: [] } : validate(value));
    return (value) => (isTooDeep(value) ? { issues: VALID, doubts: [UNDECIDED] } : validateResult(validate, value));
  });
}

/** For the answer to a server's question. MCP has the client check its formats, and a person can simply type again. */
export function validateAnswer(schema: SchemaObject, answer: unknown): ValidationIssue[] {
  const formats = createValidator(schema)(answer).filter(({ keyword }) => keyword === "format");
  const { issues } = createLenientValidator(schema, "input")(answer);
  return [...issues, ...formats];
}
