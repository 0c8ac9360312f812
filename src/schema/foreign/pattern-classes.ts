/** Translates what matches one character: a literal or a class, with set operations and case folding written out. */
import { type CharacterSet, readCharacter, readNamedSet } from "./pattern-escapes.ts";
import { ANY_CHARACTER, noteForeign, readNegated, type Scanner, take, Untranslatable } from "./pattern-scanner.ts";

/** Adlam is the last script with two cases. */
const LAST_CASED = 0x1e943;
const MAX_CLASS_DEPTH = 8;

const ASCII_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/** Python takes these for one letter when it ignores case. */
const DOTTED_AND_DOTLESS = "Iiİı";

let casedLetters: string | undefined;

function allCasedLetters(): string {
  casedLetters ??= Array.from({ length: LAST_CASED + 1 }, (_, code) => String.fromCodePoint(code))
    .join("")
    .replace(/\P{Changes_When_Casemapped}+/gu, "");
  return casedLetters;
}

function writeCharacter(code: number, special: RegExp): string {
  const character = String.fromCodePoint(code);
  if (special.test(character)) return `\\${character}`;
  if (code > 0xffff || !/[\p{C}\p{Z}]/u.test(character) || character === " ") return character;
  return `\\u${code.toString(16).padStart(4, "0")}`;
}

function writeRange(first: number, last: number): string {
  const ends = first === last ? [first] : [first, last];
  return ends.map((code) => writeCharacter(code, /[\\\]^[-]/)).join("-");
}

/** The other cases of the letters in a class's body. Written out, they need no flag, which few validators have. */
function otherCases({ flags, reading }: Scanner, body: string): string {
  if (!flags.includes("i") || body === "") return "";
  const staysAscii = reading === "narrow" || (reading === "plain" && /^[ -~]*$/.test(body));
  const [exact, folded] = [new RegExp(`[${body}]`, "u"), new RegExp(`[${body}]`, staysAscii ? "gi" : "giu")];
  const found: string[] = (staysAscii ? ASCII_LETTERS : allCasedLetters()).match(folded) ?? [];
  if (reading === "wide" && exact.test(DOTTED_AND_DOTLESS)) found.push(...DOTTED_AND_DOTLESS);
  const ranges: [number, number][] = [];
  for (const letter of found.filter((one) => !exact.test(one))) {
    const [code, last] = [letter.codePointAt(0) as number, ranges.at(-1)];
    if (last?.[1] === code - 1) last[1] = code;
    else ranges.push([code, code]);
  }
  return ranges.map((range) => writeRange(...range)).join("");
}

function writeSet({ body, isNegated }: CharacterSet): string {
  return !isNegated && /^\\([dwsv]|p\{[^}]*\})$/i.test(body) ? body : `[${isNegated ? "^" : ""}${body}]`;
}

/** Whether the brackets ahead pair up as classes within this one, as in Java, Ruby, Rust and .NET. */
function holdsClasses({ source, at, isStandard }: Scanner): boolean {
  if (isStandard) return false;
  let [depth, deepest] = [1, 1];
  for (const [token] of source.slice(at).matchAll(/\\.|\[:\^?[a-z<>]+:\]|\[(?:\^?|\\)\]|[[\]]/gs)) {
    if (token === "[") deepest = Math.max(deepest, ++depth);
    // Where classes do not nest, `[[\]]` is how the two brackets are listed.
    else if (["[]", "[^]", "[\\]"].includes(token)) return false;
    else if (token === "]" && --depth === 0) break;
  }
  if (depth === 0 && deepest > MAX_CLASS_DEPTH) throw new SyntaxError("classes are nested too deeply");
  return depth === 0 && deepest > 1;
}

