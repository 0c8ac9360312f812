import { type JsonObject, setOwn } from "../json.ts";
import { ANYTHING, type Atom, all, type Constraint, not, ofKind, oneOfScalars, STRING } from "./constraint.ts";
import { NO, YES } from "./holds.ts";
import {
  atomsOf,
  firstFound,
  isFound,
  MAX_VALUE_SIZE,
  type Outcome,
  type Search,
  sizeOf,
  sizeRange,
} from "./search.ts";

/** Keeps a sample small where optional properties lead to ever more of them. */
const MAX_OPTIONAL_SIZE = MAX_VALUE_SIZE / 50;

/** Names are invented one inside the other, so their number must stay well inside the stack. */
const MAX_INVENTED_NAMES = 500;

/** The properties that the object will have, with what is asked of each beyond the general constraints. */
type Present = ReadonlyMap<string, Constraint>;

export function solveObject(atoms: readonly Atom[], search: Search): Outcome {
  const [min, max] = sizeRange(atoms);
  if (min > max) return "none";
  const general = atomsOf(atoms, "entries", false);
  const demands = atomsOf(atoms, "entries", true);
  const named = new Map<string, Constraint[]>();
  const required = new Map<string, Constraint>();
  for (const atom of atoms) {
    if (atom.is !== "property") continue;
    named.getOrInsert(atom.name, []).push(atom.negated ? not(atom.constraint) : atom.constraint);
    if (atom.negated) required.set(atom.name, ANYTHING);
  }
  const keyConstraints = [...new Set([...general, ...demands].map((atom) => atom.key))];

  function solveValue(name: string, extra: Constraint = ANYTHING): Outcome {
    const applying = general.filter((atom) => search.holds(atom.key, name) === YES).map((atom) => atom.constraint);
    return search.solve(all([...(named.get(name) ?? []), ...applying, extra]));
  }

  /** Names that satisfy the same key constraints are interchangeable, so one name from each such class covers them all. */
  function inventName(key: Constraint, decided: number, use: (name: string) => Outcome): Outcome {
    if (!search.spend()) return "unknown";
    const name = search.solve(key);
    if (!isFound(name)) return name;
    const next = keyConstraints[decided];
    if (next) return firstFound([next, not(next)], (side) => inventName(all([key, side]), decided + 1, use));
    const isCertain = keyConstraints.every((constraint) => [YES, NO].includes(search.holds(constraint, name.value)));
    const outcome = use(name.value as string);
    return outcome === "none" && !isCertain ? "unknown" : outcome;
  }

  /** Tries each name that satisfies `key`: those that the schema knows, and then new ones. */
  function eachName(present: Present, key: Constraint, use: (name: string) => Outcome): Outcome {
    const known = [...new Set([...named.keys(), ...present.keys()])];
    const attempts = [
      () => firstFound(known, (name) => (search.holds(key, name) === NO ? "none" : use(name))),
      () => inventName(all([ofKind(STRING), key, not(oneOfScalars(known))]), 0, use),
    ];
    return firstFound(attempts, (attempt) => attempt());
  }

  function build(present: Present): Outcome {
    const value: JsonObject = {};
    let room = max - present.size;
    let optionalSize = 0;
    for (const name of new Set([...named.keys(), ...present.keys()])) {
      const isOptional = !present.has(name);
      if (isOptional && !(room > 0 && search.wantsOptional())) continue;
      const part = solveValue(name, present.get(name));
      if (isOptional) {
        if (!isFound(part) || optionalSize + sizeOf(part.value) > MAX_OPTIONAL_SIZE) continue;
        optionalSize += sizeOf(part.value);
        room--;
      }
      if (!isFound(part)) return "unknown";
      setOwn(value, name, part.value);
    }
    return { value };
  }

  /** Properties do not depend on each other here, so any that can be added is as good as another. */
  function addUpToMinimum(present: Present): Outcome {
    if (present.size >= min) return build(present);
    const added = eachName(present, not(oneOfScalars([...present.keys()])), (name) => {
      const part = solveValue(name);
      return isFound(part) ? { value: name } : part;
    });
    if (!isFound(added)) return added;
    if (present.size > MAX_INVENTED_NAMES) return "unknown";
    return addUpToMinimum(new Map(present).set(added.value as string, ANYTHING));
  }

  function meetDemands(present: Present, met: number): Outcome {
    if (present.size > max) return "none";
    const demand = demands[met];
    if (!demand) return addUpToMinimum(present);
    return eachName(present, demand.key, (name) => {
      if (!search.spend()) return "unknown";
      const extra = all([present.get(name) ?? ANYTHING, not(demand.constraint)]);
      return solveValue(name, extra) === "none" ? "none" : meetDemands(new Map(present).set(name, extra), met + 1);
    });
  }

  for (const name of required.keys()) if (solveValue(name) === "none") return "none";
  return meetDemands(required, 0);
}
