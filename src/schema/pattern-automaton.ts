/** Matches a pattern by following all its paths at once (Thompson's construction), in time linear in the text. */
import type { AST } from "@eslint-community/regexpp";
import { spend } from "./budget.ts";

/** Counted repeats are written out, so `(a{1000}){1000}` needs a limit. */
const MAX_STATES = 50_000;

const UNSUPPORTED = Symbol("unsupported");
const WORD_CHARACTER = /\w/;

type Text = ArrayLike<number>;

interface State {
  /** Consumes one character, if it accepts it. */
  accepts?: (code: number) => boolean;
  /** Consumes nothing, and lets a path through only where it holds. */
  holds?: (text: Text, at: number) => boolean;
  /** Empty in the final state. */
  next: State[];
  /** The last round that reached this state. */
  seen: number;
}

let rounds = 0;

function run(start: State, text: Text, from: number, direction: 1 | -1, search: boolean): boolean {
  let pending = [start];
  for (let at = from; pending.length > 0; at += direction) {
    const round = ++rounds;
    const code = text[direction === 1 ? at : at - 1];
    const following: State[] = search && code !== undefined ? [start] : [];
    let steps = 0;
    for (let state = pending.pop(); state; state = pending.pop()) {
      steps += 2;
      if (state.seen === round) continue;
      state.seen = round;
      if (state.next.length === 0) return true;
      if (state.accepts) {
        if (code !== undefined && state.accepts(code)) following.push(state.next[0] as State);
      } else if (!state.holds || state.holds(text, at)) for (const next of state.next) pending.push(next);
    }
    spend(steps);
    pending = following;
  }
  return false;
}

/** The engine knows what a class or an escape means, and one character gives it nothing to backtrack over. */
function toCharacterTest(node: AST.Element, unicode: boolean): (code: number) => boolean {
  if (node.type === "Character") return (code) => code === node.value;
  const regexp = new RegExp(node.raw, unicode ? "u" : "");
  const known: boolean[] = [];
  return (code) => {
    if (code > 255) return regexp.test(String.fromCodePoint(code));
    known[code] ??= regexp.test(String.fromCharCode(code));
    return known[code];
  };
}

function isWord(code: number | undefined): boolean {
  return code !== undefined && WORD_CHARACTER.test(String.fromCodePoint(code));
}

function build(tree: AST.Pattern, unicode: boolean): State {
  let count = 0;
  const state = (next: State[], accepts?: State["accepts"], holds?: State["holds"]): State => {
    if (++count > MAX_STATES) throw UNSUPPORTED;
    return { accepts, holds, next, seen: 0 };
  };

  const choice = (alternatives: AST.Alternative[], then: State, backward: boolean): State => {
    const chain = (rest: State, node: AST.Element): State => element(node, rest, backward);
    return state(alternatives.map(({ elements }) => (backward ? elements : elements.toReversed()).reduce(chain, then)));
  };

  const assertion = (node: AST.Assertion): State["holds"] => {
    if (node.kind === "word") return (text, at) => (isWord(text[at - 1]) !== isWord(text[at])) !== node.negate;
    if (!("alternatives" in node)) return (text, at) => at === (node.kind === "start" ? 0 : text.length);
    const backward = node.kind === "lookbehind";
    const start = choice(node.alternatives, state([]), backward);
    return (text, at) => run(start, text, at, backward ? -1 : 1, false) !== node.negate;
  };

  const repeat = (node: AST.Quantifier, then: State, backward: boolean): State => {
    let rest = then;
    if (node.max === Infinity) {
      rest = state([then]);
      rest.next.push(element(node.element, rest, backward));
    } else for (let n = node.min; n < node.max; n++) rest = state([then, element(node.element, rest, backward)]);
    for (let n = 0; n < node.min; n++) rest = element(node.element, rest, backward);
    return rest;
  };

  const element = (node: AST.Element, then: State, backward: boolean): State => {
    if (node.type === "Backreference" || (node.type === "Group" && node.modifiers)) throw UNSUPPORTED;
    if (node.type === "Assertion") return state([then], undefined, assertion(node));
    if (node.type === "Quantifier") return repeat(node, then, backward);
    if ("alternatives" in node) return choice(node.alternatives, then, backward);
    return state([then], toCharacterTest(node, unicode));
  };

  return choice(tree.alternatives, state([]), false);
}

function toCodes(text: string, unicode: boolean): Text {
  const codes = new Int32Array(text.length);
  let length = 0;
  for (let at = 0; at < text.length; at++) {
    const code = unicode ? (text.codePointAt(at) as number) : text.charCodeAt(at);
    codes[length++] = code;
    if (code > 0xffff) at++;
  }
  return codes.subarray(0, length);
}

/** Whether a match can only begin at the start of the text. */
export function isAnchored({ alternatives }: AST.Pattern): boolean {
  return alternatives.every(({ elements: [first] }) => first?.type === "Assertion" && first.kind === "start");
}

/** Gives `undefined` for what no automaton of ours expresses: back-references, inline flags and huge counts. */
export function createAutomaton(tree: AST.Pattern, unicode: boolean): ((text: string) => boolean) | undefined {
  try {
    const start = build(tree, unicode);
    const search = !isAnchored(tree);
    return (text) => run(start, toCodes(text, unicode), 0, 1, search);
  } catch (error) {
    if (error === UNSUPPORTED) return undefined;
    throw error;
  }
}
