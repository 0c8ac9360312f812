import { MAX_MARKDOWN_FINDINGS_LENGTH } from "../../core/limits.ts";
import { countOf } from "../../core/text.ts";
import type { Report } from "../report.ts";
import { describeGenerated } from "./calls.ts";
import { type Detail, describeLocation, type Entry, entriesOf, nounOf } from "./entries.ts";
import { type Group, groupEntries, type Item } from "./groups.ts";
import { describeSource } from "./sources.ts";
import {
  describeHost,
  describeHosts,
  describeLargest,
  describeMissing,
  describeTokens,
  describeVerdict,
} from "./summary.ts";

/** A word joiner after `@` and `#` keeps a server's text from notifying a person or linking an issue. */
function escapeText(text: string): string {
  return text.replace(/[\\`*_[\]<>|~&$]|^[-+#]|(?<=^\d+)[.)]/g, "\\$&").replace(/@(?=\w)|#(?=\d)/g, "$&&#8288;");
}

function toCode(text: string): string {
  if (text === "") return "";
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
  const fence = "`".repeat(longestRun + 1);
  return longestRun > 0 ? `${fence} ${text} ${fence}` : fence + text + fence;
}

function formatDetail({ label, text, of }: Detail): string {
  return `  - ${label}${of ? ` for ${toCode(of)}` : ""}: ${label === "Fix" ? escapeText(text) : toCode(text)}`;
}

function formatItem(item: Item): string {
  const [{ word, rule, isChange, message, details }] = item;
  const paths = item.flatMap(({ path }) => toCode(path) || []).join(", ");
  const label = [`**${word}**`, isChange ? "" : rule, paths && `at ${paths}`].filter(Boolean).join(" ");
  return [`- ${label}: ${escapeText(message)}`, ...details.map(formatDetail)].join("\n");
}

function formatGroup({ tools, items }: Group): string {
  const [first] = items[0] as Item;
  const names = tools.map(toCode).join(", ");
  const list = items.map(formatItem).join("\n");
  if (tools.length > 1) return `#### ${countOf(tools.length, nounOf(first))}\n\n${list}\n\nIn: ${names}`;
  const place = toCode(describeLocation(first));
  return `#### ${names}${place && ` in ${place}`}\n\n${list}`;
}

/** What an entry is counted as on the fold that hides it. Empty for one that is in plain sight. */
function foldOf({ fails, isChange, severity, word }: Entry): string {
  if (fails) return "";
  if (isChange) return `${word} change`;
  return severity === "info" ? "note" : "";
}

function toFold(summary: string, blocks: readonly string[], isOpen = false): string {
  return [`<details${isOpen ? " open" : ""}><summary>${summary}</summary>`, ...blocks, "</details>"].join("\n\n");
}

function formatEntries(entries: readonly Entry[]): string[] {
  let room = MAX_MARKDOWN_FINDINGS_LENGTH;
  let leftOut = 0;
  const fits = (section: string): boolean => {
    const hasRoom = section.length < room;
    if (hasRoom) room -= section.length + "\n\n".length;
    else leftOut++;
    return hasRoom;
  };
  const blocks = [...Map.groupBy(entries, foldOf)].flatMap(([noun, own]) => {
    const sections = groupEntries(own).map(formatGroup).filter(fits);
    return noun === "" || sections.length === 0 ? sections : toFold(countOf(own.length, noun), sections);
  });
  if (leftOut > 0)
    blocks.push(`Left out for length: ${countOf(leftOut, "section")}. \`--format json\` has everything.`);
  return blocks;
}

export function toMarkdown(report: Report): string {
  const { command, tools, hosts, hostsAsked, tokens } = report;
  const blocks = [`### toolpane ${command}`, `**${describeVerdict(report)}**`, ...formatEntries(entriesOf(report))];
  if (report.generated) blocks.push(describeGenerated(report.generated));
  if (hosts && tools.length > 0) {
    const rows = hosts.map((summary) => `| ${summary.host} | ${describeHost(summary)} | ${summary.rules.join(", ")} |`);
    const table = ["| Host | Outcome | Rules |", "|---|---|---|", ...rows].join("\n");
    blocks.push(toFold(hostsAsked ? "Hosts" : describeHosts(hosts), [table], hostsAsked));
  }
  if (tokens && tools.length > 0) blocks.push(describeTokens(tokens) + escapeText(describeLargest(tokens)));
  if (report.missing) blocks.push(describeMissing(report.missing));
  if (report.sources) blocks.push(report.sources.map((source) => `- ${escapeText(describeSource(source))}`).join("\n"));
  return `${blocks.join("\n\n")}\n`;
}
