import { createHash } from "node:crypto";

export interface NameRule {
  /** Matches each character that a name may not hold. */
  forbidden: RegExp;
  maxLength: number;
}

/** Enough that two names do not meet by chance. If they do, the loop below parts them. */
const HASH_DIGITS = 8;

export const NOT_WORD_OR_HYPHEN = /[^\w-]/gu;
export const NOT_WORD_DOT_OR_HYPHEN = /[^\w.-]/gu;

export function respell(name: string, forbidden: RegExp): string {
  return name.replace(forbidden, (character) => (character === "." ? "-" : "_"));
}

/**
 * A different valid name for each of these. A valid name is kept. Another is respelt, and if it is then too long or
 * like any other it ends in a hash of the original, so that the order of the list plays no part.
 */
export function assignNames(names: readonly string[], { forbidden, maxLength }: NameRule): Map<string, string> {
  const spellings = Map.groupBy(names, (name) => respell(name, forbidden));
  const taken = new Set(spellings.keys());
  const assigned = new Map<string, string>();
  for (const [spelling, alike] of spellings) {
    const fits = spelling !== "" && spelling.length <= maxLength;
    for (const name of alike) {
      let chosen = spelling;
      if (!fits || (name !== spelling && alike.length > 1)) {
        for (let hash = name; taken.has(chosen); ) {
          hash = createHash("sha256").update(hash).digest("hex");
          chosen = `${spelling.slice(0, maxLength - HASH_DIGITS - 1)}_${hash.slice(0, HASH_DIGITS)}`;
        }
      }
      taken.add(chosen);
      assigned.set(name, chosen);
    }
  }
  return assigned;
}
