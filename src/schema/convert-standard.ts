import { CARRIED_AS, type Side, type StandardSchema } from "./convert-types.ts";
import { isObject, type JsonObject } from "./json.ts";
import { modernize } from "./read.ts";
import { resolveRef } from "./resolve.ts";
import type { SchemaObject } from "./types.ts";
import { walkSchema } from "./walk.ts";

const TARGET = "draft-2020-12";

/** Types that no JSON value can be. Others without a JSON Schema, such as a custom check, accept what they are given. */
const NOT_JSON = new Set(["map", "set", "symbol", "function", "file", "blob", "nan"]);

/** Valibot's transformations after which a value still has the type that it had. */
const KEEPS_TYPE = /^(trim|normalize|to_(lower|upper|min|max)_|brand|flavor|readonly|(filter|sort)_items)/;

type ToJsonSchema = Record<Side, (options: { target: string; libraryOptions?: object }) => SchemaObject>;

export function isStandardSchema(value: unknown): value is StandardSchema {
  return (isObject(value) || typeof value === "function") && "~standard" in value;
}

/** What to say of a type that JSON Schema lacks, by its name in Zod 4 and Valibot. */
function describeType(type: string, side: Side): SchemaObject | undefined {
  if (side === "input" && NOT_JSON.has(type)) {
    throw new TypeError(`JSON cannot carry a ${type}; take an object, an array or a string, and transform it`);
  }
  return type === "date" || type === "bigint" ? { ...CARRIED_AS[type] } : undefined;
}

function zodOptions(side: Side): object {
  type Node = { zodSchema: { _zod: { def: { type: string } } }; jsonSchema: SchemaObject };
  const override = ({ zodSchema, jsonSchema }: Node): void => {
    Object.assign(jsonSchema, describeType(zodSchema._zod.def.type, side));
  };
  return { unrepresentable: "any", override };
}

function arkTypeOptions(side: Side): object {
  type Lacking = { base: SchemaObject; domain?: string };
  const describe = ({ base, domain = "date" }: Lacking): SchemaObject => ({ ...base, ...describeType(domain, side) });
  return { fallback: { date: describe, domain: describe } };
}

/** MCP wants the root to say that it is an object, which a union or a reference leaves to other nodes. */
export function declareObject(root: SchemaObject): void {
  const target = typeof root.$ref === "string" ? resolveRef(root, root.$ref)?.schema : undefined;
  const parts = root.anyOf ?? root.oneOf ?? root.allOf ?? [target];
  if (Array.isArray(parts) && parts.every((part) => part?.type === "object")) root.type ??= "object";
}

async function fromZod3(schema: unknown, side: Side): Promise<SchemaObject> {
  const { zodToJsonSchema, ignoreOverride } = await import("zod-to-json-schema");
  const json: SchemaObject = zodToJsonSchema(schema as never, {
    pipeStrategy: side,
    effectStrategy: "input",
    strictUnions: true,
    // An object that strips unknown keys accepts them, and never gives them.
    removeAdditionalStrategy: side === "input" ? "strict" : "passthrough",
    allowedAdditionalProperties: undefined,
    override: (definition) => {
      const { typeName, effect } = definition as { typeName: string; effect?: { type: string } };
      if (side === "output" && effect?.type === "transform") return {};
      return (describeType(typeName.slice("Zod".length).toLowerCase(), side) as never) ?? ignoreOverride;
    },
  });
  delete json.$schema;
  walkSchema(json, (node) => {
    if (typeof node === "boolean") return;
    modernize(node);
    if (typeof node.$ref === "string") node.$ref = node.$ref.replace(/\/items(?=\/\d+(\/|$))/g, "/prefixItems");
  });
  return json;
}

/** For `zod/mini`, and for releases of Zod 4 from before it could convert itself. */
async function fromZod4(schema: unknown, side: Side): Promise<SchemaObject> {
  const { toJSONSchema, globalRegistry } = await import("zod/v4/core");
  // Those releases keep descriptions in a registry of their own, which only their schemas can reach.
  const get = (node: { meta?: () => unknown }): unknown => node.meta?.() ?? globalRegistry.get(node as never);
  const metadata = Object.assign(Object.create(globalRegistry), { get });
  return toJSONSchema(schema as never, { target: TARGET, io: side, metadata, ...zodOptions(side) });
}

async function fromValibot(schema: unknown, side: Side): Promise<SchemaObject> {
  const { toJsonSchema } = await import("@valibot/to-json-schema");
  return toJsonSchema(schema as never, {
    target: TARGET,
    typeMode: side,
    // A check or a transform has no JSON Schema, and still runs when the arguments are parsed.
    errorMode: "ignore",
    overrideAction: ({ valibotAction: { kind, type }, jsonSchema: { description } }) =>
      side === "output" && kind === "transformation" && !KEEPS_TYPE.test(type) ? { description } : undefined,
    overrideSchema: ({ valibotSchema, jsonSchema }) => {
      const described = describeType(valibotSchema.type, side);
      return described && { ...jsonSchema, ...described };
    },
  }) as SchemaObject;
}

/** The JSON Schema of a Standard Schema. It is a promise only when a converter has to be loaded. */
export function standardToJson(schema: StandardSchema, side: Side): SchemaObject | Promise<SchemaObject> {
  const { vendor, jsonSchema } = schema["~standard"] as { vendor: string; jsonSchema?: ToJsonSchema };
  const libraryOptions = vendor === "zod" ? zodOptions(side) : vendor === "arktype" ? arkTypeOptions(side) : undefined;
  if (jsonSchema) return jsonSchema[side]({ target: TARGET, libraryOptions });
  if (vendor === "zod") return "_zod" in schema ? fromZod4(schema, side) : fromZod3(schema, side);
  if (vendor === "valibot") return fromValibot(schema, side);
  throw new TypeError(`${vendor} schemas do not offer Standard JSON Schema; give a JSON Schema in its place`);
}

/** `{ city: z.string() }`, as the 1.x MCP SDK takes it. */
export function isZodShape(value: JsonObject): boolean {
  const members = Object.values(value);
  return members.length > 0 && members.every((one) => isStandardSchema(one) && one["~standard"].vendor === "zod");
}

export async function fromZodShape(shape: JsonObject): Promise<StandardSchema> {
  const isZod4 = Object.values(shape).map((member) => "_zod" in (member as object));
  if (!isZod4.includes(true)) return (await import("zod/v3")).object(shape as never);
  if (isZod4.includes(false)) throw new TypeError("it mixes Zod 3 and Zod 4; use one of them");
  const { $ZodObject } = await import("zod/v4/core");
  return new $ZodObject({ type: "object", shape: shape as never });
}
