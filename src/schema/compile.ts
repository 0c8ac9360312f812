import { Check, Compile, Errors, Meta } from "typebox/schema";
import { Settings } from "typebox/system";
import { spend, withBudget } from "./budget.ts";
import { type Dialect, dialectAt } from "./dialect.ts";
import { type Flattened, type FlattenOptions, flattenSchema } from "./flatten.ts";
import { toIssues } from "./issues.ts";
import { isObject } from "./json.ts";
import { refinement } from "./refinements.ts";
import type { Schema, SchemaObject, ValidationIssue, Validator } from "./types.ts";

const MAX_ISSUES = 100;

/** What following one reference costs the budget in generated code, and in TypeBox's far slower interpreter. */
const COMPILED_REFERENCE_STEPS = 4;
const INTERPRETED_REFERENCE_STEPS = 50;

/** What the interpreter takes for each part of a value, when it looks for errors. */
const EXPLAINED_VALUE_STEPS = 200;

/** Compiling a list of keys counts as this many uses, so the budget ends before the list is too long for the engine. */
const KEY_LIST_WEIGHT = 4_000;

export const VALID: readonly ValidationIssue[] = Object.freeze([]);

const TOO_COSTLY: ValidationIssue = {
  path: "",
  message: "cannot be validated: the schema's patterns, formats or references need too many steps for this value",
  keyword: "schema",
};

const UNEXPLAINED: ValidationIssue = { path: "", message: "does not match the schema", keyword: "invalid" };

const TOO_LARGE: ValidationIssue = { ...UNEXPLAINED, message: `${UNEXPLAINED.message}, and is too large to say where` };

function withoutPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  if (!isObject(value)) return value;
  const copy = Object.create(null);
  for (const key of Object.keys(value)) copy[key] = withoutPrototypes(value[key]);
  return copy;
}

/** With each key as often as it occurs. */
function collectKeys(value: unknown, keys: string[]): string[] {
  if (isObject(value)) for (const key of Object.keys(value)) keys.push(key);
  if (typeof value === "object" && value !== null) for (const child of Object.values(value)) collectKeys(child, keys);
  return keys;
}

function countValues(value: unknown): number {
  if (typeof value !== "object" || value === null) return 1;
  return (Array.isArray(value) ? value : Object.values(value)).reduce((sum, child) => sum + countValues(child), 1);
}

/** Returns a function that replaces each pattern of `patternProperties` with a plain list: of the keys that it matches, or of the others if they are fewer. */
function createKeyMatcher({ node, rules }: Flattened["patternNodes"][number]): (keys: string[]) => void {
  return (keys) => {
    const distinct = [...new Set(keys)];
    const entries = rules.map(({ pattern, schema }, index) => {
      const { yes = [], no = [] } = Object.groupBy(distinct, (key) => (pattern.test(key) ? "yes" : "no"));
      const listed = yes.length <= no.length ? yes : no;
      // The last alternative matches nothing, and keeps two rules with the same keys apart.
      const list = `(?:${[...listed.map((key) => RegExp.escape(key)), `(?!)${index}`].join("|")})$`;
      spend((list.length * (keys.length + KEY_LIST_WEIGHT)) / 32);
      return [listed === yes ? `^${list}` : `^(?!${list})`, schema];
    });
    node.patternProperties = Object.fromEntries(entries);
  };
}

/** TypeBox's limit on errors is global, and the user's module may share our copy. */
function explain(schema: SchemaObject, value: unknown): ValidationIssue[] {
  const { maxErrors } = Settings.Get();
  Settings.Set({ maxErrors: MAX_ISSUES });
  try {
    return toIssues(Errors(schema, value)[1]).slice(0, MAX_ISSUES);
  } finally {
    Settings.Set({ maxErrors });
  }
}

