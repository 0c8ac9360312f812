import { type AST, RegExpParser, visitRegExpAST } from "@eslint-community/regexpp";
import { readPattern } from "../foreign/pattern-read.ts";
import { type Accepts, EDGE, EVERY_TEXT, type Term, type Terms } from "./regex-terms.ts";

/** Reads patterns as terms, and notes what a search through them needs to know. */
export interface PatternParser {
  ofPattern(source: string): Term;
  ofText(text: string): Term;
  /** One character from each group that the terms cannot tell apart, in the order given and then the rest. */
  alphabet(preferred: string): string[];
  /** False once a pattern could only be approximated. Finding no text then proves nothing. */
  isExact: boolean;
}

const MAX_CODE_POINT = 0x10ffff;

/** Where `\s`, `.` and the built-in classes begin and end beyond ASCII, and a few letters of other scripts. */
const NON_ASCII_SAMPLES = "é\u00a0\u1680\u2000\u200a\u2028\u2029\u202f\u205f\u3000\ufeffÉαя中😀";

export function isWord(character: string): boolean {
  return /\w/.test(character);
}

const propertyEdges = new Map<string, number[]>();

/** The code points at which a Unicode property begins and ceases to hold. */
function edgesOf(property: string): number[] {
  return propertyEdges.getOrInsertComputed(property, () => {
    const regexp = new RegExp(property, "u");
    const edges: number[] = [];
    for (let code = 0; code <= MAX_CODE_POINT; code++) {
      const isInside = edges.length % 2 === 1;
      if (regexp.test(String.fromCodePoint(code)) !== isInside) edges.push(code);
    }
    return edges;
  });
}

function parse(source: string, unicode: boolean): AST.Pattern | undefined {
  try {
    return new RegExpParser().parsePattern(source, 0, source.length, { unicode });
  } catch {
    return undefined;
  }
}

export function createPatternParser(terms: Terms): PatternParser {
  const tests = new Map<string, Accepts>([["\\w", isWord]]);
  const named = new Set<number>();
  const propertyCodes = new Set<number>();

  function literal(text: string, next: Term): Term {
    named.add(text.codePointAt(0) as number);
    const accepts = tests.getOrInsert(`=${text}`, (character) => character === text);
    return terms.create({ op: "character", accepts, next });
  }

  /** A term that contains itself, so it is made first and filled in after. */
  function loop(round: (again: Term) => Term, next: Term): Term {
    const options = [next];
    const again = terms.create({ op: "or", terms: options });
    options.push(round(again));
    return again;
  }

  function atEnd(next: Term): Term {
    return terms.create({ op: "boundary", holds: (_, after) => after === EDGE, next });
  }

  function approximate(term: Term): Term {
    parser.isExact = false;
    return term;
  }

  function ofPattern(written: string): Term {
    const { source, isExact } = readPattern(written);
    if (source === undefined) return approximate(EVERY_TEXT);
    const unicodeTree = parse(source, true);
    const tree = unicodeTree ?? parse(source, false);
    if (!tree) return approximate(EVERY_TEXT);
    // The older syntax counts UTF-16 units.
    if (!unicodeTree || !isExact) parser.isExact = false;
    visitRegExpAST(tree, {
      onCharacterEnter: ({ value }) => named.add(value),
      onCharacterSetEnter: ({ kind, raw }) => {
        if (kind === "property") for (const code of edgesOf(raw)) propertyCodes.add(code);
      },
    });

    const choice = (alternatives: AST.Alternative[], next: Term): Term => {
      const options = alternatives.map(({ elements }) =>
        elements.reduceRight((rest, node) => element(node, rest), next),
      );
      return terms.create({ op: "or", terms: options });
    };

    const assertion = (node: AST.Assertion, next: Term): Term => {
      if (node.kind === "lookbehind") return approximate(next);
      if (node.kind === "lookahead") {
        const ahead = choice(node.alternatives, EVERY_TEXT);
        return terms.create({ op: "and", terms: [node.negate ? terms.not(ahead) : ahead, next] });
      }
      if (node.kind === "end") return atEnd(next);
      const holds = (before: string, after: string): boolean =>
        node.kind === "word" ? (isWord(before) !== isWord(after)) !== node.negate : before === EDGE;
      return terms.create({ op: "boundary", holds, next });
    };

    const repeat = ({ min, max, element: body }: AST.Quantifier, next: Term): Term => {
      let rest = max === Infinity ? loop((again) => element(body, again), next) : next;
      for (let n = min; n < max && max !== Infinity; n++)
        rest = terms.create({ op: "or", terms: [next, element(body, rest)] });
      for (let n = 0; n < min; n++) rest = element(body, rest);
      return rest;
    };

    const element = (node: AST.Element, next: Term): Term => {
      if (node.type === "Character") return literal(String.fromCodePoint(node.value), next);
      if (node.type === "Assertion") return assertion(node, next);
      if (node.type === "Quantifier") return repeat(node, next);
      if (node.type === "Backreference") {
        const [group] = [node.resolved].flat();
        // A search takes the first text that fits, so reading the group again mostly repeats what it matched.
        return approximate(group && group.end <= node.start ? choice(group.alternatives, next) : next);
      }
      if (node.type === "Group" && node.modifiers) parser.isExact = false;
      if ("alternatives" in node) return choice(node.alternatives, next);
      const accepts = tests.getOrInsertComputed(node.raw, () => {
        const regexp = new RegExp(node.raw, unicodeTree ? "u" : "");
        return (character) => regexp.test(character);
      });
      return terms.create({ op: "character", accepts, next });
    };

    const match = choice(tree.alternatives, EVERY_TEXT);
    const isAnchored = tree.alternatives.every(({ elements }) => elements[0]?.raw === "^");
    return isAnchored ? match : loop((next) => terms.create({ op: "character", accepts: () => true, next }), match);
  }

  function alphabet(preferred: string): string[] {
    const edges = [
      ...named,
      ...[...NON_ASCII_SAMPLES].map((character) => character.codePointAt(0) as number),
      ...propertyCodes,
    ];
    const codes = [...Array(128).keys(), ...edges.flatMap((code) => [code, code + 1, code - 1])];
    const characters = codes
      .filter((code) => code >= 0 && code <= MAX_CODE_POINT)
      .map((code) => String.fromCodePoint(code));
    const groups = new Map<string, string>();
    for (const character of new Set([...preferred, ...characters])) {
      groups.getOrInsert([...tests.values()].map((accepts) => Number(accepts(character))).join(""), character);
    }
    return [...groups.values()];
  }

  const parser: PatternParser = {
    ofPattern,
    ofText: (text) => [...text].reduceRight((next, character) => literal(character, next), atEnd(EVERY_TEXT)),
    alphabet,
    isExact: true,
  };
  return parser;
}
