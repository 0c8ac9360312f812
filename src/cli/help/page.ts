import { toPlainText } from "../../core/text.ts";
import { formatTerms, indent, joinLines, wrap } from "../terminal/layout.ts";
import { terminalWidth } from "../terminal/output.ts";
import { paintFor, toOneLine } from "../terminal/style.ts";

/** Lines of prose that are longer than this are hard to follow, however wide the terminal. */
const MAX_PAGE_WIDTH = 120;

export type Term = readonly [term: string, text: string];

export interface Section {
  title: string;
  terms?: readonly Term[];
  /** Lines that are shown as they are, to be copied. */
  examples?: readonly string[];
  note?: string;
}

/** What `--help` and `man` both say. Any text in it may be a server's: the renderers make it safe. */
export interface Page {
  /** `toolpane`, `toolpane-list`. */
  name: string;
  summary: string;
  usage: readonly string[];
  description: string;
  sections: readonly Section[];
}

export function renderHelp({ usage, description, sections }: Page): string {
  const paint = paintFor();
  const width = Math.min(terminalWidth(), MAX_PAGE_WIDTH);
  const lines = description ? [...wrap(toPlainText(description), width), ""] : [];
  lines.push(paint("bold", "Usage:"), ...indent(usage.flatMap((line) => wrap(toOneLine(line), width - 2))));
  for (const { title, terms = [], examples = [], note } of sections) {
    const rows = terms.map(
      ([term, text]): Term => [paint("cyan", toPlainText(term).replace(/[\n\t]/g, " ")), toPlainText(text)],
    );
    const body = [...formatTerms(rows, width - 2), ...examples.map(toPlainText)];
    const after = note ? [...(body.length > 0 ? [""] : []), ...wrap(toPlainText(note), width - 2)] : [];
    if (body.length + after.length > 0) lines.push("", paint("bold", `${title}:`), ...indent([...body, ...after]));
  }
  return joinLines(lines);
}
