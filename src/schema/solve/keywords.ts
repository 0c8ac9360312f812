import { isNumeric, isObject } from "../json.ts";
import { childAt, childrenAt, DEPENDENCY_KEYWORDS, type Document, itemsAt, keysAt, namesIn, read } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import { isSchema } from "../types.ts";
import {
  ANYTHING,
  ARRAY,
  all,
  any,
  bound,
  type Constraint,
  contains,
  entries,
  exactly,
  exactlyOne,
  having,
  items,
  KINDS_OF_TYPE,
  matching,
  multipleOf,
  NOTHING,
  NUMBER,
  not,
  OBJECT,
  ofKind,
  oneOfScalars,
  property,
  STRING,
  unique,
  whenKind,
} from "./constraint.ts";
import { FORMATS } from "./formats.ts";

/** A schema in its normal form. */
export interface NormalForm extends Document {
  constraintOf(subschema: Subschema): Constraint;
  /** The constraint of each keyword of this one node. */
  constraintsOf(subschema: Subschema): ReadonlyMap<string, Constraint>;
}

/** Gives undefined for a value that the keyword cannot have. */
type Reader = (value: unknown, subschema: Subschema, form: NormalForm, keyword: string) => Constraint | undefined;

function isCount(value: unknown): value is number | bigint {
  return (typeof value === "bigint" || Number.isInteger(value)) && (value as number) >= 0;
}

function size(on: number, lower: boolean): Reader {
  return (value) => (isCount(value) ? bound(on, lower, value) : undefined);
}

function limit(lower: boolean, exclusive: boolean): Reader {
  return (value) => (isNumeric(value) ? bound(NUMBER, lower, value, exclusive) : undefined);
}

function ofList(combine: (constraints: Constraint[]) => Constraint): Reader {
  return (value, subschema, form, keyword) =>
    Array.isArray(value) && value.every(isSchema)
      ? combine(childrenAt(form, subschema, keyword).map(form.constraintOf))
      : undefined;
}

function constraintAt(form: NormalForm, subschema: Subschema, keyword: string, key?: string): Constraint {
  return all(childAt(form, subschema, keyword, key).map(form.constraintOf));
}

function ofSchema(convert: (constraint: Constraint, subschema: Subschema, form: NormalForm) => Constraint): Reader {
  return (value, subschema, form, keyword) =>
    isSchema(value) ? convert(constraintAt(form, subschema, keyword), subschema, form) : undefined;
}

function requires(names: unknown): Constraint | undefined {
  if (!Array.isArray(names) || namesIn(names).length < names.length) return undefined;
  const present = names.map((name) => having(name));
  return whenKind(OBJECT, all(present));
}

/** For a keyword that holds a schema, or with `dependencies` a list of names, under each of its keys. */
function ofMap(convert: (key: string, constraint: Constraint) => Constraint): Reader {
  return (value, subschema, form, keyword) => {
    if (!isObject(value)) return undefined;
    const constraints = Object.keys(value).map((key) => {
      const listed = DEPENDENCY_KEYWORDS.includes(keyword) ? requires(value[key]) : undefined;
      const constraint = isSchema(value[key]) ? constraintAt(form, subschema, keyword, key) : listed;
      return constraint && convert(key, constraint);
    });
    return constraints.every((constraint) => constraint !== undefined) ? all(constraints) : undefined;
  };
}

/** The names that a node's `properties` and `patternProperties` speak of. */
export function declaredKeys(document: Document, subschema: Subschema): Constraint {
  const patterns = keysAt(document, subschema, "patternProperties").map((source) => matching("pattern", source));
  return any([oneOfScalars(keysAt(document, subschema, "properties")), ...patterns]);
}

const readType: Reader = (value) => {
  const kinds = [value].flat().map((name) => KINDS_OF_TYPE.get(name));
  return kinds.every((kind) => kind !== undefined) ? ofKind(kinds.reduce((sum, kind) => sum | kind, 0)) : undefined;
};

const readItems: Reader = (value, subschema, form) => {
  if (![value].flat().every(isSchema)) return undefined;
  const { prefix, rest } = itemsAt(form, subschema);
  const first = prefix.map((item, index) => items(index, index + 1, form.constraintOf(item)));
  return all([...first, items(prefix.length, Infinity, all(rest.map(form.constraintOf)))]);
};

const readContains = ofSchema((constraint, subschema, form) => {
  const [min = 1, max] = [read(form, subschema, "minContains"), read(form, subschema, "maxContains")];
  const atMost = isCount(max) ? whenKind(ARRAY, not(contains(Number(max) + 1, constraint))) : ANYTHING;
  return all([contains(isCount(min) ? Number(min) : 1, constraint), atMost]);
});

const readCondition = ofSchema((condition, subschema, form) =>
  all([
    any([not(condition), constraintAt(form, subschema, "then")]),
    any([condition, constraintAt(form, subschema, "else")]),
  ]),
);

const readDependencies = ofMap((name, constraint) => any([property(name, NOTHING), constraint]));

/** A keyword that only qualifies another (`then`, `minContains`) is read with that one. */
export const READERS: ReadonlyMap<string, Reader> = new Map(
  Object.entries<Reader>({
    type: readType,
    enum: (value) => (Array.isArray(value) ? exactly(value) : undefined),
    const: (value) => exactly([value]),
    minimum: limit(true, false),
    maximum: limit(false, false),
    exclusiveMinimum: limit(true, true),
    exclusiveMaximum: limit(false, true),
    multipleOf: (value) => (isNumeric(value) && value > 0 ? multipleOf(value) : undefined),
    minLength: size(STRING, true),
    maxLength: size(STRING, false),
    pattern: (value) => (typeof value === "string" ? matching("pattern", value) : undefined),
    format: (value) => (FORMATS.has(value) ? matching("format", value as string) : ANYTHING),
    minItems: size(ARRAY, true),
    maxItems: size(ARRAY, false),
    uniqueItems: (value) => (typeof value === "boolean" ? (value ? unique() : ANYTHING) : undefined),
    items: readItems,
    prefixItems: readItems,
    contains: readContains,
    minProperties: size(OBJECT, true),
    maxProperties: size(OBJECT, false),
    required: requires,
    properties: ofMap(property),
    patternProperties: ofMap((source, constraint) => entries(matching("pattern", source), constraint)),
    additionalProperties: ofSchema((constraint, subschema, form) =>
      entries(not(declaredKeys(form, subschema)), constraint),
    ),
    propertyNames: ofSchema((constraint) => entries(not(constraint), NOTHING)),
    dependencies: readDependencies,
    dependentRequired: readDependencies,
    dependentSchemas: readDependencies,
    allOf: ofList(all),
    anyOf: ofList(any),
    oneOf: ofList(exactlyOne),
    not: ofSchema(not),
    if: readCondition,
  }),
);
