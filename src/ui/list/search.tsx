import type { ComponentChildren, JSX } from "preact";
import { useRef } from "preact/hooks";
import { formatCount, formatNumber } from "../parts/format.ts";
import { isRunKey, useShortcut } from "../parts/shortcut.ts";
import { focusFirstField } from "./focus.ts";

interface SearchProps {
  noun: string;
  query: string;
  onQuery: (query: string) => void;
  shown: number;
  /** Absent until the list has loaded. */
  total?: number;
  /** Filters. */
  children?: ComponentChildren;
}

function isSearchKey(event: KeyboardEvent): boolean {
  const isTyping = (event.target as Element).matches?.("input, textarea, select");
  return event.key === "/" && !event.ctrlKey && !event.metaKey && !isTyping;
}

export function Search({ noun, query, onQuery, shown, total, children }: SearchProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  useShortcut(isSearchKey, () => {
    input.current?.focus();
    input.current?.select();
  });

  function onKeyDown(event: KeyboardEvent): void {
    const first = (): HTMLElement | null => document.querySelector("button.row");
    if (event.key === "Escape") onQuery("");
    if (event.isComposing || isRunKey(event) || !["Enter", "ArrowDown"].includes(event.key) || !first()) return;
    event.preventDefault();
    first()?.focus();
    if (event.key === "ArrowDown") return;
    if (first()?.ariaExpanded === "false") first()?.click();
    focusFirstField();
  }

  return (
    <search class="toolbar">
      <div class="search-box">
        <input
          ref={input}
          id="search"
          type="text"
          aria-label={`Search ${noun}s`}
          aria-keyshortcuts="/"
          placeholder={`Search ${noun}s...`}
          autocomplete="off"
          spellcheck={false}
          value={query}
          onInput={(event) => onQuery(event.currentTarget.value)}
          onKeyDown={onKeyDown}
        />
        <kbd>/</kbd>
      </div>
      {children}
      <span class="count" aria-live="polite">
        {total !== undefined && (shown < total ? `${formatNumber(shown)} of ` : "") + formatCount(total, noun)}
      </span>
    </search>
  );
}
