/**
 * Translates a pattern of Python, Go, Java, .NET, PCRE, Ruby, Rust or POSIX into JavaScript's Unicode mode. The
 * result has no flags and no group names, so that other engines can read most of it too.
 */
import { readSingleCharacter } from "./pattern-classes.ts";
import { UNICODE_WORD } from "./pattern-escapes.ts";
import {
  ANY_CHARACTER,
  NEVER,
  noteForeign,
  type Reading,
  readNegated,
  type Scanner,
  take,
  Untranslatable,
} from "./pattern-scanner.ts";

export interface Translation {
  source: string;
  foreign: string[];
  isExact: boolean;
}

interface Translator extends Scanner {
  /** The number in the result of each group that has closed, by its name and by its number in the source. */
  groups: Map<string, number>;
  groupsRead: number;
  groupsWritten: number;
  depth: number;
  isBehind: boolean;
}

/** Some steps look ahead to the end, so the work can grow with the square of the length. */
const MAX_LENGTH = 5_000;
const MAX_GROUP_DEPTH = 100;

const BREAKS = "\\n\\r\\x85\\u2028\\u2029";
const UNCLEAR_LETTER = `(?![\\0-\\x7f])[${UNICODE_WORD}]`;
const BESIDE_UNCLEAR_LETTER = `(?=${UNCLEAR_LETTER})|(?<=${UNCLEAR_LETTER})`;

const QUANTIFIER = /([*+?]|\{\d+(?:,\d*)?\}|\{,\d+\})([?+]?)/y;
const GROUP_NAME = /\?(?:P?<([\p{L}_$][\p{L}\d_$]*)>|'(\w+)')/uy;
const BACKREFERENCE = /\\([1-9]\d*)|\\k<([^>]+)>|\\k'(\w+)'|\\[kg]\{(\w+)\}|\(\?P=(\w+)\)/y;

/** An anchor, or the dot. In Ruby `^` and `$` are always those of a line, and in POSIX the dot takes a newline. */
function translateSymbol(translator: Translator, symbol: string): string {
  const { flags, reading } = translator;
  const choose = (plain: string, wide: string, narrow = plain): string => ({ plain, wide, narrow })[reading];
  const isMultiline = flags.includes("m");
  const lineEnd = `(?![^${BREAKS}])`;
  if (/^\\[AzZRN]/.test(symbol)) noteForeign(translator, symbol, { isExact: /[Az]/.test(symbol) });
  switch (symbol) {
    case "^":
      return choose(
        isMultiline ? "(?<![^\\n])" : "^",
        `(?<![^${isMultiline ? BREAKS : "\\n"}])`,
        isMultiline ? "^(?!$)" : "^",
      );
    case "$":
      return choose(isMultiline ? "(?![^\\n])" : "$", lineEnd, "$");
    case "\\A":
      return "^";
    case "\\z":
      return "$";
    case "\\Z":
      return choose("$", `(?=(?:\\r\\n|[${BREAKS}])?$)`);
    case "\\R":
      return choose(`(?:\\r\\n|[\\v\\f${BREAKS}])`, `(?:\\r\\n|[\\v\\f${BREAKS}])`, NEVER);
    case "\\N":
      return "[^\\n]";
    case ".":
      if (flags.includes("s")) return ANY_CHARACTER;
      return choose(".", ANY_CHARACTER, `[^${BREAKS}]`);
    case "\\<":
    case "\\>":
      // The edge of a word in Rust and GNU's tools, and a needless escape elsewhere.
      noteForeign(translator, symbol);
      return choose(symbol.slice(1), `(?:${symbol.slice(1)}|\\b|${BESIDE_UNCLEAR_LETTER})`, NEVER);
    default:
      if (reading === "plain" && flags.includes("u")) throw new Untranslatable(symbol);
      return choose(symbol, `(?:${symbol}|${BESIDE_UNCLEAR_LETTER})`, `(?:${symbol}(?!${BESIDE_UNCLEAR_LETTER}|^$))`);
  }
}

