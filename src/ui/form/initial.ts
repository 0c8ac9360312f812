/** What a form holds before the user types, and after a change of branch. */
import { type Shape, shapeOf } from "../../schema/shape.ts";
import { tagsOf } from "../../schema/shape-tags.ts";
import type { Schema } from "../../schema/types.ts";
import { type Entry, type Field, isGroup, memberOf, toEntry, toField, writeField } from "./field.ts";
import { branchesOf, fits, memberShape } from "./fit.ts";

/** Required objects can multiply through `$ref`. Past this many nested groups, the rest open on demand. */
const MAX_GROUPS = 40;

/** Rows to start a list with when it has a `minItems`. */
const MAX_FIRST_ITEMS = 4;

export const EMPTY: Partial<Record<Shape["kind"], unknown>> = {
  string: "",
  number: 0,
  integer: 0,
  boolean: false,
  array: [],
  tuple: [],
  object: {},
};

/** Generators write `default: null` on a plain string to mean "none". Sending that would only earn an error. */
function defaultOf(root: Schema, shape: Shape): Field | undefined {
  if (shape.default === undefined) return undefined;
  const field = toField(shape.default);
  const allowed = (branch: Shape): boolean =>
    branch.kind === "any" || branch.kind === field.type || field.type === "json" || fits(branch, field);
  return (shape.default === null ? shape.nullable : branchesOf(root, shape).some(allowed)) ? field : undefined;
}

/** A value to start from, with required members, defaults and discriminators filled in. It is `null` only if nothing else fits. */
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
      return withTags(root, shape, { ...field, entries });
    }
    const length = Math.max(prefixItems.length, Math.min(Number(bounds.minItems ?? 0), MAX_FIRST_ITEMS));
    const item = (index: number): Field => {
      const itemShape = memberShape(root, prefixItems[index] ?? shape.items);
      // Checkboxes start with different values ticked.
      const choice = kind === "array" && index > 0 && itemShape.choices[index];
      return choice ? toField(choice.value) : member(itemShape, path);
    };
    return { ...field, entries: Array.from({ length }, (_, index) => toEntry("", item(index))) };
  }

  return blank(start, []);
}

/** An object with the discriminator of this branch, in place of any other. */
export function withTags(root: Schema, branch: Shape, field: Field): Field {
  if (field.type !== "object") return field;
  const tags = tagsOf(root, branch).map(([name, value]) => toEntry(name, toField(value)));
  return { ...field, entries: [...tags, ...field.entries.filter(({ key }) => !tags.some((tag) => tag.key === key))] };
}

/**
 * The field for another branch. What the user gave to a property that both have comes along. All other keys go, and so
 * does whatever the form itself put in `blank`, the value that the old branch started from.
 */
export function switchBranch(
  root: Schema,
  to: Shape,
  from?: Field,
  blank?: Field,
  start = blankField(root, to),
): Field {
  if (start.type !== "object" || from?.type !== "object") return start;
  const kept = from.entries.flatMap((entry) => {
    const { key, field } = entry;
    const property = to.properties.find(({ name }) => name === key);
    const first = memberOf(blank, key);
    if (!property || (first && writeField(first) === writeField(field))) return [];
    const shape = shapeOf(root, property.node);
    if (!branchesOf(root, shape).some((branch) => branch.kind === "any" || fits(branch, field))) return [];
    const hasOwnKeys = shape.kind === "object" && shape.properties.length > 0 && !shape.additional;
    return hasOwnKeys ? { ...entry, field: switchBranch(root, shape, field, first, memberOf(start, key)) } : entry;
  });
  const fresh = start.entries.filter((entry) => !kept.some(({ key }) => key === entry.key));
  return { type: "object", entries: [...fresh, ...kept] };
}