/** A character, a range or a named set. A hyphen beside a set is itself, as in `[\w-.]`. */
function readMember(scanner: Scanner, isNested: boolean): CharacterSet | string {
  const set = readNamedSet(scanner, true);
  if (set) {
    const hyphen = take(scanner, isNested ? /(?=-[^\][-])/y : /(?=-(?:[^\]-]|-\]))/y);
    if (hyphen) noteForeign(scanner, "a hyphen beside a class escape", { isExact: true });
    if (!hyphen || set.isNegated) return set;
    scanner.at++;
    return { ...set, body: `${set.body}\\-` };
  }
  const first = readCharacter(scanner, true);
  if (take(scanner, /(?=-(?:\\[dwshpDWSHP]|\[:\^?[a-z]+:\]))/y)) {
    noteForeign(scanner, "a hyphen beside a class escape", { isExact: true });
  } else if (take(scanner, isNested ? /-(?![\][-])/y : /-(?!\])/y)) {
    const last = readCharacter(scanner, true);
    if (last < first) throw new SyntaxError("a range is out of order");
    return writeRange(first, last);
  }
  return writeRange(first, first);
}

/** The members up to the end of the class or an operator: one set, or else an expression. */
function readUnion(scanner: Scanner, isNested: boolean): CharacterSet | string {
  // Other engines have no empty class, so a bracket that comes first is a member, if another one closes the class.
  const hasBracket = !scanner.isStandard && take(scanner, /\](?=\[?(?:\\.|\[:\w+:\]|[^[\]\\])*\[?\])/sy);
  if (hasBracket) noteForeign(scanner, "a ] that opens a class");
  let [literals, named] = [hasBracket ? "\\]" : "", ""];
  const others: string[] = [];
  while (!take(scanner, isNested ? /(?=\]|&&|--|~~|-\[(?!:))/y : /(?=\])/y)) {
    if (isNested && take(scanner, /\[(?!:\^?[a-z<>]+:\])/y)) {
      others.push(readClass(scanner));
      continue;
    }
    // Without an inner class, these are operators in Java and Rust, and members in the others.
    const operator = literals + named === "" ? null : take(scanner, /(?=(&&|--|~~)([^\]]))/y);
    if (operator && (scanner.reading !== "plain" || operator[2] === "\\"))
      throw new Untranslatable(`${operator[1]} in a class`);
    const member = readMember(scanner, isNested);
    if (typeof member === "string") literals += member;
    else if (member.isNegated) others.push(writeSet(member));
    else named += member.body;
  }
  const set = { body: named + literals + otherCases(scanner, literals), isNegated: false };
  if (others.length === 0) return set;
  if (set.body !== "") others.unshift(writeSet(set));
  return others.length === 1 ? (others[0] as string) : `(?:${others.join("|")})`;
}

function toExpression(union: CharacterSet | string): string {
  return typeof union === "string" ? union : writeSet(union);
}

/** From after the opening bracket. */
function readClass(scanner: Scanner): string {
  const isNegated = take(scanner, /\^/y) !== null;
  const isNested = holdsClasses(scanner);
  if (isNested) noteForeign(scanner, "a class within a class");
  return readNegated(scanner, isNegated, () => {
    let whole = readUnion(scanner, isNested);
    while (!take(scanner, /\]/y)) {
      const [operator = "~~"] = take(scanner, /&&|--|-/y) ?? [];
      // .NET negates before it subtracts, and the others after.
      if (operator === "~~" || (operator === "-" && isNegated)) throw new Untranslatable(`${operator} in a class`);
      const other = readNegated(scanner, operator !== "&&", () => readUnion(scanner, isNested));
      whole = `(?:(?${operator === "&&" ? "=" : "!"}${toExpression(other)})${toExpression(whole)})`;
    }
    if (typeof whole !== "string") return writeSet({ ...whole, isNegated });
    return isNegated ? `(?:(?!${whole})${ANY_CHARACTER})` : whole;
  });
}

/** A class, a named set or a literal, as an expression that a quantifier can follow. */
export function readSingleCharacter(scanner: Scanner): string {
  if (take(scanner, /\[/y)) return readClass(scanner);
  const set = readNamedSet(scanner, false);
  if (set) return writeSet(set);
  const bare = take(scanner, /(?=([\]{}]))/y);
  if (bare) noteForeign(scanner, `a bare ${bare[1]}`, { isExact: true });
  const code = readCharacter(scanner, false);
  const cases = otherCases(scanner, writeRange(code, code));
  return cases ? `[${writeRange(code, code)}${cases}]` : writeCharacter(code, /[\\^$.*+?()[\]{}|]/);
}
