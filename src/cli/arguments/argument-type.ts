import { type Shape, shapeOf } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { toKebabCase } from "../grammar/flags.ts";

/** The type of one argument, or of a part of one: every shape that its value may have. None of them is a union. */
export interface ArgumentType {
  root: Schema;
  shapes: Shape[];
  nullable: boolean;
}

export function argumentTypeOf(root: Schema, nodes: readonly Schema[] = [root]): ArgumentType {
  const whole = nodes.map((node) => shapeOf(root, node));
  const shapes = whole.flatMap((shape) =>
    shape.kind === "union" ? shape.branches.map((node) => shapeOf(root, node)) : shape,
  );
  return { root, shapes, nullable: whole.some((shape) => shape.nullable) };
}

export function allows({ shapes }: ArgumentType, ...kinds: Shape["kind"][]): boolean {
  return shapes.some((shape) => kinds.includes(shape.kind));
}

export function choicesOf({ shapes }: ArgumentType): unknown[] {
  return [...new Set(shapes.flatMap((shape) => shape.choices.map(({ value }) => value)))];
}

/** `only`: it is a switch. `also`: it may be one, or take a value. */
export function takesBoolean(argType: ArgumentType): "only" | "also" | undefined {
  const values = argType.shapes.flatMap((shape) =>
    shape.kind === "enum" ? shape.choices.map(({ value }) => typeof value) : shape.kind,
  );
  if (!values.includes("boolean")) return undefined;
  return values.every((type) => type === "boolean") ? "only" : "also";
}

/** The schemas of each declared property, from every branch that has it. */
export function propertiesOf({ shapes }: ArgumentType): Map<string, Schema[]> {
  const properties = new Map<string, Schema[]>();
  for (const { name, node } of shapes.flatMap((shape) => shape.properties)) {
    properties.set(name, [...(properties.get(name) ?? []), node]);
  }
  return properties;
}

export function childOf(argType: ArgumentType, name: string): ArgumentType {
  const others = argType.shapes.flatMap((shape) => (shape.additional ? [shape.additional] : []));
  return argumentTypeOf(argType.root, propertiesOf(argType).get(name) ?? (others.length > 0 ? others : [true]));
}

export function itemOf({ root, shapes }: ArgumentType, index: number): ArgumentType {
  const lists = shapes.filter(({ kind }) => kind === "array" || kind === "tuple" || kind === "any");
  return argumentTypeOf(
    root,
    lists.map((shape) => shape.prefixItems[index] ?? shape.items),
  );
}

/** The argType that the text of one use of the flag fills: an item, for an array. */
export function typeOfOneUse(argType: ArgumentType): ArgumentType {
  if (!allows(argType, "array")) return argType;
  return {
    ...argType,
    shapes: [...argType.shapes.filter(({ kind }) => kind !== "array"), ...itemOf(argType, 0).shapes],
  };
}

/** How a property is written as a flag: in kebab case, unless a sibling would be written the same. */
export function spellingsOf(names: Iterable<string>): Map<string, string> {
  const groups = Map.groupBy(names, toKebabCase);
  return new Map([...groups].flatMap(([kebab, group]) => group.map((name) => [name, group.length > 1 ? name : kebab])));
}

/** A property that `text` names, as it is declared or in any case style. */
function matchProperty(argType: ArgumentType, text: string): string | undefined {
  const properties = propertiesOf(argType);
  if (properties.has(text)) return text;
  const [match, other] = [...properties.keys()].filter((name) => toKebabCase(name) === toKebabCase(text));
  return other === undefined ? match : undefined;
}

export interface ArgumentPath {
  path: string[];
  argType: ArgumentType;
  /** Whether the schema has this key: by name, or through `additionalProperties` or as a free-form object. */
  expected: boolean;
  /** Whether the path begins with a declared property. */
  declared: boolean;
}

/** An object that lists no properties is a map, but a tool that lists none takes no arguments. */
function allowsOtherKeys(argType: ArgumentType, nested: boolean): boolean {
  const isMap = (shape: Shape): boolean => shape.properties.length === 0 && shape.additional === undefined;
  return argType.shapes.some(
    (shape) => shape.additional || (nested && ["object", "any"].includes(shape.kind) && isMap(shape)),
  );
}

/** Follows a dotted name. A dot may be part of a property's name, and the rest of a name under a map is one key. */
export function resolveName(argType: ArgumentType, name: string, nested = false): ArgumentPath {
  for (let end = name.length; end >= 0; end = end === 0 ? -1 : name.lastIndexOf(".", end - 1)) {
    const property = matchProperty(argType, name.slice(0, end));
    if (property === undefined) continue;
    const child = childOf(argType, property);
    if (end === name.length) return { path: [property], argType: child, expected: true, declared: true };
    const rest = resolveName(child, name.slice(end + 1), true);
    return { ...rest, path: [property, ...rest.path], declared: true };
  }
  const expected = allowsOtherKeys(argType, nested);
  const value = childOf(argType, name);
  const dot = name.indexOf(".");
  if (dot <= 0 || !allows(value, "object", "any")) return { path: [name], argType: value, expected, declared: false };
  const rest = resolveName(value, name.slice(dot + 1), true);
  return { ...rest, path: [name.slice(0, dot), ...rest.path], expected: expected && rest.expected, declared: false };
}
