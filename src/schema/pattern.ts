import { type AST, RegExpParser } from "@eslint-community/regexpp";
import { spend, withBudget } from "./budget.ts";
import { createAutomaton, isAnchored } from "./pattern-automaton.ts";

export interface Pattern {
  /** False also when the answer would take more steps than a validation may. */
  test(text: string): boolean;
}

/** The engine is used while its worst case stays within this many steps a character: it is that much quicker. */
const ENGINE_STEPS_PER_CHARACTER = 200;

/** In longer text, a repeated group can use up the engine's stack. It then slows down, and in the end reports no match. */
export const ENGINE_GROUP_CHARACTERS = 10_000;

/** An upper bound on a backtracking engine's work: the ways in which a node can match, and the steps to try them all. */
interface Cost {
  ways: number;
  steps: number;
}

function costOfChoice(alternatives: AST.Alternative[], length: number): Cost {
  const total = { ways: 0, steps: 0 };
  for (const { elements } of alternatives) {
    let ways = 1;
    for (const element of elements) {
      const cost = costOf(element, length);
      total.steps += ways * cost.steps;
      ways *= cost.ways;
    }
    total.ways += ways;
    total.steps += 1;
  }
  return total;
}

function costOf(node: AST.Element, length: number): Cost {
  if (node.type === "Quantifier") {
    const body = costOf(node.element, length);
    const rounds = Math.min(node.max, node.min + length);
    const paths = body.ways === 1 ? 1 : body.ways ** rounds;
    return { ways: paths * (rounds - node.min + 1), steps: paths * (rounds + 1) * body.steps };
  }
  if (!("alternatives" in node)) return { ways: 1, steps: node.type === "Backreference" ? length + 1 : 1 };
  const cost = costOfChoice(node.alternatives, length);
  return node.type === "Assertion" ? { ways: 1, steps: cost.steps } : cost;
}

function repeatsGroup(node: AST.Element | AST.Pattern): boolean {
  if (node.type === "Quantifier") return node.max > 1 ? "alternatives" in node.element : repeatsGroup(node.element);
  return "alternatives" in node && node.alternatives.some(({ elements }) => elements.some(repeatsGroup));
}

export function compilesAsUnicode(source: string): boolean {
  return toRegExp(source)?.unicode ?? false;
}

/** Unicode mode, as JSON Schema asks, else the older syntax, in which `\_` and `[\w-.]` are legal. */
function toRegExp(source: string): RegExp | undefined {
  // The engine takes `\é` in Unicode mode, although the standard, the parser and other validators do not.
  const escapesNonAscii = /\\[^\p{ASCII}]/u.test(source.replaceAll("\\\\", ""));
  for (const flags of escapesNonAscii ? [""] : ["u", ""]) {
    try {
      return new RegExp(source, flags);
    } catch {
      // Not in this syntax.
    }
  }
  return undefined;
}

function createMatcher(source: string, regexp: RegExp): (text: string) => boolean {
  const tree = new RegExpParser().parsePattern(source, 0, source.length, { unicode: regexp.unicode });
  const anchored = isAnchored(tree);
  const longest = repeatsGroup(tree) ? ENGINE_GROUP_CHARACTERS : Infinity;
  let automaton: ReturnType<typeof createAutomaton> | null = null;
  return (text) => {
    const steps = costOfChoice(tree.alternatives, text.length).steps * (anchored ? 1 : text.length + 1);
    if (text.length <= longest && steps <= ENGINE_STEPS_PER_CHARACTER * (text.length + 1)) {
      spend(source.length + steps / 16);
      return regexp.test(text);
    }
    if (automaton === null) automaton = createAutomaton(tree, regexp.unicode);
    if (automaton) return automaton(text);
    spend(steps);
    return regexp.test(text);
  };
}

/**
 * Compiles a `pattern` that cannot hang. The engine backtracks, for minutes on some patterns, and nothing can interrupt
 * it; so where its worst case is not linear in this text, an automaton gives the answer.
 */
export function compilePattern(source: string): Pattern | undefined {
  const regexp = toRegExp(source);
  if (!regexp) return undefined;
  let matcher: ((text: string) => boolean) | undefined;
  const match = (text: string): boolean => {
    matcher ??= createMatcher(source, regexp);
    return matcher(text);
  };
  return { test: (text) => withBudget(match, text) ?? false };
}
