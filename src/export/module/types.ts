/** TypeScript types for the values that a schema allows. They may allow more, since the schema is what validates. */
import { isObject, stringOr } from "../../schema/json.ts";
import { isConstraint } from "../../schema/read.ts";
import { resolveRef } from "../../schema/resolve.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import { isSchema, type Schema, type SchemaObject } from "../../schema/types.ts";
import { indent, toLiteralType, toPropertyName } from "./literal.ts";

/** What has no name is written out in place, which references can make exponential. Past these it is `unknown`. */
const MOST = { depth: 16, nodes: 3000 };

const INLINE_WIDTH = 60;

/** Gives an identifier for a text, and never the same one twice. */
export type Namer = (text: string) => string;

export function toPascalCase(text: string): string {
  const words =
    text
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .match(/[A-Za-z\d]+/g) ?? [];
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

export function createNamer(reserved: readonly string[]): Namer {
  const taken = new Set(reserved);
  return (text) => {
    let name = text;
    for (let count = 2; taken.has(name); count++) name = `${text}${count}`;
    taken.add(name);
    return name;
  };
}

/** An integer past 2^53 arrives as a `bigint`. Only where the schema expects one is that worth a tool's trouble. */
function mayBeLarge({ keywords, bounds }: Shape): boolean {
  return (
    /^u?int(64|128)$/.test(stringOr(keywords.format) ?? "") ||
    Object.values(bounds).some((bound) => typeof bound === "bigint")
  );
}

function soleConstraintOf(node: SchemaObject): string | undefined {
  const [keyword, other] = Object.keys(node).filter((key) => key === "$ref" || isConstraint(key));
  return other === undefined ? keyword : undefined;
}

/** Declares `name` for a schema, and one more type, named after `stem`, for each object that it refers to. */
export function declareTypes(root: SchemaObject, name: string, stem: string, nameFor: Namer): string[] {
  const names = new Map<Schema, string>([[root, name]]);
  const open = new Set<Schema>();
  let nodes = 0;

  /** An alias may refer to itself only from within an object or a list, so a union's member names no union. */
  function nameOfTarget(node: SchemaObject, inUnion: boolean): string | undefined {
    const reference = stringOr(node.$ref) ?? "";
    const target = resolveRef(root, reference, node)?.schema;
    if (!isObject(target)) return undefined;
    const { kind } = shapeOf(root, target);
    if (!["object", "array", "tuple", ...(inUnion ? [] : ["union"])].includes(kind)) return undefined;
    return names.getOrInsertComputed(target, () => nameFor(stem + toPascalCase(reference.split("/").at(-1) ?? "")));
  }

  function objectType({ properties, additional }: Shape): string {
    const members = properties.map(
      ({ name, required, node }) => `${toPropertyName(name)}${required ? "" : "?"}: ${typeOf(node)}`,
    );
    // An index signature must cover the named properties too.
    if (members.length === 0) members.push(`[key: string]: ${typeOf(additional ?? true)}`);
    else if (additional) members.push("[key: string]: unknown");
    const line = `{ ${members.join("; ")} }`;
    return line.length <= INLINE_WIDTH && !line.includes("\n") ? line : `{\n${indent(members.join(";\n"))};\n}`;
  }

  function listType(item: Schema): string {
    const types = alternativesOf(item);
    return types.length > 1 ? `(${types.join(" | ")})[]` : `${types[0]}[]`;
  }

  function typesOfShape(shape: Shape): string[] {
    switch (shape.kind) {
      case "any":
        return ["unknown"];
      case "enum":
        return shape.choices.map(({ value }) => toLiteralType(value));
      case "integer":
      case "number":
        return mayBeLarge(shape) ? ["number", "bigint"] : ["number"];
      case "union":
        return shape.branches.flatMap((branch) => alternativesOf(branch, true));
      case "object":
        return [objectType(shape)];
      case "array":
        return [listType(shape.items)];
      case "tuple": {
        const least = shape.bounds.minItems ?? 0;
        const items = shape.prefixItems.map((item, index) => (index < least ? typeOf(item) : `(${typeOf(item)})?`));
        const isClosed = shape.items === false || (shape.bounds.maxItems ?? Infinity) <= items.length;
        return [`[${[...items, ...(isClosed ? [] : [`...${listType(shape.items)}`])].join(", ")}]`];
      }
      default:
        return [shape.kind];
    }
  }

  function expand(node: SchemaObject): string[] {
    const keyword = soleConstraintOf(node);
    const members = keyword === "anyOf" || keyword === "oneOf" ? node[keyword] : undefined;
    // A shape would merge each branch with what it refers to, and lose the name.
    if (Array.isArray(members) && members.length > 0 && members.every(isSchema))
      return [...members.flatMap((member) => alternativesOf(member, true)), ...(node.nullable ? ["null"] : [])];
    const shape = shapeOf(root, node);
    return [...typesOfShape(shape), ...(shape.nullable ? ["null"] : [])];
  }

  function alternativesOf(node: Schema, inUnion = false, isDeclared = false): string[] {
    if (!isObject(node)) return [node === false ? "never" : "unknown"];
    const named = !isDeclared && soleConstraintOf(node) === "$ref" ? nameOfTarget(node, inUnion) : undefined;
    if (named) return node.nullable ? [named, "null"] : [named];
    if (open.has(node) || open.size >= MOST.depth || ++nodes > MOST.nodes) return ["unknown"];
    open.add(node);
    const types = new Set(expand(node));
    open.delete(node);
    return types.has("unknown") ? ["unknown"] : [...types];
  }

  function typeOf(node: Schema): string {
    return alternativesOf(node).join(" | ");
  }

  const declarations: string[] = [];
  // The map grows while it is read.
  for (const [node, alias] of names)
    declarations.push(`type ${alias} = ${alternativesOf(node, false, true).join(" | ")};`);
  return declarations;
}
