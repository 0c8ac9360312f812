/** The escapes and names that stand for one character, or for a set of them, in any engine. */
import { compilesAsUnicode } from "../pattern.ts";
import { noteForeign, OPPOSITE, type Reading, type Scanner, take, Untranslatable } from "./pattern-scanner.ts";

/** `body` is what stands between the brackets of a class. */
export interface CharacterSet {
  body: string;
  isNegated: boolean;
}

/** A reading is missing where it would be a guess. */
type Bodies = Partial<Record<Reading, string>>;

const BLANK = "\\t\\p{Zs}\\u180e";
const VERTICAL = "\\n-\\r\\x85\\u2028\\u2029";

export const UNICODE_WORD = "\\p{Alphabetic}\\p{M}\\p{N}\\p{Pc}\\u200c\\u200d";

const SHORTHANDS: Record<string, Bodies> = {
  d: { plain: "\\d", wide: "\\p{Nd}", narrow: "\\d" },
  w: { plain: "\\w", wide: UNICODE_WORD, narrow: "\\w" },
  s: { plain: "\\s", wide: "\\s\\x1c-\\x1f\\x85\\u180e", narrow: " \\t\\n\\f\\r" },
  // A hexadecimal digit in Ruby, and a blank in PCRE and Java.
  h: { wide: `${BLANK}0-9A-Fa-f`, narrow: "" },
  // One character in JavaScript and Python, and any line break in PCRE and Java.
  v: { plain: "\\v", wide: VERTICAL, narrow: "\\v" },
};

const POSIX_CLASSES = new Map(
  Object.entries({
    alnum: "0-9A-Za-z",
    alpha: "A-Za-z",
    ascii: "\\x00-\\x7f",
    blank: " \\t",
    cntrl: "\\x00-\\x1f\\x7f",
    digit: "0-9",
    graph: "!-~",
    lower: "a-z",
    print: " -~",
    punct: "!-/:-@\\[-`{-~",
    space: " \\t-\\r",
    upper: "A-Z",
    word: "\\w",
    xdigit: "0-9A-Fa-f",
  }),
);

/** Where Unicode decides, `$`, `+` and their like are symbols and not punctuation. */
const NARROW_PUNCTUATION = "!-#%-*,-/:;?@\\[-\\]_{}";

const CASED_SET = /^(L[ult]|(upper|lower|title)(case)?(_?letter)?)$/i;

const CONTROLS: Record<string, number> = { t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 };

function toSet(scanner: Scanner, bodies: Bodies, isNegated: boolean, syntax: string): CharacterSet {
  const body = bodies[isNegated ? OPPOSITE[scanner.reading] : scanner.reading];
  if (body === undefined) throw new Untranslatable(syntax);
  if (!isNegated || !/^\\([dws]|p\{[^}]*\})$/.test(body)) return { body, isNegated };
  return { body: body.slice(0, 2).toUpperCase() + body.slice(2), isNegated: false };
}

/** ASCII in Go, Java and PCRE, and all of Unicode in Ruby and in a POSIX locale. */
function posixBodies(name: string): Bodies | undefined {
  const plain = POSIX_CLASSES.get(name);
  if (plain === undefined) return undefined;
  const wide = name === "ascii" ? plain : `${plain}\\P{ASCII}`;
  return { plain, wide, narrow: name === "punct" ? NARROW_PUNCTUATION : plain };
}

function isProperty(name: string): boolean {
  return /^[\w=]+$/.test(name) && compilesAsUnicode(`\\p{${name}}`);
}

function propertyBodies(written: string): Bodies | undefined {
  const name = written === "L&" ? "LC" : written.replace(/^Is(?=[A-Z])|^(?:script|sc)[=:]/i, "");
  const posix = name === written ? posixBodies(name.toLowerCase()) : undefined;
  if (posix) return posix;
  if (isProperty(name)) return { plain: `\\p{${name}}`, wide: `\\p{${name}}`, narrow: `\\p{${name}}` };
  if (!isProperty(`Script=${name}`)) return undefined;
  const plain = `\\p{Script=${name}}`;
  // `IsGreek` is a script in Java and a block in .NET. PCRE gives a script the characters that it shares.
  if (written.startsWith("Is")) return { plain, wide: `${plain}\\P{ASCII}`, narrow: "" };
  return { plain, wide: `${plain}\\p{Script_Extensions=${name}}`, narrow: plain };
}

