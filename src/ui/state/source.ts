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
  /** Under `--watch`: the count of saves before the latest that we have heard of. A hidden tab misses some. */
  savesBefore?: number;
}

export const source = createStore<SourceState>({ revision: 0 });

let latest = 0;

export async function refreshSource(): Promise<void> {
  const attempt = ++latest;
  const [list, about] = await Promise.all([ask("/tools"), ask("/meta")]);
  if (attempt !== latest) return;
  const before = source.get();
  const meta = about.status === 200 ? (about.body as Meta) : before.meta;
  const [known = Infinity, saves = 0] = [before.meta, meta].map((each) => each?.revision?.saves);
  // The count falls when toolpane is started again.
  const savesBefore = saves === known ? before.savesBefore : Math.max(0, Math.min(known, saves - 1));
  source.set(
    list.status === 200
      ? { meta, savesBefore, tools: list.body as ToolSummary[], revision: before.revision + 1 }
      : { ...before, meta, savesBefore, failure: list },
  );
}

/** Asking for the list would start a lost server again and hide the cause, so that is left to the person. */
export function noteChange(lost?: SourceFault): void {
  if (lost) source.set({ ...source.get(), lost });
  else void refreshSource();
}
