import { refreshSource, source } from "./source.ts";
import { createStore } from "./store.ts";

/** What the source is busy with. It ends with the next news of the source. */
export const transition = createStore<"reloading" | "reconnecting" | undefined>(undefined);

source.subscribe(() => transition.set(undefined));

export function reconnect(): void {
  transition.set("reconnecting");
  void refreshSource();
}
