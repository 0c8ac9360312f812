import type { ComponentChildren, JSX } from "preact";

interface PanesProps {
  /** The input. A child of the class `run-bar` stays in view while the rest scrolls. */
  children: ComponentChildren;
  result: ComponentChildren;
  /** The first pane has no fields, by which a keyboard would else scroll it. */
  isReadOnly?: boolean;
}

/** A browser takes a field under a sticky bar to be in view. With `scroll-padding`, focusing a bar would scroll too. */
function uncover({ target }: FocusEvent): void {
  const field = target as Element;
  if (field.matches(":focus-visible:not(.pane, .run-bar *, .tab-bar *)")) field.scrollIntoView({ block: "nearest" });
}

/** What an open row shows: two panes beside the list on a wide screen, and one under the other on a narrow one. */
export function Panes({ children, result, isReadOnly }: PanesProps): JSX.Element {
  return (
    <div class="panes">
      <div class="pane" onFocusIn={uncover} tabIndex={isReadOnly ? 0 : -1}>
        {children}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls */}
      <section class="pane output" aria-label={isReadOnly ? "Definition" : "Output"} tabIndex={0}>
        {result}
      </section>
    </div>
  );
}

/** The same as in panes.css. */
const WIDE = "(min-width: 1000px) and (min-height: 480px)";

export function isWide(): boolean {
  return matchMedia(WIDE).matches;
}

/** Call it when a run starts or ends: under a long form, the result would else be out of sight. */
export function revealResult(): void {
  if (!isWide()) requestAnimationFrame(() => document.querySelector(".output")?.scrollIntoView());
}
