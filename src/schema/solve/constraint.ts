/**
 * The normal form of a schema: plain logic over small tests, free of dialects, references and annotations. Constraints
 * that are built alike are one object, so `===` is a quick proof that two schemas mean the same.
 */
import { canonicalJson, isNumeric, isObject, type Numeric } from "../json.ts";

/** Kinds of JSON value, one bit each, so that a set of them is a number. */
export const STRING = 1;
export const INTEGER = 2;
/** A number that is not an integer. */
export const FRACTION = 4;
export const BOOLEAN = 8;
export const OBJECT = 16;
export const ARRAY = 32;
export const NULL = 64;
export const NUMBER = INTEGER | FRACTION;
export const EVERY_KIND = 127;

/** In the order in which values make the most useful examples. */
export const KINDS = [STRING, INTEGER, FRACTION, BOOLEAN, OBJECT, ARRAY, NULL];

export const KINDS_OF_TYPE: ReadonlyMap<unknown, number> = new Map([
  ["string", STRING],
  ["number", NUMBER],
  ["integer", INTEGER],
  ["boolean", BOOLEAN],
  ["object", OBJECT],
  ["array", ARRAY],
  ["null", NULL],
]);

export function kindOf(value: unknown): number {
  if (typeof value === "string") return STRING;
  if (typeof value === "boolean") return BOOLEAN;
  if (isNumeric(value)) return typeof value === "bigint" || Number.isInteger(value) ? INTEGER : FRACTION;
  if (Array.isArray(value)) return ARRAY;
  return isObject(value) ? OBJECT : NULL;
}

export type Test =
  | { is: "type"; allowed: number }
  /** Scalars only, by their canonical JSON. */
  | { is: "enum"; values: ReadonlyMap<string, unknown> }
  /** On a number, or on the size of a string, an array or an object. */
  | { is: "bound"; lower: boolean; limit: Numeric; exclusive: boolean }
  | { is: "multipleOf"; divisor: Numeric }
  | { is: "pattern" | "format"; text: string }
  | { is: "unique" }
  /** Every item from index `from` up to, but without, `to`. */
  | { is: "items"; from: number; to: number; constraint: Constraint }
  | { is: "contains"; count: number; constraint: Constraint }
  /** The property, if it is there. Negated, it is there and fails the constraint. */
  | { is: "property"; name: string; constraint: Constraint }
  /** Every property whose name satisfies `key`. */
  | { is: "entries"; key: Constraint; constraint: Constraint }
  /** Always true. It carries values that the author suggests. */
  | { is: "hint"; values: readonly unknown[] }
  /** Something we cannot evaluate. All we know is that it equals itself. */
  | { is: "opaque" };

interface Shared {
  id: number;
  /** No value of another kind satisfies the constraint. */
  kinds: number;
  opposite?: Constraint;
}

/** A test says nothing about values outside the kinds that it is `on`: they pass it, and so fail its negation. */
export type Atom = Shared & Test & { on: number; negated: boolean };
export type Junction = Shared & { is: "all" | "any"; constraints: readonly Constraint[] };
export type Constraint = Atom | Junction | (Shared & { is: "lazy"; resolve(): Constraint });

export const ANYTHING: Constraint = { id: 0, is: "all", constraints: [], kinds: EVERY_KIND };
export const NOTHING: Constraint = { id: 1, is: "any", constraints: [], kinds: 0, opposite: ANYTHING };
ANYTHING.opposite = NOTHING;

let table = new Map<string, Constraint>();
let lastId = NOTHING.id;

/** Runs synchronous work whose constraints are shared with each other, and lets go of them afterwards. */
export function withConstraints<T>(work: () => T): T {
  const outer = table;
  table = new Map();
  try {
    return work();
  } finally {
    table = outer;
  }
}

function intern(key: string, create: (id: number) => Constraint): Constraint {
  let constraint = table.get(key);
  if (!constraint) {
    constraint = create(++lastId);
    table.set(key, constraint);
  }
  return constraint;
}

function junction(is: "all" | "any", parts: Iterable<Constraint>): Constraint {
  const [neutral, decisive] = is === "all" ? [ANYTHING, NOTHING] : [NOTHING, ANYTHING];
  const distinct = new Set(parts);
  distinct.delete(neutral);
  const constraints = [...distinct];
  if (constraints.length < 2) return constraints[0] ?? neutral;
  if (constraints.some((constraint) => constraint === decisive || distinct.has(constraint.opposite as Constraint)))
    return decisive;
  const kinds = constraints.reduce(
    (sum, constraint) => (is === "all" ? sum & constraint.kinds : sum | constraint.kinds),
    neutral.kinds,
  );
  const ids = constraints.map((constraint) => constraint.id).sort((a, b) => a - b);
  return intern(`${is} ${ids}`, (id) => ({ id, is, constraints, kinds }));
}

export function all(constraints: Iterable<Constraint>): Constraint {
  return junction("all", constraints);
}

export function any(constraints: Iterable<Constraint>): Constraint {
  return junction("any", constraints);
}

