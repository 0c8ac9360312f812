import { readDefinition } from "../../core/definition.ts";
import { countOf } from "../../core/text.ts";
import { quote } from "../quote.ts";
import type { ToolChange } from "./comparison.ts";
import { findRenamedTools } from "./renames.ts";
import { diffTool } from "./tool.ts";
import { type Change, onBoth, onEither, type Pair, sortByVerdict } from "./types.ts";

/** Stands for the name of entries that have none. No tool can have it. */
const NAMELESS = "";

/** All the entries of one name. As in the catalog, the first is the tool. */
function diffEntries(name: string, entries: Pair<unknown[]>): ToolChange[] {
  if (Bun.deepEquals(entries.before, entries.after)) return [];
  if (name === NAMELESS) {
    const counts = onBoth((side) => countOf(entries[side].length, "entry", "entries"));
    const message = `Entries without a name changed, and cannot be compared (${counts.before} before, ${counts.after} now).`;
    return [{ verdict: "unknown", path: "/name", message }];
  }
  if (entries.after.length === 0) return [{ verdict: "breaking", path: "", message: "The tool was removed." }];
  if (entries.before.length === 0) return [{ verdict: "compatible", path: "", message: "The tool is new." }];
  const changes = diffTool(onBoth((side) => entries[side][0]));
  const isAmbiguous = Object.values(entries).some((list) => list.some((entry) => !Bun.deepEquals(entry, list[0])));
  if (isAmbiguous) {
    const message = "Different tools share this name. The first was compared, but a client may use another.";
    changes.push({ verdict: "unknown", path: "/name", message });
  }
  return sortByVerdict(changes);
}

/** The changes between two tool lists, as the sources sent them: by tool name, and for each tool the worst first. */
export function diffTools(before: readonly unknown[], after: readonly unknown[]): Change[] {
  const lists = { before, after };
  const definitions = onBoth((side) => lists[side].map((raw) => readDefinition(raw).definition));
  const byName = onBoth((side) => Map.groupBy(lists[side], (_, index) => definitions[side][index]?.name ?? NAMELESS));
  const isAnyGone = [...byName.before.keys()].some((name) => !byName.after.has(name));
  const renames = isAnyGone ? findRenamedTools(onBoth((side) => definitions[side].flatMap((one) => one ?? []))) : [];
  const newNames = new Map(renames);
  const taken = new Set(newNames.values());
  return onEither((side) => byName[side].keys())
    .filter((name) => !taken.has(name))
    .sort()
    .flatMap((from): Change[] => {
      const to = newNames.get(from) ?? from;
      const entries = { before: byName.before.get(from) ?? [], after: byName.after.get(to) ?? [] };
      // These point into the new definition, so they go by its name.
      const changes = diffEntries(to, entries).map((change) => ({ tool: to, ...change }));
      if (from === to) return changes;
      const message = `The tool was renamed to ${quote(to)}.`;
      return [{ tool: from, verdict: "breaking", path: "", message, renamed: { from, to } }, ...changes];
    });
}