/** A lookahead never gives back what it matched, and a reference then consumes that. */
function toAtomic(translator: Translator, syntax: string, read: () => string): string {
  noteForeign(translator, syntax);
  if (translator.reading !== "plain") {
    const body = read();
    return translator.reading === "narrow" ? NEVER : `(?:${body})`;
  }
  if (translator.isBehind || translator.flags.includes("U")) throw new Untranslatable(syntax);
  const number = ++translator.groupsWritten;
  return `(?:(?=(${read()}))\\${number})`;
}

function setFlags(translator: Translator, [syntax, on = "", off = ""]: RegExpExecArray): void {
  if (/[^imsxuaU]/.test(on)) throw new Untranslatable(`(${syntax}`);
  noteForeign(translator, `(${syntax}`);
  translator.flags = [...(translator.flags + on)].filter((flag) => !off.includes(flag)).join("");
}

/** From after the opening parenthesis, up to the closing one. */
function readGroupBody(translator: Translator): string {
  const look = take(translator, /\?(<?)([=!])/y);
  if (look) {
    translator.isBehind ||= look[1] === "<";
    return `(${look[0]}${readNegated(translator, look[2] === "!", () => readAlternatives(translator))})`;
  }
  if (take(translator, /\?>/y)) return toAtomic(translator, "(?>", () => readAlternatives(translator));
  const flags = take(translator, /\?([a-zA-Z]*)(?:-([a-zA-Z]*))?:/y);
  if (flags && flags[0] !== "?:") setFlags(translator, flags);
  if (flags) return `(?:${readAlternatives(translator)})`;
  const named = take(translator, GROUP_NAME);
  const unknown = named ? null : take(translator, /[?*].?/suy);
  if (unknown) throw new Untranslatable(`(${unknown[0]}`);
  if (named && !named[0].startsWith("?<")) noteForeign(translator, `(${named[0]}`, { isExact: true });
  const [read, written] = [++translator.groupsRead, ++translator.groupsWritten];
  const body = readAlternatives(translator);
  translator.groups.set(String(read), written);
  const name = named?.[1] ?? named?.[2];
  // Two groups may have one name, and a reference to it is then to either.
  if (name) translator.groups.set(name, translator.groups.has(name) ? 0 : written);
  return `(${body})`;
}

function readGroup(translator: Translator): string {
  const { flags, isBehind, depth } = translator;
  if (++translator.depth > MAX_GROUP_DEPTH) throw new SyntaxError("groups are nested too deeply");
  const group = readGroupBody(translator);
  if (!take(translator, /\)/y)) throw new SyntaxError("a group is not closed");
  Object.assign(translator, { flags, isBehind, depth });
  return group;
}

function translateReference(translator: Translator, [syntax, ...names]: RegExpExecArray): string {
  const number = translator.groups.get(names.find(Boolean) as string);
  if (!number) throw new SyntaxError(`${syntax} refers to no one earlier group`);
  if (translator.flags.includes("i")) throw new Untranslatable(syntax);
  if (!/^\\(\d|k<)/.test(syntax)) noteForeign(translator, syntax);
  // Only JavaScript lets a reference to a group that took no part match.
  return translator.reading === "narrow" ? NEVER : `(?:\\${number})`;
}

