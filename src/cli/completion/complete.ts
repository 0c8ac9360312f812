/** `toolpane __complete SHELL FOLDER BEFORE AFTER [WORD]`, or `powershell REQUEST`, which only our completion scripts run. */
import { logSettings } from "../../core/log.ts";
import { type ShellWords, splitShellWords, toPlainText } from "../../core/text.ts";
import { truncate } from "../terminal/layout.ts";
import { writeOut } from "../terminal/output.ts";
import { toOneLine } from "../terminal/style.ts";
import { type Candidate, findCandidates } from "./candidates.ts";
import { decodeRequest, forPowerShell, splitPowerShellWords } from "./powershell.ts";

const MAX_DESCRIPTION_WIDTH = 72;

/** Bash puts a candidate on the line as it is, so the quoting is ours to do. Within open quotes, a candidate that would close them or be expanded is left out. */
function forBash(text: string, quote: string | undefined): string[] {
  if (!quote) return [text.replace(/[^\p{L}\p{N}_@%+=:,./-]/gu, "\\$&")];
  return (quote === "'" ? /'/ : /["$`\\!]/).test(text) ? [] : [text];
}

function describe(description = ""): string {
  return truncate(toOneLine(description), MAX_DESCRIPTION_WIDTH);
}

export async function complete([shell, ...request]: string[]): Promise<number> {
  const isPowerShell = shell === "powershell";
  const [folder = ".", before = "", after = "", typed = ""] = isPowerShell ? decodeRequest(request[0]) : request;
  const split = isPowerShell ? (line: string): ShellWords => ({ words: splitPowerShellWords(line) }) : splitShellWords;
  logSettings.level = "silent";
  process.chdir(folder);
  process.env.PWD = folder;
  const { words, quote } = split(before);
  const current = words.at(-1) as string;
  // Bash replaces only what follows the last `=` or `:` of the word, and tells us what that is.
  const kept = current.length - (splitShellWords((quote ?? "") + typed).words[0] as string).length;
  const format = ([word, description]: Candidate): string[] => {
    if (shell === "bash") return forBash(word.slice(Math.max(0, kept)), quote);
    if (isPowerShell) return forPowerShell(word, describe(description));
    if (shell === "fish") return [`${word}\t${describe(description)}`];
    return [
      [word, describe(description)]
        .filter(Boolean)
        .map((part) => part.replace(/[:\\]/g, "\\$&"))
        .join(":"),
    ];
  };
  const candidates = words.length > 1 ? await findCandidates(words.slice(1), split(after).words.filter(Boolean)) : [];
  const offered = candidates.filter(
    ([word]) => word !== "" && word.startsWith(current) && !/[\t\n]/.test(word) && word === toPlainText(word),
  );
  await writeOut(
    offered
      .flatMap(format)
      .map((text) => `${text}\n`)
      .join(""),
  );
  return 0;
}
