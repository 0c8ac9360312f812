/** From whatever an author gave as a schema to JSON Schema. Libraries are known by shape, so any copy of one works. */
import { toPlainJson } from "./convert-json.ts";
import { parseWith, refusal } from "./convert-parse.ts";
import { declareObject, fromZodShape, isStandardSchema, isZodShape, standardToJson } from "./convert-standard.ts";
import { fromTypeBox, isTypeBox } from "./convert-typebox.ts";
import type { Converted, Parse, Side, StandardSchema } from "./convert-types.ts";
import { isObject, type JsonObject } from "./json.ts";
import type { Schema, SchemaObject } from "./types.ts";
import { walkSchema } from "./walk.ts";

type Conversion = Converted | Promise<Converted>;

const AI_SDK_SCHEMA = Symbol.for("vercel.ai.schema");

interface AiSdkSchema {
  jsonSchema: SchemaObject | PromiseLike<SchemaObject>;
  validate?: (value: unknown) => { success: boolean; value?: unknown; error?: unknown };
}

const conversions = { input: new WeakMap<object, Conversion>(), output: new WeakMap<object, Conversion>() };

/** What a schema gives always has its defaults, which not every converter says. */
function requireDefaulted(node: Schema): void {
  if (typeof node === "boolean" || !isObject(node.properties)) return;
  const defaulted = Object.entries(node.properties).filter(([, member]) => isObject(member) && "default" in member);
  if (defaulted.length === 0) return;
  node.required = [...new Set([...((node.required as string[]) ?? []), ...defaulted.map(([key]) => key)])];
}

function fromStandard(schema: StandardSchema, side: Side): Conversion {
  const standard = schema["~standard"];
  const finish = (converted: SchemaObject): Converted => {
    // 2020-12 is what MCP assumes, and some hosts refuse a schema that names its dialect.
    const { $schema, ...json } = toPlainJson(converted) as SchemaObject;
    if ($schema !== undefined && !String($schema).includes("2020-12")) json.$schema = $schema;
    if (side === "output") walkSchema(json, requireDefaulted);
    declareObject(json);
    return { json, parse: parseWith((value) => standard.validate(value)) };
  };
  const json = standardToJson(schema, side);
  return json instanceof Promise ? json.then(finish) : finish(json);
}

/** What the AI SDK's `jsonSchema()` and `zodSchema()` return. */
async function fromAiSdk({ jsonSchema, validate: check }: AiSdkSchema): Promise<Converted> {
  const parse: Parse = async (args, validate) => {
    const issues = validate(args);
    if (issues.length > 0) return { issues };
    const result = await check?.(args);
    return result?.success ? { value: result.value } : { issues: [refusal(result?.error)] };
  };
  return { ...fromJsonSchema(await jsonSchema), parse: check && parse };
}

function fromJsonSchema(schema: JsonObject): Converted {
  const json = toPlainJson(schema, (original) => {
    if (original === schema || !isStandardSchema(original)) return;
    throw new TypeError(`it has a ${original["~standard"].vendor} schema inside a JSON Schema; use one or the other`);
  });
  return { json: json as SchemaObject };
}

function convert(schema: object, side: Side): Conversion {
  if (isObject(schema)) {
    if (isTypeBox(schema)) return fromTypeBox(schema, side);
    if (AI_SDK_SCHEMA in schema) return fromAiSdk(schema as unknown as AiSdkSchema);
  }
  if (isStandardSchema(schema)) return fromStandard(schema, side);
  if (isObject(schema)) {
    return isZodShape(schema) ? fromZodShape(schema).then((zod) => fromStandard(zod, side)) : fromJsonSchema(schema);
  }
  if (typeof schema !== "function") throw new TypeError("it is an array, and a schema is an object");
  // The AI SDK's `lazySchema` is a function that makes the schema.
  if (!isClass(schema)) return convertSchema(schema(), side);
  return import("./convert-dto.ts").then(({ fromDto }) => fromDto(schema as never, side));
}

export function isClass(value: unknown): value is new () => object {
  return typeof value === "function" && Object.getOwnPropertyDescriptor(value, "prototype")?.writable === false;
}

/**
 * Converts one side of a schema, once for each schema object. The answer is a promise only while a converter loads.
 * It throws a reason, to follow the words "cannot be converted:".
 */
export function convertSchema(schema: unknown, side: Side): Conversion {
  if (Object(schema) !== schema) throw new TypeError(`it is ${typeof schema}, and a schema is an object`);
  const cache = conversions[side];
  const key = schema as object;
  let conversion = cache.get(key);
  if (conversion) return conversion;
  conversion = convert(key, side);
  if (conversion instanceof Promise) {
    conversion = conversion.then((converted) => {
      cache.set(key, converted);
      return converted;
    });
  }
  cache.set(key, conversion);
  return conversion;
}
