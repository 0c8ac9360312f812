/** Text in columns. Widths are terminal cells, so wide characters count twice and styles not at all. */
import { isTerminal, terminalWidth } from "./output.ts";

const GAP = "  ";
const ELLIPSIS = "...";
/** A column of prose that is narrower than this cannot be read. */
const MIN_PROSE_WIDTH = 24;
/** One long term should not push every explanation to the right. */
const MAX_TERM_WIDTH = 32;

export type Row = readonly string[];

/** In a pipe the width is unlimited, unless `COLUMNS` is set. */
export function tableWidth(): number {
  return isTerminal() || process.env.COLUMNS ? terminalWidth() : Number.POSITIVE_INFINITY;
}

export function truncate(text: string, width: number): string {
  if (Bun.stringWidth(text) <= width) return text;
  // A wide character that straddles the cut is kept whole, which may be one cell too many.
  const cut = Bun.sliceAnsi(text, 0, Math.max(0, width - ELLIPSIS.length));
  const fits = Bun.stringWidth(cut) + ELLIPSIS.length <= width;
  return (fits ? cut : Bun.sliceAnsi(text, 0, Math.max(0, width - ELLIPSIS.length - 1))) + ELLIPSIS;
}

function pad(text: string, width: number): string {
  return text + " ".repeat(Math.max(0, width - Bun.stringWidth(text)));
}

/** Breaks text into lines of at most `width`. An indented line stays indented. */
export function wrap(text: string, width: number): string[] {
  return text
    .replaceAll("\t", GAP)
    .split("\n")
    .flatMap((line) => {
      if (Bun.stringWidth(line) <= width) return [line];
      const margin = " ".repeat(Math.min(line.length - line.trimStart().length, Math.floor(width / 2)));
      const lines = Bun.wrapAnsi(line, width - margin.length, { hard: true }).split("\n");
      return lines.map((part) => margin + part);
    });
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && GAP + line);
}

export function columnWidths(rows: readonly Row[]): number[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, Bun.stringWidth(cell));
  }
  return widths;
}

export function totalWidth(widths: readonly number[]): number {
  return widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length);
}

export function joinCells(row: Row, widths: readonly number[]): string {
  return row
    .map((cell, column) => pad(cell, widths[column] ?? 0))
    .join(GAP)
    .trimEnd();
}

/** Terms on the left and their text wrapped on the right, or below where the term is long or the terminal narrow. */
export function formatTerms(rows: readonly (readonly [term: string, text: string])[], width: number): string[] {
  const limit = Math.min(MAX_TERM_WIDTH, width - MIN_PROSE_WIDTH - GAP.length);
  const [left = GAP.length] = columnWidths(
    rows.map(([term]) => [term]).filter(([term]) => Bun.stringWidth(term as string) <= limit),
  );
  return rows.flatMap(([term, text]) => {
    const lines = text === "" ? [] : wrap(text, width - left - GAP.length);
    const beside = Bun.stringWidth(term) <= left;
    const head = beside ? [joinCells([term, lines.shift() ?? ""], [left])] : wrap(term, width);
    return [...head, ...lines.map((line) => joinCells(["", line], [left]))];
  });
}

/** Ends each line with a line break. */
export function joinLines(lines: readonly string[]): string {
  return `${lines.join("\n")}\n`;
}
