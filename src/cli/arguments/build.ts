import { ToolpaneError } from "../../core/errors.ts";
import { equalJson, getOwn, isObject, type JsonObject, setOwn } from "../../schema/json.ts";
import type { Shape } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { type ArgumentType, allows, argumentTypeOf, childOf, choicesOf } from "./argument-type.ts";
import { choiceText, convertTexts } from "./convert.ts";
import type { Assignment } from "./words.ts";

interface BuildOptions {
  /** Text that fits nothing is sent as a string, for the server to judge. */
  lenient: boolean;
  depth: number;
}

/** Whether the constants and enums of this branch agree with what is given, and it has each key that is given. */
function matchesBranch(
  argType: ArgumentType,
  shape: Shape,
  given: Map<string, Assignment[]>,
  base: JsonObject,
): boolean {
  const declared = new Set(shape.properties.map(({ name }) => name));
  if (!shape.additional && ![...given.keys()].every((name) => declared.has(name))) return false;
  return shape.properties.every(({ name, node }) => {
    const property = argumentTypeOf(argType.root, [node]);
    const last = given.get(name)?.at(-1) ?? { value: getOwn(base, name) };
    if (!property.shapes.every(({ kind }) => kind === "enum") || ("value" in last && last.value === undefined))
      return true;
    const matches = (choice: unknown): boolean =>
      "text" in last ? choiceText(choice) === last.text : equalJson(choice, last.value);
    return choicesOf(property).some(matches);
  });
}

/** `--by id --value 7` and `--by tag --value 7` may be different types, so the branch is settled first. */
function narrow(argType: ArgumentType, given: Map<string, Assignment[]>, base: JsonObject): ArgumentType {
  const shapes = argType.shapes.filter((shape) => matchesBranch(argType, shape, given, base));
  return shapes.length > 0 ? { ...argType, shapes } : argType;
}

function convertUses(argType: ArgumentType, uses: readonly Assignment[], { lenient }: BuildOptions): unknown {
  const last = uses.at(-1) as Assignment;
  const texts = uses.flatMap((use) => ("text" in use ? [use.text] : []));
  if (texts.length < uses.length && uses.length > 1 && allows(argType, "array", "tuple")) {
    throw new ToolpaneError(
      "usage",
      `${last.name} is given both whole and in parts. Give one JSON array, or repeat it.`,
    );
  }
  if ("value" in last) return last.value;
  return convertTexts(argType, texts, (text, problem) => {
    if (lenient) return text;
    throw new ToolpaneError("invalid_arguments", `${last.name} ${problem}`);
  });
}

function buildObject(
  argType: ArgumentType,
  assignments: readonly Assignment[],
  base: JsonObject,
  options: BuildOptions,
): JsonObject {
  const { depth } = options;
  const given = Map.groupBy(assignments, ({ path }) => path[depth] as string);
  const branch = narrow(argType, given, base);
  const object = { ...base };
  for (const [name, all] of given) {
    const child = childOf(branch, name);
    const uses = all.filter(({ path }) => path.length === depth + 1);
    const nested = all.filter(({ path }) => path.length > depth + 1);
    const value = uses.length > 0 ? convertUses(child, uses, options) : getOwn(base, name);
    if (nested[0] && !isObject(value) && (uses.length > 0 || (value ?? null) !== null)) {
      throw new ToolpaneError(
        "usage",
        `${nested[0].name} cannot be set, since "${name}" is given and is not an object.`,
      );
    }
    const inner = { ...options, depth: depth + 1 };
    setOwn(object, name, nested.length > 0 ? buildObject(child, nested, isObject(value) ? value : {}, inner) : value);
  }
  return object;
}

/** The arguments: `base`, from `--input`, with the flags on top. What is not given is not there. */
export function buildArguments(
  schema: Schema,
  assignments: readonly Assignment[],
  base: JsonObject,
  lenient: boolean,
): JsonObject {
  return buildObject(argumentTypeOf(schema), assignments, base, { lenient, depth: 0 });
}
