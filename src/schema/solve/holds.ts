import { divides, toRatio } from "../decimal.ts";
import { compileMeaning } from "../foreign/pattern-read.ts";
import { canonicalJson, type JsonObject, type Numeric } from "../json.ts";
import type { Pattern } from "../pattern.ts";
import { type Atom, type Constraint, kindOf } from "./constraint.ts";
import { matchesFormat } from "./formats.ts";

/** Three-valued logic as numbers: "and" is the least, "or" the greatest, and "not" is one minus. */
export const NO = 0;
export const MAYBE = 0.5;
export const YES = 1;

export type Evaluator = (constraint: Constraint, value: unknown) => number;

const patterns = new Map<string, Pattern | undefined>();

/** Undefined for a pattern that cannot be read. */
export function matchesPattern(source: string, text: string): boolean | undefined {
  return patterns.getOrInsertComputed(source, compileMeaning)?.test(text);
}

function every<T>(list: readonly T[], truthOf: (item: T) => number): number {
  let truth: number = YES;
  for (const item of list) {
    truth = Math.min(truth, truthOf(item));
    if (truth === NO) break;
  }
  return truth;
}

function measure(value: unknown): Numeric {
  if (typeof value === "string") return [...value].length;
  return typeof value === "object" ? Object.keys(value as object).length : (value as Numeric);
}

/** The test itself, without its negation, on a value of a kind that it is about. */
function passes(test: Atom, value: unknown, holds: Evaluator): number {
  const [list, object] = [value as unknown[], value as JsonObject];
  switch (test.is) {
    case "type":
      return Number((test.allowed & kindOf(value)) !== 0);
    case "enum":
      return Number((typeof value !== "object" || value === null) && test.values.has(canonicalJson(value)));
    case "bound": {
      const [low, high] = test.lower ? [test.limit, measure(value)] : [measure(value), test.limit];
      return Number(test.exclusive ? low < high : low <= high);
    }
    case "multipleOf":
      return Number(divides(toRatio(test.divisor), toRatio(value as Numeric)));
    case "pattern":
      return Number(matchesPattern(test.text, value as string) ?? MAYBE);
    case "format":
      return Number(matchesFormat(test.text, value as string));
    case "unique":
      return Number(new Set(list.map(canonicalJson)).size === list.length);
    case "items":
      return every(list.slice(test.from, test.to), (item) => holds(test.constraint, item));
    case "contains":
      return list.map((item) => holds(test.constraint, item)).sort((a, b) => b - a)[test.count - 1] ?? NO;
    case "property":
      return Object.hasOwn(object, test.name) ? holds(test.constraint, object[test.name]) : YES;
    case "entries":
      return every(Object.keys(object), (name) => {
        const isExempt = YES - holds(test.key, name);
        return isExempt === YES ? YES : Math.max(isExempt, holds(test.constraint, object[name]));
      });
    case "hint":
      return YES;
    case "opaque":
      return MAYBE;
  }
}

/** Tells whether a value satisfies a constraint. It remembers its answers, so values must not change. */
export function createEvaluator(onWork?: () => void): Evaluator {
  const answers = new Map<unknown, Map<Constraint, number>>();

  function holds(constraint: Constraint, value: unknown): number {
    onWork?.();
    const kind = kindOf(value);
    if (!(constraint.kinds & kind)) return NO;
    if ("on" in constraint) {
      const truth = constraint.on & kind ? passes(constraint, value, holds) : YES;
      return constraint.negated ? YES - truth : truth;
    }
    const known = answers.getOrInsertComputed(value, () => new Map());
    let truth = known.get(constraint);
    if (truth !== undefined) return truth;
    // Ends the recursion of a constraint that refers to itself for the same value.
    known.set(constraint, MAYBE);
    if (constraint.is === "lazy") truth = holds(constraint.resolve(), value);
    else if (constraint.is === "all") truth = every(constraint.constraints, (part) => holds(part, value));
    else truth = YES - every(constraint.constraints, (part) => YES - holds(part, value));
    known.set(constraint, truth);
    return truth;
  }

  return holds;
}
