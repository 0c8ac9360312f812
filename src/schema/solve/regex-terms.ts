/**
 * Sets of strings as terms that can be combined with "and", "or" and "not", and read one character at a time
 * (Brzozowski's derivatives). That is what it takes to compare two patterns; matching one is `pattern.ts`'s job.
 */

/** Stands for no character: what comes before the first one, and after the last. */
export const EDGE = "";

export type Accepts = (character: string) => boolean;

type Body =
  | { op: "or" | "and"; terms: Term[] }
  | { op: "not"; term: Term }
  | { op: "character"; accepts: Accepts; next: Term }
  | { op: "boundary"; holds(before: string, after: string): boolean; next: Term };

export type Term = Body & { id: number };

export const EVERY_TEXT: Term = { id: 0, op: "and", terms: [] };
export const NO_TEXT: Term = { id: 1, op: "or", terms: [] };

/** Thrown when the work allowed is used up. */
export const TOO_COSTLY = Symbol("too costly");

export interface Terms {
  create(body: Body): Term;
  join(op: "or" | "and", terms: readonly Term[]): Term;
  not(term: Term): Term;
  /** What may follow `character`. After EDGE, that is EVERY_TEXT if the text may end here and NO_TEXT if not. */
  derive(term: Term, before: string, character: string): Term;
}

export function createTerms(spend: () => boolean): Terms {
  const shared = new Map<string, Term>();
  let lastId = NO_TEXT.id;

  function create(body: Body): Term {
    if (!spend()) throw TOO_COSTLY;
    return { ...body, id: ++lastId };
  }

  // Equal combinations are one object, which is what keeps the number of derivatives finite.
  function join(op: "or" | "and", parts: readonly Term[]): Term {
    const [neutral, decisive] = op === "or" ? [NO_TEXT, EVERY_TEXT] : [EVERY_TEXT, NO_TEXT];
    if (parts.includes(decisive)) return decisive;
    const terms = [...new Set(parts.flatMap((part) => (part.op === op ? part.terms : [part])))];
    if (terms.length < 2) return terms[0] ?? neutral;
    const ids = terms.map((term) => term.id).sort((a, b) => a - b);
    return shared.getOrInsertComputed(`${op} ${ids}`, () => create({ op, terms }));
  }

  function not(term: Term): Term {
    if (term === EVERY_TEXT || term === NO_TEXT) return term === NO_TEXT ? EVERY_TEXT : NO_TEXT;
    return term.op === "not"
      ? term.term
      : shared.getOrInsertComputed(`not ${term.id}`, () => create({ op: "not", term }));
  }

  function derive(start: Term, before: string, character: string): Term {
    const done = new Map<Term, Term>();
    const open = new Set<Term>();
    let emptyLoops = 0;
    const visit = (term: Term): Term => {
      if (!spend()) throw TOO_COSTLY;
      if (term.op === "character") return character !== EDGE && term.accepts(character) ? term.next : NO_TEXT;
      if (term.op === "boundary") return term.holds(before, character) ? visit(term.next) : NO_TEXT;
      if (term.op === "not") return not(visit(term.term));
      // Going round a loop without reading anything, as in `(a*)*`, adds nothing.
      if (open.has(term)) {
        emptyLoops++;
        return NO_TEXT;
      }
      const known = done.get(term);
      if (known) return known;
      const loopsBefore = emptyLoops;
      open.add(term);
      const derived = join(term.op, term.terms.map(visit));
      open.delete(term);
      if (emptyLoops === loopsBefore) done.set(term, derived);
      return derived;
    };
    return visit(start);
  }

  return { create, join, not, derive };
}
