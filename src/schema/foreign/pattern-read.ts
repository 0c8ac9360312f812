/** What a `pattern` means, whichever language it was written for. Validation, diff, export and check all ask here. */
import { compilePattern, compilesAsUnicode, type Pattern } from "../pattern.ts";
import { type Reading, Untranslatable } from "./pattern-scanner.ts";
import { type Translation, translatePattern } from "./pattern-translate.ts";

export interface PatternMeaning {
  /** As JavaScript writes it. Undefined when that cannot be told, and then the pattern cannot guard anything. */
  source: string | undefined;
  /** The pieces of syntax that JSON Schema's patterns lack. Empty for a standard pattern, and for plain nonsense. */
  foreign: string[];
  /** Whether `source` is sure to mean what its author's engine does, as far as a standard pattern is. */
  isExact: boolean;
}

/** As PHP's `preg_match` takes a pattern, and as JavaScript prints one. */
const DELIMITED = /^([/#~%@!])(.+)\1([gimsuxDU]*)$/s;

/** With a delimiter before its start or after its end, a pattern could match nothing as it is written. */
const ANCHORED = /^(?:\(\?[a-z]+\))?(?:\^|\\A)|(?<!\\)(?:\$|\\[zZ])$/;

function withoutDelimiters(written: string): { source: string; isCertain: boolean } | undefined {
  const [, , body, given] = DELIMITED.exec(written) ?? [];
  if (body === undefined) return undefined;
  const flags = given?.replace(/[gD]/g, "");
  return { source: flags ? `(?${flags})${body}` : body, isCertain: ANCHORED.test(body) };
}

function tryTranslating(source: string, reading: Reading): Translation | Error {
  try {
    const translation = translatePattern(source, reading, compilesAsUnicode(source.replace(/^\(\?[a-z]+\)/, "")));
    return compilesAsUnicode(translation.source) ? translation : new SyntaxError("it does not compile");
  } catch (error) {
    if (error instanceof Untranslatable || error instanceof SyntaxError) return error;
    throw error;
  }
}

export function readPattern(written: string): PatternMeaning {
  const inner = withoutDelimiters(written);
  if (inner?.isCertain) {
    const { source, foreign } = readPattern(inner.source);
    return { source, foreign: [`the delimiter ${written[0]}`, ...foreign], isExact: false };
  }
  if (compilesAsUnicode(written)) return { source: written, foreign: [], isExact: true };
  const translation = tryTranslating(written, "plain");
  if (!(translation instanceof Error))
    return translation.foreign.length > 0 ? translation : { ...translation, foreign: ["older JavaScript syntax"] };
  if (translation instanceof Untranslatable)
    return { source: undefined, foreign: [translation.message], isExact: false };
  // What only JavaScript's older syntax takes, such as half a surrogate pair, means what it does there.
  const mayBeMisread = /\\[AzpPQh]|\[:\^?[a-z]+:\]/.test(written.replaceAll("\\\\", ""));
  return { source: compilePattern(written) && !mayBeMisread ? written : undefined, foreign: [], isExact: false };
}

/** The matcher for a pattern's usual meaning. */
export function compileMeaning(written: string): Pattern | undefined {
  const { source } = readPattern(written);
  return source === undefined ? undefined : compilePattern(source);
}

/** Whether a text matches in every engine that the pattern may be written for, or in none. Undefined if they differ. */
export type Consensus = (text: string) => boolean | undefined;

/** For a standard pattern that is too long or too odd to translate. */
function agreeOnPlainText(source: string): Consensus | undefined {
  const pattern = compilesAsUnicode(source) ? compilePattern(source) : undefined;
  return pattern && ((text) => (/^[ -~]*$/.test(text) ? pattern.test(text) : undefined));
}

/** Undefined for a pattern about which nothing can be told. */
export function createConsensus(written: string): Consensus | undefined {
  const inner = withoutDelimiters(written);
  const sources = [...(inner?.isCertain ? [] : [written]), ...(inner ? [inner.source] : [])];
  const [wide, narrow]: [Pattern[], Pattern[]] = [[], []];
  for (const source of sources) {
    for (const [reading, patterns] of [
      ["wide", wide],
      ["narrow", narrow],
    ] as const) {
      const translation = tryTranslating(source, reading);
      if (translation instanceof Untranslatable) return undefined;
      if (translation instanceof Error) return inner ? undefined : agreeOnPlainText(written);
      patterns.push(compilePattern(translation.source) as Pattern);
    }
  }
  return (text) => {
    // .NET, and JavaScript without a flag, see two characters in an emoji.
    const texts = [...new Set([text, text.replace(/[\u{10000}-\u{10ffff}]/gu, "\ud800\ud800")])];
    if (!wide.some((pattern) => texts.some(pattern.test))) return false;
    return narrow.every((pattern) => texts.every(pattern.test)) || undefined;
  };
}
