/**
 * The assumption that callers send only declared properties, as a constraint. It is what makes a new optional input safe,
 * although the old schema allowed any value under that name. An object that declares nothing is free-form, and one
 * that invites other properties may be sent any but those that the new schema comes to declare.
 */
import { isNumeric, objectOr } from "../../schema/json.ts";
import { childAt, childrenAt, dependenciesAt, itemAt, itemsAt, keysAt, namesIn, read } from "../../schema/read.ts";
import type { Subschema } from "../../schema/resolve.ts";
import { type Applicable, applicablesOf, propertyAt } from "../../schema/solve/applicable.ts";
import {
  ANYTHING,
  all,
  any,
  type Constraint,
  entries,
  items,
  lazy,
  NOTHING,
  not,
  oneOfScalars,
  property,
} from "../../schema/solve/constraint.ts";
import { declaredKeys, type NormalForm } from "../../schema/solve/keywords.ts";
import type { Schema } from "../../schema/types.ts";
import { walkSchema } from "../../schema/walk.ts";

/** A schema for a value. One that comes from a union branch declares its properties only where it matches. */
interface ValueSchema {
  subschema: Subschema;
  isConditional: boolean;
}

function startsWith(path: readonly Subschema[], start: readonly Subschema[]): boolean {
  return start.every((branch, index) => branch.pointer === path[index]?.pointer);
}

function isRelated(a: Applicable, b: Applicable): boolean {
  return startsWith(a.branches, b.branches) || startsWith(b.branches, a.branches);
}

function valueSchemasFrom(
  applicables: readonly Applicable[],
  find: (applicable: Applicable) => Subschema[],
): ValueSchema[] {
  return applicables.flatMap((applicable) =>
    find(applicable).map((subschema) => ({ subschema, isConditional: applicable.branches.length > 0 })),
  );
}

/** Whether a node says in so many words that it takes properties which it does not declare. */
export function invitesOthers(form: NormalForm, node: Subschema): boolean {
  const [others] = ["additionalProperties", "unevaluatedProperties"].flatMap((keyword) => childAt(form, node, keyword));
  return others ? form.constraintOf(others) !== NOTHING : childAt(form, node, "propertyNames").length > 0;
}

function namesDeclaredIn(schema: Schema): string[] {
  const names: string[] = [];
  walkSchema(schema, (node) => {
    for (const name of Object.keys(objectOr(objectOr(node).properties))) names.push(name);
  });
  return names;
}

