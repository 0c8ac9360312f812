import { Check, Compile, Errors, Meta } from "typebox/schema";
import { Settings } from "typebox/system";
import { spend, withBudget } from "./budget.ts";
import { type Dialect, dialectAt } from "./dialect.ts";
import { type Flattened, flattenSchema } from "./flatten.ts";
import { toIssues } from "./issues.ts";
import { isObject } from "./json.ts";
import { compilePattern } from "./pattern.ts";
import { refinement } from "./refinements.ts";
import type { Schema, SchemaObject, ValidationIssue, Validator } from "./types.ts";

const MAX_ISSUES = 100;

/** What following one reference costs the budget in generated code, and in TypeBox's far slower interpreter. */
const COMPILED_REFERENCE_STEPS = 4;
const INTERPRETED_REFERENCE_STEPS = 50;

export const VALID: readonly ValidationIssue[] = Object.freeze([]);

const TOO_COSTLY: ValidationIssue = {
  path: "",
  message: "cannot be validated: the schema's patterns or references need too many steps for this value",
  keyword: "schema",
};

const UNEXPLAINED: ValidationIssue = { path: "", message: "does not match the schema", keyword: "invalid" };

function withoutPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  if (!isObject(value)) return value;
  const copy = Object.create(null);
  for (const key of Object.keys(value)) copy[key] = withoutPrototypes(value[key]);
  return copy;
}

function collectKeys(value: unknown, keys: Set<string>): Set<string> {
  if (isObject(value)) for (const key of Object.keys(value)) keys.add(key);
  if (typeof value === "object" && value !== null) for (const child of Object.values(value)) collectKeys(child, keys);
  return keys;
}

/** Returns a function that replaces each pattern of `patternProperties` with a plain list of the keys that it matches. */
function createKeyMatcher(node: SchemaObject): (keys: string[]) => void {
  const rules = Object.entries(node.patternProperties as SchemaObject).map(([source, schema]) => {
    const pattern = compilePattern(source);
    if (!pattern) throw new SyntaxError(`the pattern ${JSON.stringify(source)} does not compile`);
    return { pattern, schema };
  });
  return (keys) => {
    const entries = rules.map(({ pattern, schema }, index) => {
      const matching = keys.filter((key) => pattern.test(key)).map((key) => RegExp.escape(key));
      spend((matching.length * keys.length) / 16);
      // The last alternative matches nothing, and keeps two rules with the same keys apart.
      return [`^(?:${[...matching, `(?!)${index}`].join("|")})$`, schema];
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
    const keys = keyMatchers.length > 0 ? [...collectKeys(value, new Set())] : [];
    for (const match of keyMatchers) match(keys);
    return schema;
  };
}

/** Compiles a schema that is known to fit its metaschema. Throws when a reference or a pattern in it is broken. */
export function compileSchema(root: SchemaObject, dialect: Dialect, assertFormats = true): Validator {
  const isSchemaOf = (other: Dialect, value: unknown): boolean => metaschemaValidator(other)(value).length === 0;
  const options = { dialect, assertFormats, isSchemaOf };
  const flattenForInterpreter = (): Flattened => flattenSchema(root, { ...options, link: interpretedLink });
  const { schema, patternNodes, namesInherited, tracksEvaluation } = flattenSchema(root, {
    ...options,
    link: compiledLink,
  });
  const compiled = patternNodes.length > 0 || tracksEvaluation ? undefined : Compile(schema);
  let interpreted = compiled ? undefined : createInterpreted(flattenForInterpreter());

  const schemaFor = (value: unknown): SchemaObject => {
    interpreted ??= createInterpreted(flattenForInterpreter());
    return interpreted(value);
  };
  const check = (value: unknown): boolean => (compiled ? compiled.Check(value) : Check(schemaFor(value), value));
  const findIssues = (value: unknown): ValidationIssue[] => explain(schemaFor(value), value);

  return (given) => {
    const value = namesInherited ? withoutPrototypes(given) : given;
    const valid = withBudget(check, value);
    if (valid) return VALID;
    if (valid === undefined) return [TOO_COSTLY];
    const issues = withBudget(findIssues, value);
    return issues?.length ? issues : [UNEXPLAINED];
  };
}

const metaschemaValidators = new Map<Dialect, Validator>();

/** Formats are not asserted: generators write references such as `#/$defs/List[int]`, and every host follows them. */
export function metaschemaValidator(dialect: Dialect): Validator {
  let validator = metaschemaValidators.get(dialect);
  if (!validator) {
    const [, metaschema] = Object.entries(Meta).find(([uri]) => dialectAt(uri) === dialect) as [string, SchemaObject];
    validator = compileSchema(metaschema, dialect, false);
    metaschemaValidators.set(dialect, validator);
  }
  return validator;
}
