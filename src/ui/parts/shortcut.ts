import { useLayoutEffect } from "preact/hooks";

export const COMMAND_KEY = /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘" : "Ctrl";
export const RUN_KEYS = `${COMMAND_KEY} Enter`;

export function isRunKey(event: KeyboardEvent): boolean {
  return event.key === "Enter" && (event.ctrlKey || event.metaKey);
}

/** Acts on a key anywhere in the page, unless a field has used it or a dialog is open. */
export function useShortcut(matches: (event: KeyboardEvent) => boolean, act: (event: KeyboardEvent) => void): void {
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent): void => {
      if (event.defaultPrevented || !matches(event) || document.querySelector("dialog[open]")) return;
      event.preventDefault();
      act(event);
    };
    addEventListener("keydown", listener);
    return () => removeEventListener("keydown", listener);
  });
}
