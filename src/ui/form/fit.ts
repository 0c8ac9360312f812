/** Which control shows a field: it depends on the schema and on the field's current value. */
import { canonicalJson } from "../../schema/json.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import { tagsOf } from "../../schema/shape-tags.ts";
import type { Schema } from "../../schema/types.ts";
import { type Field, isGroup, memberOf, readField, readJson, toField } from "./field.ts";

/** A text box hides these, or rewrites them (a carriage return becomes a line feed). JSON shows them. */
const UNSHOWABLE = /[^\P{Cc}\n\t]|\p{Cs}/u;

/** A wrong constant rules a branch out, however many of its keys match. */
const WRONG_CONSTANT = 1000;

const UNTYPED: Schema = { type: ["string", "number", "boolean", "object", "array", "null"] };
const FREE_OBJECT: Schema = { type: "object" };

export function branchesOf(root: Schema, shape: Shape): Shape[] {
  return shape.kind === "union" ? shape.branches.map((node) => shapeOf(root, node)) : [shape];
}

/** Arguments are an object, whatever else the schema allows or fails to say. */
export function rootBranches(root: Schema): Shape[] {
  const objects = branchesOf(root, shapeOf(root)).filter(({ kind }) => kind === "object");
  return objects.length > 0 ? objects : [shapeOf(root, FREE_OBJECT)];
}

/** The shape of an item or of an undeclared key. Where the schema leaves it open, the user picks a type. */
export function memberShape(root: Schema, node: Schema = true): Shape {
  const shape = shapeOf(root, node);
  return shape.kind === "any" ? shapeOf(root, UNTYPED) : shape;
}

export function isNull(field: Field | undefined): boolean {
  return field?.type === "literal" && field.text === "null";
}

export function choicesOf(shape: Shape): Shape["choices"] {
  return shape.kind === "boolean" ? [{ value: true }, { value: false }] : shape.choices;
}

/** The field's value in the form that choices are compared in. */
export function choiceKey(field: Field): string {
  const reading = readField(field);
  return "error" in reading ? reading.error : canonicalJson(reading.value);
}

/** Whether the control for this shape, which is no union, can show all that the field holds. */
export function fits(shape: Shape, field: Field): boolean {
  if (field.type === "json") return false;
  if (shape.kind === "enum" || shape.kind === "boolean") {
    const key = choiceKey(field);
    return choicesOf(shape).some(({ value }) => canonicalJson(value) === key);
  }
  if (field.type === "string" && UNSHOWABLE.test(field.text)) return false;
  return field.type === (shape.kind === "integer" ? "number" : shape.kind === "tuple" ? "array" : shape.kind);
}

/** Whether a string reads as JSON of another type that the field may have. An opening bracket is enough. */
export function looksLikeJson(branches: Shape[], field: Field | undefined, nullable = false): boolean {
  if (field?.type !== "string" || branches.length < 2) return false;
  const opening = field.text.trim()[0];
  const reading = readJson(opening === "{" ? "{}" : opening === "[" ? "[]" : field.text);
  if ("error" in reading || typeof reading.value === "string") return false;
  return reading.value === null ? nullable : branches.some((branch) => fits(branch, toField(reading.value)));
}

function likeness(root: Schema, shape: Shape, field: Field): number {
  if (!isGroup(field)) return shape.kind === "integer" && field.text.includes(".") ? -1 : 0;
  if (field.type === "array") {
    const items = branchesOf(root, memberShape(root, shape.prefixItems[0] ?? shape.items));
    return items.some((item) => field.entries[0] && fits(item, field.entries[0].field)) ? 1 : 0;
  }
  let score = 0;
  for (const { name, required, node } of shape.properties) {
    const member = memberOf(field, name);
    const property = shapeOf(root, node);
    if (!member) score -= required ? 1 : 0;
    else score += property.kind === "enum" && !fits(property, member) ? -WRONG_CONSTANT : 2;
  }
  for (const [name, value] of tagsOf(root, shape)) {
    const member = memberOf(field, name);
    if (member && choiceKey(member) === canonicalJson(value)) score += 2;
  }
  return score;
}

/** The branch that shows this field: the user's choice while it still fits, else the likeliest, else -1. */
export function pickBranch(root: Schema, branches: Shape[], field: Field): number {
  const chosen = branches[field.branch ?? -1];
  if (chosen && fits(chosen, field)) return field.branch ?? -1;
  const scores = branches.map((branch) => (fits(branch, field) ? likeness(root, branch, field) : -Infinity));
  const best = Math.max(...scores);
  return best === -Infinity ? -1 : scores.indexOf(best);
}
