/** The position and state of a pattern that is being translated. */

/**
 * Engines disagree about the same text: `\w` takes "é" in Python and not in Go, and `$` may stand before a newline.
 * `plain` is the usual meaning, `wide` matches wherever some engine does, and `narrow` only where they all do.
 */
export type Reading = "plain" | "wide" | "narrow";

export const OPPOSITE: Record<Reading, Reading> = { plain: "plain", wide: "narrow", narrow: "wide" };

export const ANY_CHARACTER = "[\\s\\S]";
export const NEVER = "(?:(?!))";

export interface Scanner {
  source: string;
  at: number;
  /** It turns to its opposite inside a negation. */
  reading: Reading;
  /** The letters of the inline flags that are on. */
  flags: string;
  /** Whether JavaScript's Unicode mode compiles the source. Brackets then mean what they mean there. */
  isStandard: boolean;
  /** The pieces of syntax so far that Unicode mode lacks. */
  foreign: Set<string>;
  /** False once the plain reading is only one of several that the source's own engine may have. */
  isExact: boolean;
}

/** Syntax of another engine that JavaScript cannot express, or that has no one meaning. The message is that syntax. */
export class Untranslatable extends Error {}

/** Consumes a match of a sticky expression. */
export function take(scanner: Scanner, sticky: RegExp): RegExpExecArray | null {
  sticky.lastIndex = scanner.at;
  const match = sticky.exec(scanner.source);
  if (match) scanner.at = sticky.lastIndex;
  return match;
}

export function noteForeign(scanner: Scanner, syntax: string, { isExact = false } = {}): void {
  scanner.foreign.add(syntax);
  scanner.isExact &&= isExact;
}

export function readNegated<T>(scanner: Scanner, isNegated: boolean, read: () => T): T {
  const { reading } = scanner;
  if (isNegated) scanner.reading = OPPOSITE[reading];
  const result = read();
  scanner.reading = reading;
  return result;
}
