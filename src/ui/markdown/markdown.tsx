import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { dedent, renderBlocks } from "./blocks.tsx";
import "./markdown.css";

/** Many pages of text. The rest of a longer description is plain text, which costs a browser far less. */
const MAX_MARKDOWN_LENGTH = 50_000;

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
