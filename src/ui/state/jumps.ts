import { useLayoutEffect } from "preact/hooks";

/** Something that Ctrl+K finds. */
export interface Jump {
  name: string;
  description: string;
  /** One word that stands beside it: "tool", "view", "action". */
  kind: string;
  keywords?: readonly string[];
  title?: string;
  go: () => void;
}

export const actions = new Set<Jump>();

/** Offers an action in Ctrl+K for as long as the component is drawn, unless `name` is false. */
export function useAction(name: string | false, go: () => void): void {
  useLayoutEffect(() => {
    if (!name) return;
    const action = { name, description: "", kind: "action", go };
    actions.add(action);
    return () => void actions.delete(action);
  });
}