/** A set by its name: `[:alpha:]` in a class, `\p{Greek}`, or a shorthand such as `\d`. */
export function readNamedSet(scanner: Scanner, isInClass: boolean): CharacterSet | undefined {
  const shorthand = take(scanner, /\\([dwshv])/iy);
  if (shorthand) {
    const [syntax, letter = ""] = shorthand;
    const bodies = { ...SHORTHANDS[letter.toLowerCase()] };
    if (/[hHV]/.test(letter)) noteForeign(scanner, syntax);
    if (letter === "V") bodies.plain = VERTICAL;
    else if (scanner.flags.includes("u") && /[dw]/i.test(letter)) bodies.plain = bodies.wide;
    return toSet(scanner, bodies, letter < "a", syntax);
  }
  const posix = isInClass && !scanner.isStandard ? take(scanner, /\[:(\^?)([a-z<>]+):\]/y) : null;
  const match = posix ?? take(scanner, /\\p(?:\{(\^?)([^}]{1,60})\}|([a-z]))/iy);
  if (!match) return undefined;
  const [syntax, caret, inBraces, letter] = match;
  const name = inBraces ?? (letter as string);
  const bodies = posix ? posixBodies(name) : propertyBodies(name);
  // Engines disagree on whether ignoring case makes "upper" take a small letter.
  const isUnclear = scanner.flags.includes("i") && CASED_SET.test(name.replace(/^Is|^\w+=/, ""));
  if (!bodies || isUnclear) throw new Untranslatable(syntax);
  if (posix || !compilesAsUnicode(syntax)) noteForeign(scanner, syntax);
  else bodies.plain = `\\p{${name}}`;
  return toSet(scanner, bodies, syntax.startsWith("\\P") !== (caret === "^"), syntax);
}

function readNumbered(scanner: Scanner, isInClass: boolean): number | undefined {
  const pair = take(scanner, /\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y);
  if (pair) return String.fromCharCode(...pair.slice(1).map((unit) => Number.parseInt(unit, 16))).codePointAt(0);
  // One character in Java, and two in the others.
  const unclear = take(scanner, /\\0[0-3][0-7]{2}/y);
  if (unclear) throw new Untranslatable(unclear[0]);
  const hex = take(scanner, /\\(?:[xu]\{[\da-fA-F]{1,8}\}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8})/y);
  const match =
    hex ?? take(scanner, isInClass ? /\\(?:o\{[0-7]{1,7}\}|[0-7]{1,3})/y : /\\(?:o\{[0-7]{1,7}\}|0[0-7]{0,2})/y);
  if (!match) return undefined;
  const [syntax] = match;
  if (!compilesAsUnicode(`[${syntax}]`)) noteForeign(scanner, syntax, { isExact: hex !== null });
  return Number.parseInt(syntax.replace(/^\\[xuUo]?\{?/, ""), hex ? 16 : 8);
}

function readCodePoint(scanner: Scanner, isInClass: boolean): number {
  const numbered = readNumbered(scanner, isInClass);
  if (numbered !== undefined) return numbered;
  const control = take(scanner, /\\c[A-Za-z]/y);
  if (control) return control[0].charCodeAt(2) % 32;
  const [syntax, character] = take(scanner, /\\(.)|[^\\]/suy) ?? [];
  if (syntax === undefined) throw new SyntaxError("the pattern ends too early");
  if (character === undefined) return syntax.codePointAt(0) as number;
  if (character === "b") return 8;
  // `[\a-z]` is a slip for `[a-z]` sooner than a range from the bell.
  const isSlip = isInClass && /^\\[ae]-[a-z]/.test(scanner.source.slice(scanner.at - 2, scanner.at + 2));
  if (isSlip || /[\dcux]/.test(character)) throw new SyntaxError(`${syntax} is incomplete`);
  if (!isInClass && /[CGKNPXgkp]/.test(character)) throw new Untranslatable(syntax);
  if (!compilesAsUnicode(isInClass ? `[${syntax}]` : syntax))
    noteForeign(scanner, syntax, { isExact: !/[A-Za-z<>]/.test(character) });
  return CONTROLS[character] ?? (character.codePointAt(0) as number);
}

/** One character, written as itself or as an escape. */
export function readCharacter(scanner: Scanner, isInClass: boolean): number {
  const code = readCodePoint(scanner, isInClass);
  // Half a surrogate pair is for an engine that counts UTF-16 units, which Unicode mode does not.
  if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) throw new SyntaxError("an escape is no character");
  return code;
}
