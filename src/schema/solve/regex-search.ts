import { createPatternParser, isWord } from "./regex-parse.ts";
import { createTerms, EDGE, EVERY_TEXT, NO_TEXT, type Term, type Terms, TOO_COSTLY } from "./regex-terms.ts";
import { type Outcome, rotate, type Search } from "./search.ts";

export interface TextQuery {
  matching: readonly string[];
  notMatching: readonly string[];
  excluded: readonly string[];
  min: number;
  max: number;
}

/** Reading a term costs this much less than a step of the solver. */
const WORK_PER_STEP = 100;
const MAX_WORK = 1_000_000;

const LETTERS_AND_DIGITS = "abcdefghijklmnopqrstuvwxyz1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const PUNCTUATION = "-_. /:@!#$%&'()*+,;<=>?[]^`{|}~\"\\é";

interface State {
  term: Term;
  /** A character like the last one read, as far as `^` and `\b` can tell. */
  before: string;
  moves?: [string, State][];
}

/** Breadth first, so the text is a shortest one. Undefined when there is none. */
function shortest(
  start: Term,
  alphabet: string[],
  query: TextQuery,
  terms: Terms,
  work: () => boolean,
): string | undefined {
  const states = new Map<string, State>();
  const stateOf = (term: Term, before: string): State => states.getOrInsert(`${term.id} ${before}`, { term, before });
  const settled = new Set<State>();
  let layer = new Map([[stateOf(start, EDGE), ""]]);
  for (let length = 0; length <= query.max && layer.size > 0; length++) {
    const next = new Map<State, string>();
    for (const [state, text] of layer) {
      // Short of the least length, a state is worth coming back to with a longer text.
      if (length >= query.min) {
        if (settled.has(state)) continue;
        settled.add(state);
        if (terms.derive(state.term, state.before, EDGE) === EVERY_TEXT) return text;
      }
      if (!work()) throw TOO_COSTLY;
      state.moves ??= alphabet.flatMap((character): [string, State][] => {
        const term = terms.derive(state.term, state.before, character);
        return term === NO_TEXT ? [] : [[character, stateOf(term, isWord(character) ? "a" : " ")]];
      });
      for (const [character, target] of state.moves) next.getOrInsert(target, text + character);
    }
    layer = next;
  }
  return undefined;
}

/** A text that matches some patterns and not others, or a proof that there is none. */
export function findText(query: TextQuery, search: Search): Outcome {
  let worked = 0;
  const work = (): boolean => ++worked % WORK_PER_STEP !== 0 || (worked < MAX_WORK && search.spend());
  const terms = createTerms(work);
  const parser = createPatternParser(terms);
  try {
    const unwanted = [...query.notMatching.map(parser.ofPattern), ...query.excluded.map(parser.ofText)];
    const start = terms.join("and", [...query.matching.map(parser.ofPattern), terms.not(terms.join("or", unwanted))]);
    const alphabet = parser.alphabet(rotate([...LETTERS_AND_DIGITS], search).join("") + PUNCTUATION);
    const value = shortest(start, alphabet, query, terms, work);
    if (value !== undefined) return { value };
    return parser.isExact ? "none" : "unknown";
  } catch (error) {
    if (error === TOO_COSTLY) return "unknown";
    throw error;
  }
}