/** In generated code, a reference calls its target's own, which is compiled when a value first gets there. */
function compiledLink(target: () => Schema): SchemaObject {
  let compiled: { Check(value: unknown): boolean } | undefined;
  const check = (value: unknown): boolean => {
    spend(COMPILED_REFERENCE_STEPS);
    compiled ??= Compile(target());
    return compiled.Check(value);
  };
  return { "~refine": [refinement("$ref", "", check)] };
}

/** The interpreter walks straight into the target, and so reports its errors. */
function interpretedLink(target: () => Schema): SchemaObject {
  return {
    get allOf(): Schema[] {
      spend(INTERPRETED_REFERENCE_STEPS);
      return [target()];
    },
  };
}

/** Gives, for a value, the schema that the interpreter should run on it. */
function createInterpreted({ schema, patternNodes }: Flattened): (value: unknown) => SchemaObject {
  const keyMatchers = patternNodes.map(createKeyMatcher);
  return (value) => {
    const keys = keyMatchers.length > 0 ? collectKeys(value, []) : [];
    for (const match of keyMatchers) match(keys);
    return schema;
  };
}

/**
 * Generated code nests one level for each property or branch. A few thousand overflow the engine's stack, when the code is
 * built or when it first runs, and the interpreter then has to do.
 */
function unlessTooWide<A, R>(run: (argument: A) => R, argument: A): R | undefined {
  try {
    return run(argument);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function generateCheck(schema: SchemaObject): (value: unknown) => boolean {
  const compiled = Compile(schema);
  return (value) => compiled.Check(value);
}

/** Without `leniency`, the schema must fit its metaschema, and a broken reference or pattern in it throws. */
export function compileSchema(
  root: SchemaObject,
  dialect: Dialect,
  { assertFormats = true, leniency }: Partial<Pick<FlattenOptions, "assertFormats" | "leniency">> = {},
): Validator {
  const isSchemaOf = (other: Dialect, value: unknown): boolean => metaschemaValidator(other)(value).length === 0;
  const options = { dialect, assertFormats, leniency, isSchemaOf };
  const flattenForInterpreter = (): Flattened => flattenSchema(root, { ...options, link: interpretedLink });
  const { schema, patternNodes, namesInherited, tracksEvaluation } = flattenSchema(root, {
    ...options,
    link: compiledLink,
  });
  const generated = patternNodes.length > 0 || tracksEvaluation ? undefined : unlessTooWide(generateCheck, schema);
  let interpreted = generated ? undefined : createInterpreted(flattenForInterpreter());

  const schemaFor = (value: unknown): SchemaObject => {
    interpreted ??= createInterpreted(flattenForInterpreter());
    return interpreted(value);
  };
  const check = (value: unknown): boolean =>
    (generated && unlessTooWide(generated, value)) ?? Check(schemaFor(value), value);
  const findIssues = (value: unknown): ValidationIssue[] => {
    spend(countValues(value) * EXPLAINED_VALUE_STEPS);
    return explain(schemaFor(value), value);
  };

  return (given) => {
    const value = namesInherited ? withoutPrototypes(given) : given;
    const valid = withBudget(check, value);
    if (valid) return VALID;
    if (valid === undefined) return [TOO_COSTLY];
    const issues = withBudget(findIssues, value) ?? [TOO_LARGE];
    return issues.length > 0 ? issues : [UNEXPLAINED];
  };
}

const metaschemaValidators = new Map<Dialect, Validator>();

/** Formats are not asserted: generators write references such as `#/$defs/List[int]`, and every host follows them. */
export function metaschemaValidator(dialect: Dialect): Validator {
  let validator = metaschemaValidators.get(dialect);
  if (!validator) {
    const [, metaschema] = Object.entries(Meta).find(([uri]) => dialectAt(uri) === dialect) as [string, SchemaObject];
    validator = compileSchema(metaschema, dialect, { assertFormats: false });
    metaschemaValidators.set(dialect, validator);
  }
  return validator;
}
