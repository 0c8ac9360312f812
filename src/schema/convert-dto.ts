/** class-validator classes as schemas. The user's own copies of it and of class-transformer do the work. */
import { toPlainJson } from "./convert-json.ts";
import { parseWith } from "./convert-parse.ts";
import { CARRIED_AS, type Converted, type Side, type StandardIssue } from "./convert-types.ts";
import { getOwn, isObject, type JsonObject, setOwn } from "./json.ts";
import type { SchemaObject } from "./types.ts";

type Dto = new () => JsonObject;

interface Rule {
  type: string;
  name?: string;
  propertyName: string;
  constraints?: unknown[];
  each?: boolean;
}

interface Failure {
  property: string;
  constraints?: Record<string, string>;
  children?: Failure[];
}

interface ClassValidator {
  validate(value: object, options: object): Promise<Failure[]>;
  getMetadataStorage(): { getTargetValidationMetadatas(dto: Dto, schema: "", always: false, strict: false): Rule[] };
}

interface TypeStorage {
  defaultMetadataStorage: { findTypeMetadata(dto: Dto, key: string): { typeFunction?: () => unknown } | undefined };
}

const text = (format: string) => (): SchemaObject => ({ type: "string", format });

/** What each decorator says, from its arguments. One that is not here is still checked when arguments are parsed. */
const KEYWORDS: Record<string, (...constraints: never[]) => SchemaObject> = {
  isString: () => ({ type: "string" }),
  isInt: () => ({ type: "integer" }),
  isNumber: () => ({ type: "number" }),
  isBoolean: () => ({ type: "boolean" }),
  isArray: () => ({ type: "array" }),
  isObject: () => ({ type: "object" }),
  isDate: () => CARRIED_AS.date,
  isEmail: text("email"),
  isUuid: text("uuid"),
  isUrl: () => ({ type: "string" }),
  isDateString: () => ({ type: "string" }),
  isEnum: (_entity, values) => ({ enum: values }),
  isIn: (values) => ({ enum: values }),
  equals: (value) => ({ const: value }),
  min: (minimum) => ({ minimum }),
  max: (maximum) => ({ maximum }),
  isPositive: () => ({ exclusiveMinimum: 0 }),
  isNegative: () => ({ exclusiveMaximum: 0 }),
  isDivisibleBy: (multipleOf) => ({ multipleOf }),
  minLength: (minLength) => ({ minLength }),
  maxLength: (maxLength) => ({ maxLength }),
  isLength: (minLength, maxLength) => ({ minLength, maxLength }),
  matches: (pattern: RegExp | string, flags?: string) =>
    /[ims]/.test(flags ?? (pattern as RegExp).flags ?? "") ? {} : { pattern: new RegExp(pattern).source },
  arrayMinSize: (minItems) => ({ minItems }),
  arrayMaxSize: (maxItems) => ({ maxItems }),
  arrayNotEmpty: () => ({ minItems: 1 }),
};

const BUILT_IN = new Map<unknown, SchemaObject>([
  [String, { type: "string" }],
  [Number, { type: "number" }],
  [Boolean, { type: "boolean" }],
  [Array, { type: "array" }],
  [Date, CARRIED_AS.date],
]);

/** A decorator ran to make the class, so its package is loaded, wherever the user's project keeps it. */
function findLoaded<Exports>(file: string): Exports | undefined {
  const path = Object.keys(require.cache).find((key) => key.replaceAll("\\", "/").endsWith(file));
  return path === undefined ? undefined : require.cache[path]?.exports;
}

function rulesOf(validator: ClassValidator, type: unknown): Rule[] {
  const isFunction = typeof type === "function";
  return isFunction ? validator.getMetadataStorage().getTargetValidationMetadatas(type as Dto, "", false, false) : [];
}

/** `declared` is from `emitDecoratorMetadata`, and `element` from class-transformer's `@Type`, if there is one. */
function typesOf(dto: Dto, key: string): { declared: unknown; element: unknown } {
  const { getMetadata } = Reflect as { getMetadata?: (...args: unknown[]) => unknown };
  const declared = getMetadata?.("design:type", dto.prototype, key);
  const storage = findLoaded<TypeStorage>("class-transformer/cjs/storage.js")?.defaultMetadataStorage;
  const given = storage?.findTypeMetadata(dto, key)?.typeFunction?.();
  return { declared, element: given ?? (declared === Array ? undefined : declared) };
}

