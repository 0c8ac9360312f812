/** What each tab holds before the user types. */
import { type JsonObject, setOwn } from "../../schema/json.ts";
import { type Shape, shapeOf } from "../../schema/shape.ts";
import type { Schema } from "../../schema/types.ts";
import { type Entry, type Field, isGroup, toEntry, toField } from "./field.ts";
import { branchesOf, fits, memberShape, rootBranches } from "./fit.ts";

/** Required objects can multiply through `$ref`. Past this many nested groups, the rest open on demand. */
const MAX_GROUPS = 40;

/** Rows to start a list with when it has a `minItems`. */
const MAX_FIRST_ITEMS = 4;

const EMPTY: Partial<Record<Shape["kind"], unknown>> = {
  string: "",
  number: 0,
  integer: 0,
  boolean: false,
  array: [],
  tuple: [],
  object: {},
};

/** The JSON tab's first value: every property, with its default or the empty value of its type. */
export function skeletonOf(root: Schema): JsonObject {
  const skeleton: JsonObject = {};
  for (const { name, node } of rootBranches(root)[0]?.properties ?? []) {
    const shape = shapeOf(root, node);
    const type = shape.kind === "enum" ? shape.keywords.type : shape.kind;
    const empty = Object.entries(EMPTY).find(([kind]) => kind === type)?.[1] ?? null;
    setOwn(skeleton, name, shape.default !== undefined ? shape.default : shape.nullable ? null : empty);
  }
  return skeleton;
}

/** Generators write `default: null` on a plain string to mean "none". Sending that would only earn an error. */
function defaultOf(root: Schema, shape: Shape): Field | undefined {
  if (shape.default === undefined) return undefined;
  const field = toField(shape.default);
  const allowed = (branch: Shape): boolean =>
    branch.kind === "any" || branch.kind === field.type || field.type === "json" || fits(branch, field);
  return (shape.default === null ? shape.nullable : branchesOf(root, shape).some(allowed)) ? field : undefined;
}

/** A value to start from, with required members and defaults filled in. It is `null` only if nothing else fits. */
export function blankField(root: Schema, start: Shape): Field {
  let groups = 0;

  function member(shape: Shape, above: Shape[]): Field {
    return defaultOf(root, shape) ?? blank(shape, above);
  }

  function blank(shape: Shape, above: Shape[]): Field {
    const { kind, bounds, prefixItems } = shape;
    if (kind === "union") return { ...blank(shapeOf(root, shape.branches[0]), above), branch: 0 };
    if (kind === "enum") return toField(shape.choices[0]?.value);
    if (kind === "number" || kind === "integer") return toField((bounds.minimum ?? 0) > 0 ? bounds.minimum : 0);
    const field = toField(EMPTY[kind]);
    if (!isGroup(field)) return field;
    if (above.includes(shape) || ++groups > MAX_GROUPS) return shape.nullable ? toField(null) : field;
    const path = [...above, shape];
    if (kind === "object") {
      const entries = shape.properties.flatMap(({ name, required, node }): Entry[] => {
        const property = shapeOf(root, node);
        const value = required ? member(property, path) : defaultOf(root, property);
        return value ? [toEntry(name, value)] : [];
      });
      return { ...field, entries };
    }
    const length = Math.max(prefixItems.length, Math.min(Number(bounds.minItems ?? 0), MAX_FIRST_ITEMS));
    const item = (index: number): Field => member(memberShape(root, prefixItems[index] ?? shape.items), path);
    return { ...field, entries: Array.from({ length }, (_, index) => toEntry("", item(index))) };
  }

  return blank(start, []);
}

/** The field for another branch. What was typed in a property that both have comes along; all other keys go. */
export function switchBranch(root: Schema, to: Shape, from: Field | undefined, start = blankField(root, to)): Field {
  if (start.type !== "object" || from?.type !== "object") return start;
  const kept = from.entries.filter(({ key, field }) =>
    to.properties.some(({ name, node }) => {
      const shape = shapeOf(root, node);
      return name === key && branchesOf(root, shape).some((branch) => branch.kind === "any" || fits(branch, field));
    }),
  );
  const fresh = start.entries.filter((entry) => !kept.some(({ key }) => key === entry.key));
  return { type: "object", entries: [...fresh, ...kept] };
}
