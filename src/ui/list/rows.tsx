import type { ComponentChildren, JSX } from "preact";
import { useEffect, useLayoutEffect, useReducer, useRef } from "preact/hooks";
import { formatNumber } from "../parts/format.ts";
import { Boundary } from "../parts/notice.tsx";
import { useShortcut } from "../parts/shortcut.ts";
import { expand, route } from "../state/route.ts";
import { useStore } from "../state/store.ts";
import { focusFirstField } from "./focus.ts";
import { isWide } from "./panes.tsx";

/** A few screens full. Drawing no more keeps the first paint and each keystroke quick, however long the list. */
const ROWS_AT_ONCE = 60;
/** One screen full, which is all that a list needs at first if it cannot be drawn whole. */
const FIRST_ROWS = 24;
/** A jump that leaves out fewer rows than this draws them too. */
const MAX_GAP = 200;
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
  /** The list before the search. With it, a wide screen keeps the open row's detail while a search hides the row. */
  all?: readonly Item[];
  /** What a wide screen shows beside the list while no row is open. */
  overview?: ComponentChildren;
}

/** Without the marks of Markdown's code and bold, which are only noise in a line of plain text. */
export function toSummary(description: string): string {
  return description.slice(0, SUMMARY_LENGTH).replace(/`([^`]+)`|\*\*(\w[^*]*)\*\*/g, "$1$2");
}

/** Also shows them when it is scrolled near. */
function MoreRows({ word, left, onMore }: { word: string; left: number; onMore: () => void }): JSX.Element {
  const button = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    const watch = ([entry]: IntersectionObserverEntry[]): unknown => entry?.isIntersecting && onMore();
    const observer = new IntersectionObserver(watch, { rootMargin: "200px" });
    if (button.current) observer.observe(button.current);
    return () => observer.disconnect();
  }, [onMore]);
  return (
    <button ref={button} type="button" class="more" onClick={onMore}>
      Show {word} ({formatNumber(left)} left)
    </button>
  );
}

/** The rows that are drawn: from `start`, and before `end`. */
interface Range {
  start: number;
  end: number;
}

/** `range` grown to hold the row `at` and its neighbours, or only those if they are far away. */
function reach(range: Range, at: number): Range {
  if (at < 0 || (at >= range.start && at < range.end)) return range;
  const [start, end] = [Math.max(0, at - ROWS_AT_ONCE / 2), at + ROWS_AT_ONCE / 2];
  const isFar = start > range.end + MAX_GAP || end < range.start - MAX_GAP;
  return isFar ? { start, end } : { start: Math.min(start, range.start), end: Math.max(end, range.end) };
}

function isEdgeKey({ key, target }: KeyboardEvent): boolean {
  return (key === "End" || key === "Home") && target === document.body;
}

/** A list whose rows open one at a time: in place on a narrow screen, and beside the list on a wide one. */
export function Rows<Item extends RowItem>(props: RowsProps<Item>): JSX.Element {
  const { items, selection, groupOf } = props;
  const { item: openId } = useStore(route);
  const list = useRef<HTMLDivElement>(null);
  const [, redraw] = useReducer((count: number) => count + 1, 0);
  const drawn = useRef({ start: 0, end: 0, selection, reached: "" }).current;
  const afterDraw = useRef<(() => void) | undefined>(undefined);
  const rowAt = (index: number): HTMLElement | null | undefined => list.current?.querySelector(`[data-at="${index}"]`);

  const openAt = openId === undefined ? -1 : items.findIndex(({ id }) => id === openId);
  if (drawn.selection !== selection || (drawn.start > 0 && drawn.start >= items.length)) {
    Object.assign(drawn, { start: 0, end: 0, selection });
    afterDraw.current = () => list.current?.scrollTo(0, 0);
  }
  drawn.end = Math.max(drawn.end, items.length <= ROWS_AT_ONCE && items.length > 0 ? items.length : FIRST_ROWS);
  if (openId === undefined) drawn.reached = "";
  else if (openAt >= 0 && drawn.reached !== `/${openId}`) {
    Object.assign(drawn, reach(drawn, openAt), { reached: `/${openId}` });
    afterDraw.current = () => {
      // A link may name a row far down, and collapsing the row above may pull this one off the screen.
      const { top = 0, bottom = 0 } = rowAt(openAt)?.getBoundingClientRect() ?? {};
      const box = list.current?.getBoundingClientRect();
      const isHidden = box && isWide() ? bottom < box.top || top > box.bottom : top < 0 || top > innerHeight * 0.7;
      rowAt(openAt)?.scrollIntoView({ block: isHidden ? (isWide() ? "center" : "start") : "nearest" });
    };
  }
  const { start, end } = drawn;

  useLayoutEffect(() => {
    afterDraw.current?.();
    afterDraw.current = undefined;
  });

  function draw(range: Partial<Range>, then?: () => void): void {
    Object.assign(drawn, range);
    afterDraw.current = then;
    redraw(undefined);
  }

  function showEarlier(): void {
    const topOfFirst = (): number => rowAt(start)?.getBoundingClientRect().top ?? 0;
    const before = topOfFirst();
    // The rows in sight stay where they are.
    draw({ start: Math.max(0, start - ROWS_AT_ONCE) }, () =>
      (isWide() ? list.current : window)?.scrollBy(0, topOfFirst() - before),
    );
  }

  function move(key: string, from: number): boolean {
    const last = items.length - 1;
    const to = { ArrowDown: from + 1, ArrowUp: from - 1, PageDown: from + 10, PageUp: from - 10, Home: 0, End: last }[
      key
    ];
    if (to === undefined) return false;
    const at = Math.max(0, Math.min(to, last));
    if (to < 0 && from === 0) document.getElementById("search")?.focus();
    else if (rowAt(at)) rowAt(at)?.focus();
    else draw(reach(drawn, at), () => rowAt(at)?.focus());
    return true;
  }
  useShortcut(isEdgeKey, ({ key }) => move(key, 0));

  function onKeyDown(event: KeyboardEvent, at: number): void {
    if (event.altKey || event.metaKey) return;
    if (move(event.key, at)) event.preventDefault();
    if (event.key !== "ArrowRight") return;
    expand(items[at]?.id);
    focusFirstField();
  }

  const shown = items.slice(start, end);
  const groups = groupOf ? shown.map(groupOf) : [];
  const isOpenDrawn = openAt >= start && openAt < end;
  const open = items[openAt] ?? props.all?.find(({ id }) => id === openId);
  const detail = open && (
    <div key="detail" class="detail">
      <Boundary>{props.detail(open)}</Boundary>
    </div>
  );
  const rows = shown.map((item, index) => {
    const [at, isOpen] = [start + index, item === open];
    return (
      <li key={item.id} class={isOpen ? "open" : undefined}>
        {groups[index] !== groups[index - 1] && <p class="group">{groups[index]}</p>}
        <h2>
          <button
            type="button"
            class="row"
            data-at={at}
            // The list is one stop for the Tab key, and arrows move within it.
            tabIndex={(isOpenDrawn ? isOpen : index === 0) ? 0 : -1}
            aria-expanded={isOpen}
            onClick={() => expand(isOpen ? undefined : item.id)}
            onKeyDown={(event) => onKeyDown(event, at)}
          >
            <span class="arrow" />
            <span class="name">{item.name}</span> <span class="description">{toSummary(item.description)}</span>{" "}
            <span class="aside">{props.aside(item)}</span>
          </button>
        </h2>
        {isOpen && detail}
      </li>
    );
  });
  // Under the row's key, so that the detail is not drawn anew when the row leaves the list or comes back.
  if (open && !isOpenDrawn)
    rows[openAt >= 0 && openAt < start ? "unshift" : "push"](
      <li key={open.id} class="away">
        {detail}
      </li>,
    );
  return (
    <div ref={list} class="list">
      {start > 0 && <MoreRows word="earlier" left={start} onMore={showEarlier} />}
      <ul class="rows" aria-label={props.label}>
        {rows}
      </ul>
      {items.length > end && (
        <MoreRows word="more" left={items.length - end} onMore={() => draw({ end: end + ROWS_AT_ONCE })} />
      )}
      {!open && (
        <div class="overview">
          {props.overview ?? (items.length > 0 && <p class="placeholder">Choose one from the list.</p>)}
        </div>
      )}
    </div>
  );
}
