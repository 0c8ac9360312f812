const FIELD = '.detail :is(input, textarea, select):not(.output *, .tab-bar *, [tabindex="-1"], :disabled)';

/** A definition that takes longer to load finds the person doing something else. */
const WAIT_MS = 5_000;

/** Enter in a field runs the tool, so an Enter that is still held down must not get there. */
function swallowHeldEnter(): void {
  const held = new AbortController();
  const options = { capture: true, signal: held.signal };
  const swallow = (event: KeyboardEvent): void => {
    if (event.repeat && event.key === "Enter") {
      event.preventDefault();
      event.stopPropagation();
    } else held.abort();
  };
  addEventListener("keydown", swallow, options);
}

/** Focuses the open row, and then its first field, or its main button, once that is drawn. */
export function focusFirstField(): void {
  const deadline = Date.now() + WAIT_MS;
  let row: HTMLElement | null = null;
  swallowHeldEnter();
  function look(): void {
    if (Date.now() > deadline || (row && document.activeElement !== row)) return;
    row ??= document.querySelector(".open button.row");
    row?.focus();
    const fields = [...document.querySelectorAll<HTMLElement>(FIELD)];
    const target =
      fields.find((field) => field.offsetParent) ?? document.querySelector<HTMLElement>(".detail .primary");
    if (target) target.focus();
    else requestAnimationFrame(look);
  }
  requestAnimationFrame(look);
}