export function onlyDeclared(form: NormalForm, successor: Schema): Constraint {
  const laterNames = oneOfScalars(namesDeclaredIn(successor));
  const matches = (applicable: Applicable): Constraint => all(applicable.branches.map(form.constraintOf));
  const constrainsValues = (subschema: Subschema): boolean =>
    ![ANYTHING, NOTHING].includes(form.constraintOf(subschema));

  /** The schemas that declare properties without naming them, as those of a map do. */
  const mapValues = (applicable: Applicable): Subschema[] => [
    ...childrenAt(form, applicable, "patternProperties"),
    ...["additionalProperties", "unevaluatedProperties"]
      .flatMap((keyword) => childAt(form, applicable, keyword))
      .filter(constrainsValues),
  ];

  function namesOf(applicable: Applicable): string[] {
    const needed = dependenciesAt(form, applicable).flatMap(({ keyword, name, needs }) =>
      keyword === "dependentSchemas" ? [] : [name, ...namesIn(needs)],
    );
    return [...keysAt(form, applicable, "properties"), ...namesIn(read(form, applicable, "required")), ...needed];
  }

  /** When a union branch matches that declares nothing, and is neither inside nor around one that does. */
  function freeForm(applicables: readonly Applicable[], declarers: readonly Applicable[]): Constraint {
    return any(
      applicables.filter((applicable) => !declarers.some((declarer) => isRelated(applicable, declarer))).map(matches),
    );
  }

  /** Whether `minProperties` cannot be met with the names that are declared along with it. */
  function needsOthers(applicable: Applicable, applicables: readonly Applicable[]): boolean {
    const least = read(form, applicable, "minProperties");
    if (!isNumeric(least)) return false;
    return least > new Set(applicables.filter((other) => isRelated(applicable, other)).flatMap(namesOf)).size;
  }

  function objectConstraint(applicables: readonly Applicable[], isRoot: boolean): Constraint {
    const maps = applicables.filter((applicable) => mapValues(applicable).length > 0);
    const declarers = applicables.filter(
      (applicable) => maps.includes(applicable) || keysAt(form, applicable, "properties").length > 0,
    );
    const free = isRoot ? NOTHING : freeForm(applicables, declarers);
    if (free === ANYTHING) return free;
    const owners = new Map<string, Constraint[]>();
    for (const applicable of applicables)
      for (const name of namesOf(applicable)) owners.getOrInsert(name, []).push(matches(applicable));

    const isOpenMap = (map: Applicable): boolean =>
      mapValues(map).length > keysAt(form, map, "patternProperties").length;
    const keys = any([oneOfScalars([...owners.keys()]), ...maps.map((map) => declaredKeys(form, map))]);
    const inviting = applicables.filter((applicable) => invitesOthers(form, applicable));
    const known = any([
      entries(not(keys), NOTHING),
      ...maps.filter(isOpenMap).map(matches),
      all([any(inviting.map(matches)), entries(all([not(keys), laterNames]), NOTHING)]),
      ...applicables.filter((applicable) => needsOthers(applicable, applicables)).map(matches),
    ]);
    const named = [...owners].flatMap(([name, matching]) => {
      const describing = applicables.filter(
        (applicable) => maps.includes(applicable) || childAt(form, applicable, "properties", name).length > 0,
      );
      const inside = constraintFor(valueSchemasFrom(describing, (applicable) => propertyAt(form, applicable, name)));
      return [any([property(name, NOTHING), ...matching, ...maps.map(matches)]), property(name, inside)];
    });
    const values = maps.flatMap(mapValues).map((subschema) => ({ subschema, isConditional: true }));
    const mapped = entries(not(oneOfScalars([...owners.keys()])), constraintFor(values));
    return any([free, all([known, ...named, mapped])]);
  }

  function arrayConstraint(applicables: readonly Applicable[]): Constraint {
    const declarers = applicables.filter((applicable) => Object.values(itemsAt(form, applicable)).flat().length > 0);
    if (declarers.length === 0) return ANYTHING;
    const tail = Math.max(...declarers.map((applicable) => itemsAt(form, applicable).prefix.length));
    const constraints = Array.from({ length: tail + 1 }, (_, index) => {
      const isDescribed = declarers.every((applicable) => itemAt(form, applicable, index).length > 0);
      const valueSchemas = isDescribed
        ? valueSchemasFrom(declarers, (applicable) => itemAt(form, applicable, index))
        : [];
      return items(index, index < tail ? index + 1 : Infinity, constraintFor(valueSchemas));
    });
    return any([freeForm(applicables, declarers), all(constraints)]);
  }

  function build(valueSchemas: readonly ValueSchema[], isRoot: boolean): Constraint {
    const groups = valueSchemas.map(({ subschema, isConditional }) =>
      applicablesOf(form, subschema, isConditional ? [subschema] : []),
    );
    // Assuming nothing is always safe.
    if (!groups.every((group) => group !== undefined)) return ANYTHING;
    return all([objectConstraint(groups.flat(), isRoot), arrayConstraint(groups.flat())]);
  }

  function constraintFor(valueSchemas: readonly ValueSchema[]): Constraint {
    if (valueSchemas.length === 0) return ANYTHING;
    const key = new Set(
      valueSchemas.map(({ subschema, isConditional }) => JSON.stringify([subschema.pointer, isConditional])),
    );
    return lazy(`declared ${[...key].sort()}`, () => build(valueSchemas, false));
  }

  return build([{ subschema: { schema: form.root, pointer: "" }, isConditional: false }], true);
}
