import type { ComponentChildren, JSX } from "preact";
import { useMemo } from "preact/hooks";
import { renderInline } from "./inline.tsx";
import "./markdown.css";

/** Each level of list or quote reads its lines again, so a bound on the levels keeps the time linear. */
const MAX_DEPTH = 6;

const FENCE = /^ *(`{3,}(?=[^`]*$)|~{3,}(?!~))/;
const HEADING = /^ {0,3}#{1,6} +(?=\S)/;
const RULE = /^ {0,3}(-{3,}|\*{3,}|_{3,}) *$/;
const QUOTE = /^ {0,3}> /;
const ITEM = /^ *(?:[-*+•]|(\d{1,9})[.)]) +(?=\S)/;
const TABLE_RULE = /^(?=.*\|)(?=.*--)[ |:-]+$/;

/** A block, and the index of the line after it. */
type Block = [JSX.Element, number];

function indentOf(line: string): number {
  return line.search(/\S/);
}

function isBlank(line: string): boolean {
  return indentOf(line) < 0;
}

/** The lines without the margin that they share. */
function dedent(lines: string[]): string[] {
  const margin = lines.reduce((least, line) => (isBlank(line) ? least : Math.min(least, indentOf(line))), Infinity);
  return lines.map((line) => line.slice(margin));
}

function endOf(lines: string[], from: number, belongs: (line: string, index: number) => boolean): number {
  let end = from;
  while (end < lines.length && belongs(lines[end] as string, end)) end++;
  return end;
}

function startsTable(lines: string[], at: number): boolean {
  return Boolean(lines[at]?.includes("|")) && TABLE_RULE.test(lines[at + 1] ?? "");
}

function readTable(lines: string[], at: number): Block {
  const end = endOf(lines, at + 2, (line) => line.includes("|"));
  const toRow = (line: string, Cell: "th" | "td"): JSX.Element => {
    const cells = line
      .trim()
      .replace(/^\||(?<!\\)\|$/g, "")
      .split(/(?<!\\)\|/);
    return (
      <tr>
        {cells.map((cell, index) => (
          <Cell key={index}>{renderInline(cell.trim().replaceAll("\\|", "|"))}</Cell>
        ))}
      </tr>
    );
  };
  const table = (
    <table>
      <thead>{toRow(lines[at] as string, "th")}</thead>
      <tbody>{lines.slice(at + 2, end).map((line) => toRow(line, "td"))}</tbody>
    </table>
  );
  return [table, end];
}

function readList(lines: string[], at: number, first: RegExpExecArray, depth: number): Block {
  const items: JSX.Element[] = [];
  let end = at;
  let marker: RegExpExecArray | null = first;
  while (marker && !marker[1] === !first[1]) {
    const line = marker.input;
    const margin = indentOf(line);
    const start = end + 1;
    end = endOf(lines, start, (next) => isBlank(next) || indentOf(next) > margin);
    const body = [line.slice(marker[0].length), ...dedent(lines.slice(start, end))];
    // Each item keeps its written number, since the text may refer to it.
    items.push(<li value={marker[1]}>{renderBlocks(body, depth + 1)}</li>);
    marker = ITEM.exec(lines[end] ?? "");
  }
  return [first[1] ? <ol>{items}</ol> : <ul>{items}</ul>, end];
}

function readBlock(lines: string[], at: number, depth: number): Block {
  const line = lines[at] as string;
  const fence = FENCE.exec(line)?.[1];
  if (fence) {
    const end = endOf(lines, at + 1, (next) => !next.trimStart().startsWith(fence));
    return [<pre key={at}>{dedent(lines.slice(at + 1, end)).join("\n")}</pre>, end + 1];
  }
  // A description sits under the page's own headings, so its headings stay out of the outline.
  if (HEADING.test(line))
    return [
      <p key={at} class="markdown-heading">
        {renderInline(line.replace(HEADING, ""))}
      </p>,
      at + 1,
    ];
  if (RULE.test(line)) return [<hr key={at} />, at + 1];
  if (startsTable(lines, at)) return readTable(lines, at);
  const item = ITEM.exec(line);
  if (item && depth < MAX_DEPTH) return readList(lines, at, item, depth);
  if (QUOTE.test(line) && depth < MAX_DEPTH) {
    const end = endOf(lines, at, (next) => QUOTE.test(`${next} `));
    const quoted = lines.slice(at, end).map((next) => next.slice(next.indexOf(">") + 2));
    return [<blockquote key={at}>{renderBlocks(quoted, depth + 1)}</blockquote>, end];
  }
  const continues = (next: string, index: number): boolean =>
    !isBlank(next) &&
    !startsTable(lines, index) &&
    ![FENCE, HEADING, RULE, QUOTE, ITEM].some((start) => start.test(next));
  const end = endOf(lines, at + 1, continues);
  return [<p key={at}>{renderInline(dedent(lines.slice(at, end)).join("\n"))}</p>, end];
}

function renderBlocks(lines: string[], depth = 0): ComponentChildren[] {
  const blocks: ComponentChildren[] = [];
  for (let at = endOf(lines, 0, isBlank); at < lines.length; ) {
    const [block, end] = readBlock(lines, at, depth);
    blocks.push(block);
    at = endOf(lines, end, isBlank);
  }
  return blocks;
}

/** Many pages of text. The rest of a longer description is plain text, which costs a browser far less. */
export const MAX_MARKDOWN_LENGTH = 50_000;

export function renderMarkdown(text: string): JSX.Element {
  const [first = "", ...rest] = text
    .slice(0, MAX_MARKDOWN_LENGTH)
    .replaceAll("\t", "    ")
    .split(/\r\n?|\n/);
  // A docstring's later lines carry the indentation of the code around it.
  const lines = /^ *([-*+]|\d+[.)]) /.test(first) ? [first, ...rest] : [first, ...dedent(rest)];
  return (
    <div class="markdown">
      {renderBlocks(lines)}
      {text.length > MAX_MARKDOWN_LENGTH && <p>{text.slice(MAX_MARKDOWN_LENGTH)}</p>}
    </div>
  );
}

/** A description from a server. It becomes elements and text, never HTML, and loads nothing. */
export function Markdown({ text }: { text: string }): JSX.Element {
  return useMemo(() => renderMarkdown(text), [text]);
}
