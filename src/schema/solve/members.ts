import { appliedWith, childAt, childrenAt, type Document, dependenciesAt, keysAt } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import { matchesPattern } from "./holds.ts";
import type { NormalForm } from "./keywords.ts";
import { ANYTHING, all, having, not, type Rule } from "./rule.ts";

/** A node that may apply to the same value as another, through `$ref`, `allOf`, a union or a condition. */
export interface Member extends Subschema {
  /** When it applies. */
  guard: Rule;
  /** The union branches on the way to it, outermost first. */
  branches: readonly Subschema[];
}

/** Unions inside unions can reach one node in exponentially many ways. */
const MAX_MEMBERS = 2_000;

/** The node and all that may apply with it. Undefined when there are too many. */
export function membersOf(
  form: NormalForm,
  start: Subschema,
  branches: readonly Subschema[] = [],
): Member[] | undefined {
  const members = new Map<string, Member>();
  const add = (place: Subschema, guard: Rule, path: readonly Subschema[]): void => {
    members.getOrInsert(`${guard.id} ${path.at(-1)?.pointer} ${place.pointer}`, { ...place, guard, branches: path });
  };
  add(start, ANYTHING, branches);
  for (const member of members.values()) {
    if (members.size > MAX_MEMBERS) return undefined;
    const addWhen = (condition: Rule, places: Subschema[]): void => {
      for (const place of places) add(place, all([member.guard, condition]), member.branches);
    };
    addWhen(ANYTHING, appliedWith(form, member));
    for (const branch of [...childrenAt(form, member, "anyOf"), ...childrenAt(form, member, "oneOf")]) {
      add(branch, all([member.guard, form.ruleOf(branch)]), [...member.branches, branch]);
    }
    for (const condition of childAt(form, member, "if")) {
      addWhen(form.ruleOf(condition), [condition, ...childAt(form, member, "then")]);
      addWhen(not(form.ruleOf(condition)), childAt(form, member, "else"));
    }
    for (const { keyword, name } of dependenciesAt(form, member)) {
      const dependent = childAt(form, member, keyword, name);
      if (dependent.length > 0) addWhen(having(name), dependent);
    }
  }
  return [...members.values()];
}

/** The schemas of this node that apply to the property of this name. */
export function propertyAt(document: Document, place: Subschema, name: string): Subschema[] {
  const patterns = keysAt(document, place, "patternProperties").filter((source) => matchesPattern(source, name));
  const matched = patterns.flatMap((source) => childAt(document, place, "patternProperties", source));
  const found = [...childAt(document, place, "properties", name), ...matched];
  return found.length > 0 ? found : childAt(document, place, "additionalProperties");
}