function negate(constraint: Constraint): Constraint {
  if (constraint.is === "lazy") return lazy(`not ${constraint.id}`, () => not(constraint.resolve()));
  if ("constraints" in constraint)
    return junction(constraint.is === "all" ? "any" : "all", constraint.constraints.map(not));
  if (constraint.is === "type") return ofKind(EVERY_KIND & ~constraint.allowed);
  return { ...constraint, id: ++lastId, negated: true, kinds: constraint.on };
}

export function not(constraint: Constraint): Constraint {
  if (!constraint.opposite) {
    constraint.opposite = negate(constraint);
    constraint.opposite.opposite ??= constraint;
  }
  return constraint.opposite;
}

/** Halving keeps the constraint near the size of the list, where naming each pair would square it. */
export function exactlyOne(constraints: readonly Constraint[]): Constraint {
  if (constraints.length < 2) return any(constraints);
  const sorted = constraints.toSorted((a, b) => a.id - b.id);
  const [left, right] = [sorted.slice(0, constraints.length >> 1), sorted.slice(constraints.length >> 1)];
  return any([all([exactlyOne(left), not(any(right))]), all([exactlyOne(right), not(any(left))])]);
}

/** Built when first needed, so that it can contain itself. Equal keys must mean equal constraints. */
export function lazy(key: string, build: () => Constraint): Constraint {
  let built: Constraint | undefined;
  return intern(`lazy ${key}`, (id) => ({ id, is: "lazy", kinds: EVERY_KIND, resolve: () => (built ??= build()) }));
}

function atom(key: string, on: number, test: Test, kinds = EVERY_KIND): Constraint {
  return intern(`${test.is} ${key}`, (id) => ({ id, kinds, on, negated: false, ...test }));
}

export function ofKind(allowed: number): Constraint {
  if (allowed === 0 || allowed === EVERY_KIND) return allowed ? ANYTHING : NOTHING;
  return atom(`${allowed}`, EVERY_KIND, { is: "type", allowed }, allowed);
}

export function oneOfScalars(scalars: readonly unknown[]): Constraint {
  if (scalars.length === 0) return NOTHING;
  const values = new Map(scalars.map((value) => [canonicalJson(value), value]));
  const kinds = scalars.reduce<number>((sum, value) => sum | kindOf(value), 0);
  return atom(`${[...values.keys()].sort()}`, EVERY_KIND, { is: "enum", values }, kinds);
}

export function bound(on: number, lower: boolean, limit: Numeric, exclusive = false): Constraint {
  return atom(`${on} ${lower} ${limit} ${exclusive}`, on, { is: "bound", lower, limit, exclusive });
}

export function multipleOf(divisor: Numeric): Constraint {
  return atom(`${divisor}`, NUMBER, { is: "multipleOf", divisor });
}

export function matching(is: "pattern" | "format", text: string): Constraint {
  return atom(text, STRING, { is, text });
}

export function unique(): Constraint {
  return atom("", ARRAY, { is: "unique" });
}

export function items(from: number, to: number, constraint: Constraint): Constraint {
  return constraint === ANYTHING
    ? constraint
    : atom(`${from} ${to} ${constraint.id}`, ARRAY, { is: "items", from, to, constraint });
}

export function contains(count: number, constraint: Constraint): Constraint {
  return count <= 0 ? ANYTHING : atom(`${count} ${constraint.id}`, ARRAY, { is: "contains", count, constraint });
}

export function property(name: string, constraint: Constraint): Constraint {
  return atom(`${constraint.id} ${name}`, OBJECT, { is: "property", name, constraint });
}

/** An object that has this property, with a value that satisfies the constraint. */
export function having(name: string, constraint: Constraint = ANYTHING): Constraint {
  return not(property(name, not(constraint)));
}

export function entries(key: Constraint, constraint: Constraint): Constraint {
  if (constraint === ANYTHING || key === NOTHING) return ANYTHING;
  return atom(`${key.id} ${constraint.id}`, OBJECT, { is: "entries", key, constraint });
}

export function hint(values: readonly unknown[]): Constraint {
  return values.length === 0 ? ANYTHING : atom(canonicalJson(values), EVERY_KIND, { is: "hint", values });
}

export function opaque(key: string, on = EVERY_KIND): Constraint {
  return atom(key, on, { is: "opaque" });
}

/** `constraint` for values of these kinds. Others pass. */
export function whenKind(kinds: number, constraint: Constraint): Constraint {
  return any([ofKind(EVERY_KIND & ~kinds), constraint]);
}

export function isScalar(value: unknown): boolean {
  return typeof value !== "object" || value === null;
}

function exactlyComposite(value: unknown): Constraint {
  const kind = isObject(value) ? OBJECT : ARRAY;
  const parts = Object.entries(value as object).map(([name, part], index) =>
    kind === OBJECT ? having(name, exactly([part])) : items(index, index + 1, exactly([part])),
  );
  return all([ofKind(kind), bound(kind, true, parts.length), bound(kind, false, parts.length), ...parts]);
}

/** Satisfied by these values alone. Arrays and objects are spelt out, so that it can be negated. */
export function exactly(values: readonly unknown[]): Constraint {
  return any([
    oneOfScalars(values.filter(isScalar)),
    ...values.filter((value) => !isScalar(value)).map(exactlyComposite),
  ]);
}
