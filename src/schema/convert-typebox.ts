import { toPlainJson } from "./convert-json.ts";
import { refusal } from "./convert-parse.ts";
import { declareObject } from "./convert-standard.ts";
import { CARRIED_AS, type Converted, REFINEMENT, type Side } from "./convert-types.ts";
import { getOwn, isObject, type JsonObject, setOwn } from "./json.ts";
import { joinPointer } from "./pointer.ts";
import { appliedWith, itemSchema, modernize, toDocument } from "./read.ts";
import type { Schema, SchemaObject, ValidationIssue, Validator } from "./types.ts";
import { walkSchema } from "./walk.ts";

const KIND = Symbol.for("TypeBox.Kind");
const TRANSFORM = Symbol.for("TypeBox.Transform");

const JSON_TYPES = new Set(["object", "array", "string", "number", "integer", "boolean", "null"]);
const REVIVERS = { date: (text: never) => new Date(text), bigint: (digits: never) => BigInt(digits) };

/** What TypeBox keeps on a node beside its JSON Schema: 0.34 under symbols, 1.x under names with a tilde. */
interface Node {
  [KIND]?: string;
  [TRANSFORM]?: { Decode: (value: never) => unknown };
  "~kind"?: string;
  "~codec"?: { decode: (value: never) => unknown };
  "~refine"?: { check: (value: unknown) => boolean; error: (value: unknown) => string }[];
}

interface Rules {
  revive?: (value: never) => unknown;
  refinements?: Node["~refine"];
  decode?: (value: never) => unknown;
}

interface Decoder {
  root: SchemaObject;
  rules: Map<Schema, Rules>;
  /** Tells which branch of a union a value belongs to. */
  branches: Map<Schema, Validator>;
}

export function isTypeBox(value: JsonObject): boolean {
  return KIND in value || "~kind" in value;
}

/** Makes one node JSON Schema 2020-12, and returns the code that it carried. */
function readNode(node: Node, copy: SchemaObject, side: Side): Rules {
  for (const key of Object.keys(copy)) if (key.startsWith("~")) delete copy[key];
  modernize(copy);
  const { properties, required } = copy;
  if (side === "input" && isObject(properties) && Array.isArray(required)) {
    copy.required = required.filter((key) => (getOwn(properties, key) as SchemaObject)?.default === undefined);
    if ((copy.required as string[]).length === 0) delete copy.required;
  }
  const rules: Rules = { refinements: node["~refine"], decode: node["~codec"]?.decode ?? node[TRANSFORM]?.Decode };
  const type = typeof copy.type === "string" ? copy.type.toLowerCase() : undefined;
  if (type === "date" || type === "bigint") {
    Object.assign(copy, CARRIED_AS[type]);
    rules.revive = REVIVERS[type];
  } else if (type === "regexp") {
    Object.assign(copy, { type: "string" }, copy.flags ? {} : { pattern: copy.source });
    const pattern = new RegExp(copy.source as string, copy.flags as string);
    rules.refinements = [{ check: (text) => String(text).search(pattern) >= 0, error: () => `must match ${pattern}` }];
    for (const key of ["source", "flags"]) delete copy[key];
  } else if (type !== undefined && !JSON_TYPES.has(type)) throw new TypeError(`JSON has no type ${copy.type}`);
  return rules;
}

function schemaOfMember(node: SchemaObject, key: string): unknown {
  const declared = isObject(node.properties) ? getOwn(node.properties, key) : undefined;
  const patterns = Object.entries(node.patternProperties ?? {});
  return declared ?? patterns.find(([pattern]) => new RegExp(pattern).test(key))?.[1] ?? node.additionalProperties;
}

type Visit = (node: unknown, value: unknown, path: string) => unknown;

function decodeMembers(node: SchemaObject, value: unknown, path: string, visit: Visit): unknown {
  if (Array.isArray(value)) {
    return value.map((item, index) => visit(itemSchema(node, index), item, joinPointer(path, index)));
  }
  if (!isObject(value) || node.type !== "object") return value;
  const copy = { ...value };
  for (const [key, member] of Object.entries<SchemaObject>((node.properties as never) ?? {})) {
    if (member.default !== undefined && !Object.hasOwn(copy, key)) setOwn(copy, key, structuredClone(member.default));
  }
  for (const key of Object.keys(copy)) {
    setOwn(copy, key, visit(schemaOfMember(node, key), copy[key], joinPointer(path, key)));
  }
  return copy;
}

/** Applies defaults, refinements and codecs to a valid value, innermost first. */
function decode({ root, rules, branches }: Decoder, args: JsonObject, issues: ValidationIssue[]): unknown {
  const document = toDocument(root);
  const visit: Visit = (node, given, path) => {
    if (!isObject(node)) return given;
    const parts = appliedWith(document, { schema: node, pointer: "" }).map(({ schema }) => schema);
    const branch = (node.anyOf as Schema[] | undefined)?.find((one) => branches.get(one)?.(given).length === 0);
    const known = issues.length;
    let value = decodeMembers(node, given, path, visit);
    for (const part of [branch, ...parts]) value = visit(part, value, path);
    const own = rules.get(node);
    if (!own || issues.length > known) return value;
    try {
      if (own.revive) value = own.revive(value as never);
      const encoded = own.revive ? value : given;
      const failed = own.refinements?.find(({ check }) => !check(encoded));
      if (!failed) return own.decode ? own.decode(value as never) : value;
      issues.push({ path, message: failed.error(encoded), keyword: REFINEMENT });
    } catch (thrown) {
      issues.push(refusal(thrown, path));
    }
    return value;
  };
  return visit(root, args, "");
}

async function loadBranches({ root, branches }: Decoder): Promise<void> {
  const { createValidator } = await import("./validate.ts");
  walkSchema(root, (node, pointer) => {
    if (!/\/anyOf\/\d+$/.test(pointer)) return;
    const $ref = `#/$defs/root${pointer.split("/").map(encodeURIComponent).join("/")}`;
    branches.set(node, createValidator({ $defs: { root }, $ref }));
  });
}

/**
 * TypeBox 0.34 and 1.x are JSON Schema already, with code on some nodes. That code runs here, since the copy of
 * TypeBox that made the schema cannot be reached from it.
 */
export function fromTypeBox(schema: JsonObject, side: Side): Converted | Promise<Converted> {
  const rules = new Map<Schema, Rules>();
  let hasDefault = false;
  let hasUnion = false;
  const json = toPlainJson(schema, (original, copy) => {
    if (!isTypeBox(original as JsonObject)) return;
    const own = readNode(original, copy, side);
    if (own.revive || own.refinements || own.decode) rules.set(copy, own);
    hasDefault ||= "default" in copy;
    hasUnion ||= "anyOf" in copy;
  }) as SchemaObject;
  declareObject(json);
  if (side === "output" || (rules.size === 0 && !hasDefault)) return { json };
  const decoder: Decoder = { root: json, rules, branches: new Map() };
  const converted: Converted = {
    json,
    parse(args, validate) {
      const issues = [...validate(args)];
      const value = issues.length === 0 ? decode(decoder, args, issues) : undefined;
      return issues.length === 0 ? { value } : { issues };
    },
  };
  return hasUnion ? loadBranches(decoder).then(() => converted) : converted;
}
