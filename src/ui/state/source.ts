import type { Meta, ToolSummary } from "../../core/api.ts";
import type { SourceFault } from "../../core/source.ts";
import { type Answer, ask } from "../api/http.ts";
import { createStore } from "./store.ts";

interface SourceState {
  meta?: Meta;
  /** The last list that loaded. It stays while the source is down. */
  tools?: readonly ToolSummary[];
  /** Why the latest attempt to load the list failed. */
  failure?: Answer;
  lost?: SourceFault;
  /** Counts the lists that loaded. Whatever was fetched under an earlier one is stale. */
  revision: number;
  /** Under `--watch`: when we heard of the last save, and which was the last that we knew before it. */
  save?: { at: number; since: number };
}

export const source = createStore<SourceState>({ revision: 0 });

let latest = 0;

export async function refreshSource(): Promise<void> {
  const attempt = ++latest;
  const [list, about] = await Promise.all([ask("/tools"), ask("/meta")]);
  if (attempt !== latest) return;
  const before = source.get();
  const meta = about.status === 200 ? (about.body as Meta) : before.meta;
  const [since = 0, saves = 0] = [before.meta ?? meta, meta].map((known) => known?.revision?.saves);
  // The count falls when toolpane is started again.
  const save = saves > since ? { at: Date.now(), since } : saves === since ? before.save : undefined;
  source.set(
    list.status === 200
      ? { meta, save, tools: list.body as ToolSummary[], revision: before.revision + 1 }
      : { ...before, meta, save, failure: list },
  );
}

/** Asking for the list would start a lost server again and hide the cause, so that is left to the person. */
export function noteChange(lost?: SourceFault): void {
  if (lost) source.set({ ...source.get(), lost });
  else void refreshSource();
}
