import { encodeSegment } from "../parts/format.ts";
import { createStore } from "./store.ts";

const VIEWS = ["tools", "resources", "prompts", "skills", "activity"] as const;

export type View = (typeof VIEWS)[number];

/** It lives in the fragment, so that links work under any path prefix: `#/tools/NAME`. */
export interface Route {
  view: View;
  /** The expanded row. */
  item?: string;
}

export function toHash({ view, item }: Route): string {
  return item === undefined ? `#/${view}` : `#/${view}/${encodeSegment(item)}`;
}

function readHash(): Route {
  const [, name, item] = /^#\/([a-z]+)(?:\/(.*))?$/s.exec(location.hash) ?? [];
  const view = VIEWS.find((known) => known === name) ?? "tools";
  try {
    return { view, item: item && decodeURIComponent(item) };
  } catch {
    // Typed by hand, with a bare percent sign.
    return { view, item };
  }
}

export const route = createStore(readHash());

addEventListener("hashchange", () => route.set(readHash()));

/** Expands one row of the current view, or none. It adds no step to the browser's history. */
export function expand(item: string | undefined): void {
  route.set({ view: route.get().view, item });
  history.replaceState(null, "", toHash(route.get()));
}

/** Goes there as a link would, and at once. */
export function navigate(to: Route): void {
  history.pushState(null, "", toHash(to));
  route.set(to);
}
