import { childAt, itemsAt, read } from "../read.ts";
import type { Subschema } from "../resolve.ts";
import { declaredKeys, type NormalForm } from "./keywords.ts";
import { ARRAY, OBJECT } from "./kinds.ts";
import { type Member, membersOf } from "./members.ts";
import { ANYTHING, all, any, entries, items, not, type Rule, whenKind } from "./rule.ts";

/** Each combination of conditions is written out. */
const MAX_CONDITIONS = 8;

/**
 * What is evaluated depends on which branches match. So the rule is: for some set of branches that all match, what
 * they leave over satisfies the keyword. Undefined when that cannot be written out.
 */
export function readUnevaluated(form: NormalForm, place: Subschema, keyword: string): Rule | undefined {
  const [leftOver] = childAt(form, place, keyword).map(form.ruleOf);
  const members = membersOf(form, place);
  if (!leftOver || !members) return undefined;
  const isForItems = keyword === "unevaluatedItems";
  const isBeyondUs = (member: Member): boolean =>
    (isForItems && read(form, member, "contains") !== undefined) ||
    ["$dynamicRef", "$recursiveRef"].some((reference) => Object.hasOwn(Object(member.schema), reference));
  if (members.some(isBeyondUs)) return undefined;

  const takesAll = (member: Member): boolean =>
    (isForItems ? itemsAt(form, member).rest : childAt(form, member, "additionalProperties")).length > 0 ||
    (member !== members[0] && read(form, member, keyword) !== undefined);
  const ruleFor = (matched: Member[]): Rule => {
    if (matched.some(takesAll)) return ANYTHING;
    if (isForItems)
      return items(Math.max(0, ...matched.map((one) => itemsAt(form, one).prefix.length)), Infinity, leftOver);
    return entries(not(any(matched.map((member) => declaredKeys(form, member)))), leftOver);
  };

  const telling = members.filter((member) => ruleFor([member]) !== ruleFor([]));
  const conditions = [...new Set(telling.map(({ guard }) => guard))].filter((guard) => guard !== ANYTHING);
  if (conditions.length > MAX_CONDITIONS) return undefined;
  const sets = [[ANYTHING]];
  for (const guard of conditions) sets.push(...sets.map((set) => [...set, guard]));
  const options = sets.map((set) => all([...set, ruleFor(telling.filter(({ guard }) => set.includes(guard)))]));
  return whenKind(isForItems ? ARRAY : OBJECT, any(options));
}
