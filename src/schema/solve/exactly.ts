import { isObject } from "../json.ts";
import { ARRAY, OBJECT } from "./kinds.ts";
import { all, any, bound, having, items, ofKind, oneOfScalars, type Rule } from "./rule.ts";

export function isScalar(value: unknown): boolean {
  return typeof value !== "object" || value === null;
}

function shapeOf(value: unknown): Rule {
  const kind = isObject(value) ? OBJECT : ARRAY;
  const parts = Object.entries(value as object).map(([name, part], index) =>
    kind === OBJECT ? having(name, exactly([part])) : items(index, index + 1, exactly([part])),
  );
  return all([ofKind(kind), bound(kind, true, parts.length), bound(kind, false, parts.length), ...parts]);
}

/** The rule that these values satisfy and no other. Arrays and objects are spelt out, so that it can be negated. */
export function exactly(values: readonly unknown[]): Rule {
  return any([oneOfScalars(values.filter(isScalar)), ...values.filter((value) => !isScalar(value)).map(shapeOf)]);
}
