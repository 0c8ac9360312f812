/** How the reports that people read arrange their entries. */
import { SEVERITIES } from "../rules/table.ts";
import { type Entry, nounOf, toLine } from "./entries.ts";

/** Entries that say the same thing about different places. */
export type Item = [Entry, ...Entry[]];

export interface Group {
  /** One tool, or all those that share the group's items. */
  tools: string[];
  items: Item[];
}

/** A generator's fault is in every tool. From this many on, it is told once. Below, each keeps its line. */
const FINDING_SHARED_FROM = 4;
const CHANGE_SHARED_FROM = 2;

/** A witness is left out, since it is whole arguments and so differs from tool to tool for one and the same change. */
function textOf({ rule, severity, message, details }: Entry): string {
  const texts = details.filter(({ label }) => label !== "Witness").map(({ text }) => text);
  return [rule, severity, message, ...texts].join("\n");
}

function groupBy(entries: readonly Entry[], keyOf: (entry: Entry) => string): Item[] {
  return [...Map.groupBy(entries, keyOf).values()] as Item[];
}

/** A change names its place in its message, and a note is not worth a list of its places. */
function sharedKeyOf(entry: Entry): string {
  if (entry.newName !== undefined) return "renamed";
  if (entry.edit !== undefined) return [nounOf(entry), entry.rule, entry.message, entry.edit].join("\n");
  const isAnywhere = entry.isChange || entry.severity === "info";
  return `${entry.source}\n${nounOf(entry)}\n${isAnywhere ? "" : entry.path}\n${textOf(entry)}`;
}

export function toolsOf(entries: readonly Entry[]): string[] {
  return [...new Set(entries.map(({ tool, newName }) => (newName === undefined ? tool : `${tool} → ${newName}`)))];
}

function namingSourceOnce(same: Item): string[] {
  const prefix = same[0].source === undefined ? "" : `${toLine(same[0].source)}: `;
  return toolsOf(same).map((tool, index) => (index > 0 && tool.startsWith(prefix) ? tool.slice(prefix.length) : tool));
}

/** The sets of entries that enough tools share to be told once. */
export function findShared(entries: readonly Entry[]): Item[] {
  return groupBy(entries, sharedKeyOf).filter(
    (same) => toolsOf(same).length >= (same[0].isChange ? CHANGE_SHARED_FROM : FINDING_SHARED_FROM),
  );
}

/** One entry that stands for all. Its witness, and texts that are not the same in all, are those of one tool, which it names. */
function toSharedItem(same: Item): Item {
  const shown = same.find(({ details }) => details.some(({ label }) => label === "Witness")) ?? same[0];
  const path = same.every((entry) => entry.path === shown.path) ? shown.path : "";
  const file = same.every((entry) => entry.file === shown.file) ? shown.file : undefined;
  const message = shown.newName === undefined ? shown.message : "The tools were renamed.";
  const isOwn = same.some((entry) => textOf(entry) !== textOf(shown));
  const details = shown.details.map((detail) =>
    isOwn || detail.label === "Witness" ? { ...detail, of: shown.tool } : detail,
  );
  return [{ ...shown, path, file, line: undefined, message, details }];
}

function toGroups(entries: readonly Entry[]): Group[] {
  const shared = findShared(entries);
  const taken = new Set(shared.flat());
  const rest = entries.filter((entry) => !taken.has(entry));
  const byTool = groupBy(rest, (entry) => `${nounOf(entry)} ${entry.tool}`).map((own) => ({
    tools: [own[0].tool],
    items: groupBy(own, textOf),
  }));
  const byTools = Map.groupBy(shared, (same) => [nounOf(same[0]), ...toolsOf(same)].join("\n"))
    .values()
    .map((sets) => ({ tools: namingSourceOnce(sets[0] as Item), items: sets.map(toSharedItem) }));
  const rank = ({ items }: Group): number => SEVERITIES.indexOf((items[0] as Item)[0].severity);
  // Of changes, the one that reaches the most tools says the most about a release.
  const reach = ({ tools, items }: Group): number => ((items[0] as Item)[0].isChange ? tools.length : 1);
  return [...byTool, ...byTools].sort((a, b) => rank(a) - rank(b) || reach(b) - reach(a));
}

/**
 * The breaking changes, with nothing between them, and then the rest. `entries` come worst first, and so do the groups
 * of each part and the items in each.
 */
export function groupEntries(entries: readonly Entry[]): Group[] {
  const isBreak = ({ isChange, severity }: Entry): boolean => isChange && severity === "error";
  return [...toGroups(entries.filter(isBreak)), ...toGroups(entries.filter((entry) => !isBreak(entry)))];
}
