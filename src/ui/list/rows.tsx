import type { ComponentChildren, JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { formatNumber } from "../parts/format.ts";
import { Boundary } from "../parts/notice.tsx";
import { expand, route } from "../state/route.ts";
import { useStore } from "../state/store.ts";

/** A few screens full. Drawing no more keeps the first paint and each keystroke quick, however long the list. */
const ROWS_AT_ONCE = 60;
/** One screen full, which is all that a list needs at first if it cannot be drawn whole. */
const FIRST_ROWS = 24;
/** More than fits in the one line that a collapsed row has. */
const SUMMARY_LENGTH = 240;

export interface RowItem {
  /** Unique in its list, and what a link names. */
  id: string;
  name: string;
  description: string;
}

interface RowsProps<Item> {
  label: string;
  items: readonly Item[];
  /** Stands for the search and filters. When it changes, the list starts again with its first few rows. */
  selection?: string;
  groupOf?: (item: Item) => string;
  /** What stands at the end of a row. */
  aside: (item: Item) => ComponentChildren;
  detail: (item: Item) => ComponentChildren;
}

/** Without the marks of Markdown's code and bold, which are only noise in a line of plain text. */
function toSummary(description: string): string {
  return description.slice(0, SUMMARY_LENGTH).replace(/`([^`]+)`|\*\*(\w[^*]*)\*\*/g, "$1$2");
}

function Row<Item extends RowItem>(props: RowsProps<Item> & { item: Item; open: boolean }): JSX.Element {
  const { item, open } = props;
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    // A link may name a row far down, and collapsing the row above may pull this one off the screen.
    const top = open ? (heading.current?.getBoundingClientRect().top ?? 0) : 0;
    if (top < 0 || top > innerHeight * 0.7) heading.current?.scrollIntoView();
  }, [open]);
  return (
    <>
      <h2 ref={heading}>
        <button type="button" class="row" aria-expanded={open} onClick={() => expand(open ? undefined : item.id)}>
          <span class="arrow" />
          <span class="name">{item.name}</span>{" "}
          {!open && <span class="description">{toSummary(item.description)}</span>}{" "}
          <span class="aside">{props.aside(item)}</span>
        </button>
      </h2>
      {open && (
        <div class="detail">
          <Boundary>{props.detail(item)}</Boundary>
        </div>
      )}
    </>
  );
}

/** Also shows them when it is scrolled near. */
function MoreRows({ left, onMore }: { left: number; onMore: () => void }): JSX.Element {
  const button = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    const watch = ([entry]: IntersectionObserverEntry[]): unknown => entry?.isIntersecting && onMore();
    const observer = new IntersectionObserver(watch, { rootMargin: "200px" });
    if (button.current) observer.observe(button.current);
    return () => observer.disconnect();
  }, [onMore]);
  return (
    <button ref={button} type="button" class="more" onClick={onMore}>
      Show more ({formatNumber(left)} left)
    </button>
  );
}

/** Up and Down move between the search box and the rows. */
export function moveFocus(event: KeyboardEvent): void {
  const step = event.key === "ArrowDown" ? 1 : event.key === "ArrowUp" ? -1 : 0;
  if (step === 0) return;
  const stops = [...document.querySelectorAll<HTMLElement>("#search, button.row")];
  const at = stops.indexOf(event.target as HTMLElement);
  if (at < 0) return;
  event.preventDefault();
  stops[at + step]?.focus();
}

/** A list whose rows expand one at a time. */
export function Rows<Item extends RowItem>(props: RowsProps<Item>): JSX.Element {
  const { items, selection, groupOf } = props;
  const { item: openId } = useStore(route);
  const [grown, setGrown] = useState({ selection, limit: 0 });
  const openAt = items.findIndex(({ id }) => id === openId);
  const isOpenFarDown = openAt >= FIRST_ROWS;
  const firstLimit = items.length <= ROWS_AT_ONCE || isOpenFarDown ? ROWS_AT_ONCE : FIRST_ROWS;
  const limit = Math.max(firstLimit, grown.selection === selection ? grown.limit : 0);
  const showMore = (): void => setGrown({ selection, limit: limit + ROWS_AT_ONCE });
  useLayoutEffect(() => {
    // The rows that a link brought stay when its row is collapsed.
    if (isOpenFarDown) setGrown({ selection, limit });
  }, [isOpenFarDown]);
  const shown = items.slice(0, limit);
  // It goes first, where the rows that are added on scrolling do not push it away.
  if (openAt >= limit) shown.unshift(items[openAt] as Item);
  const groups = groupOf ? shown.map(groupOf) : [];
  return (
    <>
      <ul class="rows" aria-label={props.label} onKeyDown={moveFocus}>
        {shown.map((item, index) => (
          <li key={item.id} class={item.id === openId ? "open" : undefined}>
            {groups[index] !== groups[index - 1] && <p class="group">{groups[index]}</p>}
            <Row {...props} item={item} open={item.id === openId} />
          </li>
        ))}
      </ul>
      {items.length > limit && <MoreRows left={items.length - limit} onMore={showMore} />}
    </>
  );
}