function readAtom(translator: Translator): string {
  const reference = take(translator, BACKREFERENCE);
  if (reference) return translateReference(translator, reference);
  if (take(translator, /\(/y)) return readGroup(translator);
  // In `\d\Z$` the letter is meant, as at the end of a time.
  const symbol = take(translator, /[.^$]|\\(?:[AzbBR<>]|Z(?!\$)|N(?!\{\D))/y);
  if (symbol) return translateSymbol(translator, symbol[0]);
  if (take(translator, QUANTIFIER)) throw new SyntaxError("there is nothing to repeat");
  if (translator.reading !== "plain" && take(translator, /\\Z/y)) throw new Untranslatable("\\Z$");
  return readSingleCharacter(translator);
}

function skipComments(translator: Translator): void {
  const ignored = translator.flags.includes("x") ? /\(\?#[^)]*\)|[ \t-\r]+|#[^\n]*/y : /\(\?#[^)]*\)/y;
  for (let match = take(translator, ignored); match; match = take(translator, ignored)) {
    if (match[0].startsWith("(")) noteForeign(translator, "(?#", { isExact: true });
  }
}

function readRepeated(translator: Translator): string {
  const groupsBefore = translator.groupsWritten;
  const atom = readAtom(translator);
  skipComments(translator);
  const [, written, suffix] = take(translator, QUANTIFIER) ?? [];
  if (written === undefined) return atom;
  if (written.startsWith("{,")) noteForeign(translator, written);
  const isAssertion = /^([$^]|\\b|\(\?<?[=!])/i.test(atom);
  if (isAssertion) noteForeign(translator, "a repeated assertion");
  const repeated = (isAssertion ? `(?:${atom})` : atom) + written.replace("{,", "{0,");
  if (suffix !== "+") return repeated + suffix;
  const syntax = `the possessive ${written}+`;
  if (translator.reading === "plain" && /^[*+]$/.test(written) && !isAssertion && !atom.startsWith("(")) {
    noteForeign(translator, syntax);
    return `${repeated}(?!${atom})`;
  }
  // The groups inside have their numbers already, and the one around them would come before.
  if (translator.reading === "plain" && translator.groupsWritten > groupsBefore) throw new Untranslatable(syntax);
  const atomic = toAtomic(translator, syntax, () => repeated);
  // Rust, and Ruby after a count, take the plus for a second quantifier.
  return translator.reading === "wide" && /^[?{]/.test(written) ? `${atomic}+` : atomic;
}

function readAlternatives(translator: Translator): string {
  let result = "";
  let lateFlags: string | undefined;
  for (skipComments(translator); !take(translator, /(?=\)|$)/y); skipComments(translator)) {
    const flags = take(translator, /\((?=\?[a-zA-Z-]+\))/y) && take(translator, /\?([a-zA-Z]*)(?:-([a-zA-Z]*))?\)/y);
    if (flags) {
      setFlags(translator, flags);
      if (result !== "") lateFlags = `(${flags[0]}`;
    } else if (take(translator, /\|/y)) {
      // Ruby takes the later alternatives into the flag's group.
      if (lateFlags) throw new Untranslatable(lateFlags);
      result += "|";
    } else result += readRepeated(translator);
  }
  return result;
}

/** Writes what stands between `\Q` and `\E` as escapes, which are literal wherever they stand. */
function expandQuotes(source: string): string {
  const toEscape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return source.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (whole, quoted?: string) =>
    quoted === undefined ? whole : [...quoted].map(toEscape).join(""),
  );
}

/** Throws `Untranslatable`, or a `SyntaxError` for what is no known engine's syntax. The result may still not compile. */
export function translatePattern(written: string, reading: Reading, isStandard: boolean): Translation {
  if (written.length > MAX_LENGTH) throw new SyntaxError("the pattern is too long to translate");
  const translator: Translator = {
    ...{ source: expandQuotes(written), at: 0, reading, flags: "", isStandard, foreign: new Set(), isExact: true },
    ...{ groups: new Map(), groupsRead: 0, groupsWritten: 0, depth: 0, isBehind: false },
  };
  if (translator.source !== written) noteForeign(translator, "\\Q", { isExact: true });
  const source = readAlternatives(translator);
  if (translator.at < translator.source.length) throw new SyntaxError("a parenthesis closes no group");
  return { source, foreign: [...translator.foreign], isExact: translator.isExact };
}
