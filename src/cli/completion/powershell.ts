/**
 * PowerShell's quoting, for Tab. Both directions are encoded: version 5.1 drops the quotes in a program's arguments, and
 * every version reads a program's output in the console's code page.
 */
import { homedir } from "node:os";

/** PowerShell takes typographic quotes for plain ones. */
const SINGLE = "'\u2018\u2019\u201a\u201b";
const DOUBLE = '"\u201c\u201d\u201e';

/** After a single dash, PowerShell would split the word at a dot or a colon. */
const PLAIN_WORD = /^(?!-[^-].*[.:])[\p{L}\p{N}_+=:./-]+$/u;

/** Version 5.1 would hand these to toolpane as other words than they were. */
const MISPASSED = /"|\s.*\\$|^--%$/;

/** The folder, and the line before and after the cursor. */
export function decodeRequest(encoded = ""): string[] {
  return Buffer.from(encoded, "base64").toString().split("\0");
}

/** Expands only `~`: nothing in the line is ever run. The last word is the one at the cursor. */
export function splitPowerShellWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quotes: string | undefined;
  for (let index = 0; index < line.length; index++) {
    const character = line[index] as string;
    const next = line[index + 1] ?? "";
    const opened = [SINGLE, DOUBLE].find((kind) => kind.includes(character));
    const isDoubled = quotes !== undefined && opened === quotes && next !== "" && quotes.includes(next);
    if (isDoubled || (character === "`" && quotes !== SINGLE)) {
      if (!/[\r\n]/.test(next)) word = (word ?? "") + next;
      index++;
    } else if (quotes && opened === quotes) quotes = undefined;
    else if (quotes) word += character;
    else if (opened) [quotes, word] = [opened, word ?? ""];
    else if (/\s/.test(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else word = word === undefined && character === "~" && /[\\/]/.test(next) ? homedir() : (word ?? "") + character;
  }
  return [...words, word ?? ""];
}

function quote(word: string): string {
  if (PLAIN_WORD.test(word)) return word;
  // A value is typed next, and after a closing quote it would be a word of its own.
  if (/^[\p{L}_].*=$/u.test(word)) return word.replace(/[^\p{L}\p{N}_=.-]/gu, "`$&");
  return `'${word.replace(new RegExp(`[${SINGLE}]`, "g"), "$&$&")}'`;
}

/** What goes on the line, what the menu shows, and the tip, which may not be empty. */
export function forPowerShell(word: string, description: string): string[] {
  if (MISPASSED.test(word)) return [];
  return [[quote(word), word, description || word].map((part) => encodeURIComponent(part.toWellFormed())).join(" ")];
}
