/** How the reports that people read arrange their entries. */
import { SEVERITIES } from "../rules/table.ts";
import { type Entry, nounOf } from "./entries.ts";

/** Entries that say the same thing about different places. */
export type Item = [Entry, ...Entry[]];

export interface Group {
  /** One tool, or all those that share the group's one finding. */
  tools: string[];
  items: Item[];
}

/** A generator's fault is in every tool. From this many on, it is told once. */
const SHARED_FROM = 4;

function textOf({ rule, severity, message, details }: Entry): string {
  return [rule, severity, message, ...details.map(({ text }) => text)].join("\n");
}

function groupBy(entries: readonly Entry[], keyOf: (entry: Entry) => string): Item[] {
  return [...Map.groupBy(entries, keyOf).values()] as Item[];
}

/** A note is not worth a list of its places, so notes are the same wherever they stand. */
function sharedKeyOf(entry: Entry): string {
  const isNote = entry.severity === "info" && !entry.isChange;
  return `${nounOf(entry)}\n${isNote ? "" : entry.path}\n${textOf(entry)}`;
}

function toSharedGroup(same: Item): Group {
  const [first] = same;
  const path = same.every((entry) => entry.path === first.path) ? first.path : "";
  const file = same.every((entry) => entry.file === first.file) ? first.file : undefined;
  return { tools: toolsOf(same), items: [[{ ...first, path, file, line: undefined }]] };
}

function toolsOf(entries: readonly Entry[]): string[] {
  return [...new Set(entries.map(({ tool }) => tool))];
}

/** `entries` come worst first, and so do the groups and the items in each. */
export function groupEntries(entries: readonly Entry[]): Group[] {
  const shared = groupBy(entries, sharedKeyOf).filter((same) => toolsOf(same).length >= SHARED_FROM);
  const taken = new Set(shared.flat());
  const rest = entries.filter((entry) => !taken.has(entry));
  const byTool = groupBy(rest, (entry) => `${nounOf(entry)} ${entry.tool}`).map((own) => ({
    tools: [own[0].tool],
    items: groupBy(own, textOf),
  }));
  const rank = ({ items }: Group): number => SEVERITIES.indexOf((items[0] as Item)[0].severity);
  return [...byTool, ...shared.map(toSharedGroup)].sort((a, b) => rank(a) - rank(b));
}
