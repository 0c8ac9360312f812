import { isNumeric, isObject } from "../json.ts";
import { childAt, childrenAt, DEPENDENCY_KEYWORDS, type Document, itemsAt, keysAt, namesIn, read } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import { isSchema } from "../types.ts";
import { exactly } from "./exactly.ts";
import { FORMATS } from "./formats.ts";
import { ARRAY, KINDS_OF_TYPE, NUMBER, OBJECT, STRING } from "./kinds.ts";
import {
  ANYTHING,
  all,
  any,
  bound,
  contains,
  entries,
  exactlyOne,
  having,
  items,
  matching,
  multipleOf,
  NOTHING,
  not,
  ofKind,
  oneOfScalars,
  property,
  type Rule,
  unique,
  whenKind,
} from "./rule.ts";

/** A schema in its normal form. */
export interface NormalForm extends Document {
  ruleOf(place: Subschema): Rule;
  /** The rule of each keyword of this one node. */
  rulesOf(place: Subschema): ReadonlyMap<string, Rule>;
}

/** Gives undefined for a value that the keyword cannot have. */
type Reader = (value: unknown, place: Subschema, form: NormalForm, keyword: string) => Rule | undefined;

function isCount(value: unknown): value is number | bigint {
  return (typeof value === "bigint" || Number.isInteger(value)) && (value as number) >= 0;
}

function size(on: number, lower: boolean): Reader {
  return (value) => (isCount(value) ? bound(on, lower, value) : undefined);
}

function limit(lower: boolean, exclusive: boolean): Reader {
  return (value) => (isNumeric(value) ? bound(NUMBER, lower, value, exclusive) : undefined);
}

function ofList(combine: (rules: Rule[]) => Rule): Reader {
  return (value, place, form, keyword) =>
    Array.isArray(value) && value.every(isSchema)
      ? combine(childrenAt(form, place, keyword).map(form.ruleOf))
      : undefined;
}

function ruleAt(form: NormalForm, place: Subschema, keyword: string, key?: string): Rule {
  return all(childAt(form, place, keyword, key).map(form.ruleOf));
}

function ofSchema(convert: (rule: Rule, place: Subschema, form: NormalForm) => Rule): Reader {
  return (value, place, form, keyword) =>
    isSchema(value) ? convert(ruleAt(form, place, keyword), place, form) : undefined;
}

function requires(names: unknown): Rule | undefined {
  if (!Array.isArray(names) || namesIn(names).length < names.length) return undefined;
  const present = names.map((name) => having(name));
  return whenKind(OBJECT, all(present));
}

/** For a keyword that holds a schema, or with `dependencies` a list of names, under each of its keys. */
function ofMap(convert: (key: string, rule: Rule) => Rule): Reader {
  return (value, place, form, keyword) => {
    if (!isObject(value)) return undefined;
    const rules = Object.keys(value).map((key) => {
      const listed = DEPENDENCY_KEYWORDS.includes(keyword) ? requires(value[key]) : undefined;
      const rule = isSchema(value[key]) ? ruleAt(form, place, keyword, key) : listed;
      return rule && convert(key, rule);
    });
    return rules.every((rule) => rule !== undefined) ? all(rules) : undefined;
  };
}

/** The names that a node's `properties` and `patternProperties` speak of. */
export function declaredKeys(document: Document, place: Subschema): Rule {
  const patterns = keysAt(document, place, "patternProperties").map((source) => matching("pattern", source));
  return any([oneOfScalars(keysAt(document, place, "properties")), ...patterns]);
}

const readType: Reader = (value) => {
  const kinds = [value].flat().map((name) => KINDS_OF_TYPE.get(name));
  return kinds.every((kind) => kind !== undefined) ? ofKind(kinds.reduce((sum, kind) => sum | kind, 0)) : undefined;
};

const readItems: Reader = (value, place, form) => {
  if (![value].flat().every(isSchema)) return undefined;
  const { prefix, rest } = itemsAt(form, place);
  const first = prefix.map((item, index) => items(index, index + 1, form.ruleOf(item)));
  return all([...first, items(prefix.length, Infinity, all(rest.map(form.ruleOf)))]);
};

const readContains = ofSchema((rule, place, form) => {
  const [min = 1, max] = [read(form, place, "minContains"), read(form, place, "maxContains")];
  const atMost = isCount(max) ? whenKind(ARRAY, not(contains(Number(max) + 1, rule))) : ANYTHING;
  return all([contains(isCount(min) ? Number(min) : 1, rule), atMost]);
});

const readCondition = ofSchema((condition, place, form) =>
  all([any([not(condition), ruleAt(form, place, "then")]), any([condition, ruleAt(form, place, "else")])]),
);

const readDependencies = ofMap((name, rule) => any([property(name, NOTHING), rule]));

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
    patternProperties: ofMap((source, rule) => entries(matching("pattern", source), rule)),
    additionalProperties: ofSchema((rule, place, form) => entries(not(declaredKeys(form, place)), rule)),
    propertyNames: ofSchema((rule) => entries(not(rule), NOTHING)),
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
