/**
 * The assumption that integers are safe ones, within 2^53 - 1 of zero, unless the schema speaks of larger ones. Zod 4
 * writes those bounds on every integer, and they refuse nothing that JavaScript could have sent or read.
 */
import { isNumeric, isObject } from "../../schema/json.ts";
import { getPointer, joinPointer } from "../../schema/pointer.ts";
import type { Schema, SchemaObject } from "../../schema/types.ts";
import { mapChildren } from "../../schema/walk.ts";
import { OTHER, onBoth, type Pair, type Side } from "./types.ts";

const MAX = Number.MAX_SAFE_INTEGER;
const WIDE_FORMAT = /^u?int(64|128)$/;
const AT_PROPERTY = /\/properties\/[^/]*$/;

export interface Unbounded {
  schema: Schema;
  /** For each node that lost bounds, the pointer to one of them. */
  dropped: Map<string, string>;
}

/** A property that is the same in the other schema is passed over, since no bound has come to it. */
function speaksOfUnsafe(value: unknown, other: Schema, pointer = ""): boolean {
  if (isNumeric(value)) return value > MAX || value < -MAX;
  if (typeof value !== "object" || value === null) return false;
  const { format, exclusiveMinimum, exclusiveMaximum } = value as SchemaObject;
  const speaks =
    (typeof format === "string" && WIDE_FORMAT.test(format)) ||
    exclusiveMinimum === MAX ||
    exclusiveMaximum === -MAX ||
    Object.entries(value).some(([key, part]) => speaksOfUnsafe(part, other, joinPointer(pointer, key)));
  return speaks && !(AT_PROPERTY.test(pointer) && Bun.deepEquals(value, getPointer(other, pointer)));
}

/** The bounds of an integer that every safe one meets. */
function findIdleBounds({ type, minimum, maximum }: SchemaObject): string[] {
  const types = [type].flat();
  if (!types.includes("integer") || types.includes("number")) return [];
  return [
    ...(isNumeric(maximum) && maximum >= MAX ? ["maximum"] : []),
    ...(isNumeric(minimum) && minimum <= -MAX ? ["minimum"] : []),
  ];
}

function dropIdleBounds(root: Schema): Unbounded {
  const dropped = new Map<string, string>();
  const convert = (schema: Schema, pointer: string): Schema => {
    if (!isObject(schema)) return schema;
    const copy = mapChildren(schema, (child, keyword, key) =>
      convert(child, key === undefined ? joinPointer(pointer, keyword) : joinPointer(pointer, keyword, key)),
    );
    for (const keyword of findIdleBounds(schema)) {
      delete copy[keyword];
      dropped.getOrInsert(pointer, `${pointer}/${keyword}`);
    }
    return copy;
  };
  const schema = convert(root, "");
  return { schema: dropped.size > 0 ? schema : root, dropped };
}

/** The schemas as they are compared: without such bounds, unless the sender's values may well lie beyond them. */
export function withoutSafeBounds(schemas: Pair<Schema>, sender: Side): Pair<Unbounded> {
  const isAssumed = !speaksOfUnsafe(schemas[sender], schemas[OTHER[sender]]);
  return onBoth((side) => (isAssumed ? dropIdleBounds(schemas[side]) : { schema: schemas[side], dropped: new Map() }));
}
