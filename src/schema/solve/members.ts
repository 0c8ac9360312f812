import { childAt, childrenAt, keysAt, type Place, targetOf } from "./document.ts";
import type { NormalForm } from "./keywords.ts";
import { ANYTHING, all, having, not, type Rule } from "./rule.ts";

/** A node that may apply to the same value as another, through `$ref`, `allOf`, a union or a condition. */
export interface Member extends Place {
  /** When it applies. */
  guard: Rule;
  /** The union branches on the way to it, outermost first. */
  branches: readonly Place[];
}

/** Unions inside unions can reach one node in exponentially many ways. */
const MAX_MEMBERS = 2_000;

/** The node and all that may apply with it. Undefined when there are too many. */
export function membersOf(form: NormalForm, start: Place, branches: readonly Place[] = []): Member[] | undefined {
  const members = new Map<string, Member>();
  const add = (place: Place, guard: Rule, path: readonly Place[]): void => {
    members.getOrInsert(`${guard.id} ${path.at(-1)?.pointer} ${place.pointer}`, { ...place, guard, branches: path });
  };
  add(start, ANYTHING, branches);
  for (const member of members.values()) {
    if (members.size > MAX_MEMBERS) return undefined;
    const addWhen = (condition: Rule, places: Place[]): void => {
      for (const place of places) add(place, all([member.guard, condition]), member.branches);
    };
    addWhen(ANYTHING, [...targetOf(form, member), ...childrenAt(form, member, "allOf")]);
    for (const branch of [...childrenAt(form, member, "anyOf"), ...childrenAt(form, member, "oneOf")]) {
      add(branch, all([member.guard, form.ruleOf(branch)]), [...member.branches, branch]);
    }
    for (const condition of childAt(form, member, "if")) {
      addWhen(form.ruleOf(condition), [condition, ...childAt(form, member, "then")]);
      addWhen(not(form.ruleOf(condition)), childAt(form, member, "else"));
    }
    for (const keyword of ["dependentSchemas", "dependencies"]) {
      for (const name of keysAt(form, member, keyword)) addWhen(having(name), childAt(form, member, keyword, name));
    }
  }
  return [...members.values()];
}
