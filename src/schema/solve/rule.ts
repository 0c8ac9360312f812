/**
 * The normal form of a schema: plain logic over small tests, free of dialects, references and annotations. Rules that
 * are built alike are one object, so `===` is a first, free proof that two schemas mean the same.
 */
import { canonicalJson, type Numeric } from "../json.ts";
import { ARRAY, EVERY_KIND, kindOf, NUMBER, OBJECT, STRING } from "./kinds.ts";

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
  | { is: "items"; from: number; to: number; rule: Rule }
  | { is: "contains"; count: number; rule: Rule }
  /** The property, if it is there. Negated, it is there and fails the rule. */
  | { is: "property"; name: string; rule: Rule }
  /** Every property whose name satisfies `key`. */
  | { is: "entries"; key: Rule; rule: Rule }
  /** Always true. It carries values that the author suggests. */
  | { is: "hint"; values: readonly unknown[] }
  /** Something we cannot evaluate. All we know is that it equals itself. */
  | { is: "opaque" };

interface Shared {
  id: number;
  /** No value of another kind satisfies the rule. */
  kinds: number;
  opposite?: Rule;
}

/** A test says nothing about values outside the kinds that it is `on`: they pass it, and so fail its negation. */
export type Atom = Shared & Test & { on: number; negated: boolean };
export type Junction = Shared & { is: "all" | "any"; rules: readonly Rule[] };
export type Rule = Atom | Junction | (Shared & { is: "lazy"; resolve(): Rule });

export const ANYTHING: Rule = { id: 0, is: "all", rules: [], kinds: EVERY_KIND };
export const NOTHING: Rule = { id: 1, is: "any", rules: [], kinds: 0, opposite: ANYTHING };
ANYTHING.opposite = NOTHING;

let table = new Map<string, Rule>();
let lastId = NOTHING.id;

/** Runs synchronous work whose rules are shared with each other, and lets go of them afterwards. */
export function withRules<T>(work: () => T): T {
  const outer = table;
  table = new Map();
  try {
    return work();
  } finally {
    table = outer;
  }
}

function intern(key: string, create: (id: number) => Rule): Rule {
  let rule = table.get(key);
  if (!rule) {
    rule = create(++lastId);
    table.set(key, rule);
  }
  return rule;
}

function junction(is: "all" | "any", parts: Iterable<Rule>): Rule {
  const [neutral, decisive] = is === "all" ? [ANYTHING, NOTHING] : [NOTHING, ANYTHING];
  const distinct = new Set(parts);
  distinct.delete(neutral);
  const rules = [...distinct];
  if (rules.length < 2) return rules[0] ?? neutral;
  if (rules.some((rule) => rule === decisive || distinct.has(rule.opposite as Rule))) return decisive;
  const kinds = rules.reduce((sum, rule) => (is === "all" ? sum & rule.kinds : sum | rule.kinds), neutral.kinds);
  const ids = rules.map((rule) => rule.id).sort((a, b) => a - b);
  return intern(`${is} ${ids}`, (id) => ({ id, is, rules, kinds }));
}

export function all(rules: Iterable<Rule>): Rule {
  return junction("all", rules);
}

export function any(rules: Iterable<Rule>): Rule {
  return junction("any", rules);
}

function negate(rule: Rule): Rule {
  if (rule.is === "lazy") return lazy(`not ${rule.id}`, () => not(rule.resolve()));
  if ("rules" in rule) return junction(rule.is === "all" ? "any" : "all", rule.rules.map(not));
  if (rule.is === "type") return ofKind(EVERY_KIND & ~rule.allowed);
  return { ...rule, id: ++lastId, negated: true, kinds: rule.on };
}

export function not(rule: Rule): Rule {
  if (!rule.opposite) {
    rule.opposite = negate(rule);
    rule.opposite.opposite ??= rule;
  }
  return rule.opposite;
}

/** Halving keeps the rule near the size of the list, where naming each pair would square it. */
export function exactlyOne(rules: readonly Rule[]): Rule {
  if (rules.length < 2) return any(rules);
  const sorted = rules.toSorted((a, b) => a.id - b.id);
  const [left, right] = [sorted.slice(0, rules.length >> 1), sorted.slice(rules.length >> 1)];
  return any([all([exactlyOne(left), not(any(right))]), all([exactlyOne(right), not(any(left))])]);
}

/** A rule that is built when first needed, which is how a rule contains itself. Equal keys must mean equal rules. */
export function lazy(key: string, build: () => Rule): Rule {
  let built: Rule | undefined;
  return intern(`lazy ${key}`, (id) => ({ id, is: "lazy", kinds: EVERY_KIND, resolve: () => (built ??= build()) }));
}

function atom(key: string, on: number, test: Test, kinds = EVERY_KIND): Rule {
  return intern(`${test.is} ${key}`, (id) => ({ id, kinds, on, negated: false, ...test }));
}

export function ofKind(allowed: number): Rule {
  if (allowed === 0 || allowed === EVERY_KIND) return allowed ? ANYTHING : NOTHING;
  return atom(`${allowed}`, EVERY_KIND, { is: "type", allowed }, allowed);
}

export function oneOfScalars(scalars: readonly unknown[]): Rule {
  if (scalars.length === 0) return NOTHING;
  const values = new Map(scalars.map((value) => [canonicalJson(value), value]));
  const kinds = scalars.reduce<number>((sum, value) => sum | kindOf(value), 0);
  return atom(`${[...values.keys()].sort()}`, EVERY_KIND, { is: "enum", values }, kinds);
}

export function bound(on: number, lower: boolean, limit: Numeric, exclusive = false): Rule {
  return atom(`${on} ${lower} ${limit} ${exclusive}`, on, { is: "bound", lower, limit, exclusive });
}

export function multipleOf(divisor: Numeric): Rule {
  return atom(`${divisor}`, NUMBER, { is: "multipleOf", divisor });
}

export function matching(is: "pattern" | "format", text: string): Rule {
  return atom(text, STRING, { is, text });
}

export function unique(): Rule {
  return atom("", ARRAY, { is: "unique" });
}

export function items(from: number, to: number, rule: Rule): Rule {
  return rule === ANYTHING ? rule : atom(`${from} ${to} ${rule.id}`, ARRAY, { is: "items", from, to, rule });
}

export function contains(count: number, rule: Rule): Rule {
  return count <= 0 ? ANYTHING : atom(`${count} ${rule.id}`, ARRAY, { is: "contains", count, rule });
}

export function property(name: string, rule: Rule): Rule {
  return atom(`${rule.id} ${name}`, OBJECT, { is: "property", name, rule });
}

/** An object that has this property, with a value that satisfies the rule. */
export function having(name: string, rule: Rule = ANYTHING): Rule {
  return not(property(name, not(rule)));
}

export function entries(key: Rule, rule: Rule): Rule {
  if (rule === ANYTHING || key === NOTHING) return ANYTHING;
  return atom(`${key.id} ${rule.id}`, OBJECT, { is: "entries", key, rule });
}

export function hint(values: readonly unknown[]): Rule {
  return values.length === 0 ? ANYTHING : atom(canonicalJson(values), EVERY_KIND, { is: "hint", values });
}

export function opaque(key: string, on = EVERY_KIND): Rule {
  return atom(key, on, { is: "opaque" });
}

/** `rule` for values of these kinds. Others pass. */
export function whenKind(kinds: number, rule: Rule): Rule {
  return any([ofKind(EVERY_KIND & ~kinds), rule]);
}