function describe(validator: ClassValidator, root: Dto, side: Side): SchemaObject {
  const $defs: JsonObject = {};
  function describeType(type: unknown): SchemaObject {
    if (rulesOf(validator, type).length === 0) return { ...BUILT_IN.get(type) };
    if (type === root) return { $ref: "#" };
    const { name } = type as Dto;
    if (!Object.hasOwn($defs, name)) {
      // Taken first, since the class may refer to itself.
      setOwn($defs, name, true);
      setOwn($defs, name, describeClass(type as Dto));
    }
    return { $ref: `#/$defs/${encodeURIComponent(name)}` };
  }
  function describeProperty(dto: Dto, key: string, rules: Rule[]): SchemaObject {
    const { declared, element } = typesOf(dto, key);
    const isList = declared === Array || rules.some(({ each, name }) => each || name === "isArray");
    const items = describeType(element);
    const schema = isList ? { type: "array", items } : items;
    for (const { name = "", constraints, each } of rules) {
      const keywords = Object.hasOwn(KEYWORDS, name) ? KEYWORDS[name] : undefined;
      Object.assign(each ? items : schema, keywords?.(...((constraints ?? []) as never[])));
    }
    const isText = (schema as SchemaObject).type === "string";
    return isText && rules.some(({ name }) => name === "isNotEmpty") ? { minLength: 1, ...schema } : schema;
  }
  function describeClass(dto: Dto): SchemaObject {
    const defaults = new dto();
    const properties: JsonObject = {};
    const required: string[] = [];
    for (const [key, rules] of Map.groupBy(rulesOf(validator, dto), (rule) => rule.propertyName)) {
      const fallback = getOwn(defaults, key);
      setOwn(properties, key, { ...describeProperty(dto, key, rules), default: fallback });
      const isOptional = rules.some(({ type }) => type === "conditionalValidation");
      if (fallback === undefined ? !isOptional : side === "output") required.push(key);
    }
    return { type: "object", properties, required: required.length > 0 ? required : undefined };
  }
  const json = describeClass(root);
  return toPlainJson({ ...json, $defs: Object.keys($defs).length > 0 ? $defs : undefined }) as SchemaObject;
}

/** For a project without class-transformer. It takes the properties that have rules, and nothing else. */
function instantiate(validator: ClassValidator, type: unknown, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => instantiate(validator, type, item));
  if (type === Date && typeof value === "string") return new Date(value);
  const rules = rulesOf(validator, type);
  if (!isObject(value) || rules.length === 0) return value;
  const instance = new (type as Dto)();
  for (const [key, own] of Map.groupBy(rules, (rule) => rule.propertyName)) {
    const element = own.some(({ name }) => name === "isDate") ? Date : typesOf(type as Dto, key).element;
    if (Object.hasOwn(value, key)) setOwn(instance, key, instantiate(validator, element, value[key]));
  }
  return instance;
}

function toIssues(failures: Failure[], parent: string[]): StandardIssue[] {
  return failures.flatMap(({ property, constraints = {}, children = [] }) => {
    const path = [...parent, property];
    return [...Object.values(constraints).map((message) => ({ message, path })), ...toIssues(children, path)];
  });
}

export function fromDto(dto: Dto, side: Side): Converted {
  const validator = findLoaded<ClassValidator>("class-validator/cjs/index.js");
  if (!validator || rulesOf(validator, dto).length === 0) {
    throw new TypeError(`the class ${dto.name} has no class-validator decorators, or that package is bundled away`);
  }
  const json = describe(validator, dto, side);
  if (side === "output") return { json };
  const transformer = findLoaded<{ plainToInstance(dto: Dto, value: unknown): object }>(
    "class-transformer/cjs/index.js",
  );
  const parse = parseWith(async (args) => {
    const value = transformer?.plainToInstance(dto, args) ?? (instantiate(validator, dto, args) as object);
    const issues = toIssues(await validator.validate(value, { whitelist: true, forbidUnknownValues: false }), []);
    return issues.length > 0 ? { issues } : { value };
  });
  return {
    json,
    // The rules may be silent on a type that the class declares, and the tool still relies on it.
    async parse(args, validate) {
      const outcome = await parse(args, validate);
      const issues = outcome.issues ?? validate(args);
      return issues.length > 0 ? { issues } : outcome;
    },
  };
}
