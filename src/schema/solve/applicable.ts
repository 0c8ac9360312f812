import { appliedWith, childAt, childrenAt, type Document, dependenciesAt, keysAt } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import { ANYTHING, all, type Constraint, having, not } from "./constraint.ts";
import { matchesPattern } from "./holds.ts";
import type { NormalForm } from "./keywords.ts";

/** A node that may apply to the same value as another, through `$ref`, `allOf`, a union or a condition. */
export interface Applicable extends Subschema {
  /** When it applies. */
  guard: Constraint;
  /** The union branches on the way to it, outermost first. */
  branches: readonly Subschema[];
}

/** Unions inside unions can reach one node in exponentially many ways. */
const MAX_APPLICABLES = 2_000;

/** The node and all that may apply with it. Undefined when there are too many. */
export function applicablesOf(
  form: NormalForm,
  start: Subschema,
  branches: readonly Subschema[] = [],
): Applicable[] | undefined {
  const applicables = new Map<string, Applicable>();
  const add = (subschema: Subschema, guard: Constraint, path: readonly Subschema[]): void => {
    applicables.getOrInsert(`${guard.id} ${path.at(-1)?.pointer} ${subschema.pointer}`, {
      ...subschema,
      guard,
      branches: path,
    });
  };
  add(start, ANYTHING, branches);
  for (const applicable of applicables.values()) {
    if (applicables.size > MAX_APPLICABLES) return undefined;
    const addWhen = (condition: Constraint, subschemas: Subschema[]): void => {
      for (const subschema of subschemas) add(subschema, all([applicable.guard, condition]), applicable.branches);
    };
    addWhen(ANYTHING, appliedWith(form, applicable));
    for (const branch of [...childrenAt(form, applicable, "anyOf"), ...childrenAt(form, applicable, "oneOf")]) {
      add(branch, all([applicable.guard, form.constraintOf(branch)]), [...applicable.branches, branch]);
    }
    for (const condition of childAt(form, applicable, "if")) {
      addWhen(form.constraintOf(condition), [condition, ...childAt(form, applicable, "then")]);
      addWhen(not(form.constraintOf(condition)), childAt(form, applicable, "else"));
    }
    for (const { keyword, name } of dependenciesAt(form, applicable)) {
      const dependent = childAt(form, applicable, keyword, name);
      if (dependent.length > 0) addWhen(having(name), dependent);
    }
  }
  return [...applicables.values()];
}

/** The schemas of this node that apply to the property of this name. */
export function propertyAt(document: Document, subschema: Subschema, name: string): Subschema[] {
  const patterns = keysAt(document, subschema, "patternProperties").filter((source) => matchesPattern(source, name));
  const matched = patterns.flatMap((source) => childAt(document, subschema, "patternProperties", source));
  const found = [...childAt(document, subschema, "properties", name), ...matched];
  return found.length > 0 ? found : childAt(document, subschema, "additionalProperties");
}
