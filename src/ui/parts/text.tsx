import type { ComponentChildren, JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { stringifyJson } from "../../schema/json.ts";
import { DownloadButton } from "./buttons.tsx";
import { formatNumber } from "./format.ts";

/** Laying out text is what freezes a page: this much takes a few frames, and megabytes take many seconds. */
const CHARACTERS_AT_ONCE = 50_000;

/** Text of any length, a part at a time. `dark` is for schemas and commands. */
export function TextBlock({ text, dark }: { text: string; dark?: boolean }): JSX.Element {
  const [limit, setLimit] = useState(CHARACTERS_AT_ONCE);
  return (
    <div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
      <pre class={`scroller ${dark ? "dark" : "box"}`} tabIndex={0}>
        {text.slice(0, limit)}
      </pre>
      {text.length > limit && (
        <p class="caption">
          <span>
            The first {formatNumber(limit)} of {formatNumber(text.length)} characters
          </span>
          <button type="button" class="quiet" onClick={() => setLimit(limit + CHARACTERS_AT_ONCE)}>
            Show more
          </button>
          <DownloadButton name="toolpane.txt" read={() => text} />
        </p>
      )}
    </div>
  );
}

export function JsonBlock({ value, dark }: { value: unknown; dark?: boolean }): JSX.Element {
  return <TextBlock text={useMemo(() => stringifyJson(value, 2), [value])} dark={dark} />;
}

/** A `details` element that draws its content only while it is open. */
export function Fold(props: { summary: ComponentChildren; open?: boolean; children: ComponentChildren }): JSX.Element {
  const [open, setOpen] = useState(props.open ?? false);
  return (
    <details class="fold" open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{props.summary}</summary>
      {open && props.children}
    </details>
  );
}

/** Ends a list that is drawn a part at a time. */
export function ShowMore({ left, onMore }: { left: number; onMore: () => void }): JSX.Element | null {
  if (left <= 0) return null;
  return (
    <button type="button" class="quiet show-more" onClick={onMore}>
      Show more ({formatNumber(left)} left)
    </button>
  );
}

/** A link when `url` is http or https, and only text when it is anything else. */
export function OutsideLink({ url, text = url }: { url: string; text?: string }): JSX.Element {
  if (!/^https?:\/\//i.test(url)) return <span>{text}</span>;
  return (
    <a href={url} target="_blank" rel="noopener noreferrer">
      {text}
    </a>
  );
}
