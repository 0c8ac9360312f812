import { homedir } from "node:os";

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
