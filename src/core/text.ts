import { homedir } from "node:os";

/** Control characters but for tab and newline, and the characters that reorder the text around them. */
const UNSAFE_ON_TERMINAL = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069]/gu;

/** Text that is safe on a terminal: what could drive the terminal is spelt out, as `\u001b`. */
export function toPlainText(text: string): string {
  return text
    .replaceAll("\r\n", "\n")
    .replace(UNSAFE_ON_TERMINAL, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** 12,345. `toLocaleString` would load the locale data, which takes a tenth of a start. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "1 tool", "2 tools". */
export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

/** Edits from `a` to `b`, where swapping two neighbours is one edit. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = (previous[j - 1] as number) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const insertOrDelete = Math.min(previous[j] as number, row[j - 1] as number) + 1;
      row.push(Math.min(replace, insertOrDelete, swapped ? (twoBack[j - 2] as number) + 1 : replace));
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length] as number;
}

/** The candidate that `word` is most likely a slip for, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let limit = Math.min(3, Math.max(1, Math.floor(word.length / 3)));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > limit) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance <= limit) [best, limit] = [candidate, distance - 1];
  }
  return best;
}

/** ` Did you mean "x"?` to end a message with, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = nearest(word, candidates);
  return match === undefined ? "" : ` Did you mean "${match}"?`;
}

/** A word as a POSIX shell needs it. */
export function quoteWord(word: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function decodePercents(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // A percent sign that was meant as one.
    return text;
  }
}

export interface ShellWords {
  /** The last one is what the cursor is in, and is empty after a space. */
  words: string[];
  /** The quote that is still open at the end. */
  quote?: string;
}

/** Splits a command line as a shell would, but expands only `~/`: nothing in it is ever run. */
export function splitShellWords(line: string): ShellWords {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < line.length; index++) {
    const character = line[index] as string;
    const next = line[index + 1] ?? "";
    if (character === quote) quote = undefined;
    else if (character === "\\" && (!quote || (quote === '"' && '$`"\\\n'.includes(next)))) {
      if (next !== "\n") word = (word ?? "") + next;
      index++;
    } else if (quote) word += character;
    else if (character === "'" || character === '"') [quote, word] = [character, word ?? ""];
    else if (/[ \t\n]/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else word = word === undefined && character === "~" && next === "/" ? homedir() : (word ?? "") + character;
  }
  return { words: [...words, word ?? ""], quote };
}
