/**
 * The assumption that callers send only declared properties, as a rule. It is what makes a new optional input safe,
 * although the old schema allowed any value under that name. An object that declares nothing is free-form.
 */
import { childAt, childrenAt, dependenciesAt, itemAt, itemsAt, keysAt, namesIn, read } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { declaredKeys, type NormalForm } from "../../schema/solve/keywords.ts";
import { type Member, membersOf, propertyAt } from "../../schema/solve/members.ts";
import {
  ANYTHING,
  all,
  any,
  entries,
  items,
  lazy,
  NOTHING,
  not,
  oneOfScalars,
  property,
  type Rule,
} from "../../schema/solve/rule.ts";

/** A schema for a value. One that comes from a union branch declares its properties only where it matches. */
interface Seed {
  place: Subschema;
  isConditional: boolean;
}

function startsWith(path: readonly Subschema[], start: readonly Subschema[]): boolean {
  return start.every((branch, index) => branch.pointer === path[index]?.pointer);
}

function seedsFrom(members: readonly Member[], find: (member: Member) => Subschema[]): Seed[] {
  return members.flatMap((member) =>
    find(member).map((place) => ({ place, isConditional: member.branches.length > 0 })),
  );
}

export function onlyDeclared(form: NormalForm): Rule {
  const matches = (member: Member): Rule => all(member.branches.map(form.ruleOf));
  const isTelling = (place: Subschema): boolean => ![ANYTHING, NOTHING].includes(form.ruleOf(place));

  /** The schemas that declare properties without naming them, as those of a map do. */
  const mapValues = (member: Member): Subschema[] => [
    ...childrenAt(form, member, "patternProperties"),
    ...["additionalProperties", "unevaluatedProperties"]
      .flatMap((keyword) => childAt(form, member, keyword))
      .filter(isTelling),
  ];

  function namesOf(member: Member): string[] {
    const needed = dependenciesAt(form, member).flatMap(({ keyword, name, needs }) =>
      keyword === "dependentSchemas" ? [] : [name, ...namesIn(needs)],
    );
    return [...keysAt(form, member, "properties"), ...namesIn(read(form, member, "required")), ...needed];
  }

  /** When a union branch matches that declares nothing, and is neither inside nor around one that does. */
  function freeForm(members: readonly Member[], declarers: readonly Member[]): Rule {
    const isRelated = (a: Member, b: Member): boolean =>
      startsWith(a.branches, b.branches) || startsWith(b.branches, a.branches);
    return any(members.filter((member) => !declarers.some((declarer) => isRelated(member, declarer))).map(matches));
  }

  function objectRule(members: readonly Member[], isRoot: boolean): Rule {
    const maps = members.filter((member) => mapValues(member).length > 0);
    const declarers = members.filter(
      (member) => maps.includes(member) || keysAt(form, member, "properties").length > 0,
    );
    const free = isRoot ? NOTHING : freeForm(members, declarers);
    if (free === ANYTHING) return free;
    const owners = new Map<string, Rule[]>();
    for (const member of members)
      for (const name of namesOf(member)) owners.getOrInsert(name, []).push(matches(member));

    const isOpenMap = (map: Member): boolean => mapValues(map).length > keysAt(form, map, "patternProperties").length;
    const keys = any([oneOfScalars([...owners.keys()]), ...maps.map((map) => declaredKeys(form, map))]);
    const known = any([entries(not(keys), NOTHING), ...maps.filter(isOpenMap).map(matches)]);
    const named = [...owners].flatMap(([name, matching]) => {
      const describing = members.filter(
        (member) => maps.includes(member) || childAt(form, member, "properties", name).length > 0,
      );
      const inside = ruleFor(seedsFrom(describing, (member) => propertyAt(form, member, name)));
      return [any([property(name, NOTHING), ...matching, ...maps.map(matches)]), property(name, inside)];
    });
    const values = maps.flatMap(mapValues).map((place) => ({ place, isConditional: true }));
    const mapped = entries(not(oneOfScalars([...owners.keys()])), ruleFor(values));
    return any([free, all([known, ...named, mapped])]);
  }

  function arrayRule(members: readonly Member[]): Rule {
    const declarers = members.filter((member) => Object.values(itemsAt(form, member)).flat().length > 0);
    if (declarers.length === 0) return ANYTHING;
    const tail = Math.max(...declarers.map((member) => itemsAt(form, member).prefix.length));
    const rules = Array.from({ length: tail + 1 }, (_, index) => {
      const isDescribed = declarers.every((member) => itemAt(form, member, index).length > 0);
      const seeds = isDescribed ? seedsFrom(declarers, (member) => itemAt(form, member, index)) : [];
      return items(index, index < tail ? index + 1 : Infinity, ruleFor(seeds));
    });
    return any([freeForm(members, declarers), all(rules)]);
  }

  function build(seeds: readonly Seed[], isRoot: boolean): Rule {
    const groups = seeds.map(({ place, isConditional }) => membersOf(form, place, isConditional ? [place] : []));
    // Assuming nothing is always safe.
    if (!groups.every((group) => group !== undefined)) return ANYTHING;
    return all([objectRule(groups.flat(), isRoot), arrayRule(groups.flat())]);
  }

  function ruleFor(seeds: readonly Seed[]): Rule {
    if (seeds.length === 0) return ANYTHING;
    const key = new Set(seeds.map(({ place, isConditional }) => JSON.stringify([place.pointer, isConditional])));
    return lazy(`declared ${[...key].sort()}`, () => build(seeds, false));
  }

  return build([{ place: { schema: form.root, pointer: "" }, isConditional: false }], true);
}
