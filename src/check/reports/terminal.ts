import { countOf } from "../../core/text.ts";
import type { HostSummary } from "../hosts/index.ts";
import { passes, type Report } from "../report.ts";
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

type Style = "bold" | "dim" | "red" | "green" | "yellow" | "cyan";

export interface Screen {
  paint: (style: Style, text: string) => string;
  width: number;
}

const SEVERITY_STYLES = { error: "red", warning: "yellow", info: "cyan" } as const;
const DETAIL_STYLES: Partial<Record<Detail["label"], Style>> = {
  Repeat: "bold",
  Fix: "dim",
  Witness: "bold",
  Before: "red",
  After: "green",
};

/** Longer lines of prose are hard to follow, however wide the terminal. */
const MAX_WIDTH = 110;

const BODY = "    ";
const HANG = "  ";

/** `hang` sets the later lines further in than the first. */
function wrap({ width }: Screen, text: string, indent: string, hang = ""): string {
  const lines = Bun.wrapAnsi(text, Math.min(width, MAX_WIDTH) - indent.length - hang.length, { hard: false }).split(
    "\n",
  );
  return indent + lines.join(`\n${indent}${hang}`);
}

function formatDetail(screen: Screen, { label, text, of }: Detail): string {
  const line = `${screen.paint(DETAIL_STYLES[label] ?? "dim", of ? `${label} for ${of}:` : `${label}:`)} ${text}`;
  // A witness is there to be copied, so it stays on one line.
  return ["Witness", "Input", "Repeat"].includes(label) ? BODY + line : wrap(screen, line, BODY, HANG);
}

function formatItem(screen: Screen, item: Item, heading: Entry): string[] {
  const [{ severity, word, rule, isChange, message, details }] = item;
  const label = `  ${screen.paint(SEVERITY_STYLES[severity], word)}${isChange ? "" : ` ${screen.paint("dim", rule)}`}`;
  const places = item.map((entry) => {
    const line = entry.line === heading.line ? "" : `line ${entry.line}`;
    const place = entry.file === heading.file && entry.line !== undefined ? line : describeLocation(entry);
    return [label, entry.path, entry === heading ? "" : screen.paint("dim", place)].filter(Boolean).join("  ");
  });
  return [...places, wrap(screen, message, BODY), ...details.map((detail) => formatDetail(screen, detail))];
}

function formatGroup(screen: Screen, { tools, items }: Group): string {
  const [first] = items[0] as Item;
  const title = screen.paint("bold", tools.length > 1 ? countOf(tools.length, nounOf(first)) : (tools[0] as string));
  const lines = [`${title}  ${screen.paint("dim", describeLocation(first))}`.trimEnd()];
  for (const item of items) lines.push(formatItem(screen, item, first).join("\n"));
  if (tools.length > 1) {
    // Further out than a message, where it is about all the items.
    const indent = items.length > 1 ? HANG : BODY;
    lines.push(wrap(screen, `${screen.paint("dim", "In:")} ${tools.join(", ")}`, indent, HANG));
  }
  return lines.join("\n");
}

function formatHosts(screen: Screen, hosts: readonly HostSummary[]): string {
  const column = Math.max(...hosts.map(({ host }) => host.length));
  const lines = hosts.map((summary) => {
    const style = summary.rules.length === 0 ? "green" : "red";
    return `  ${summary.host.padEnd(column)}  ${screen.paint(style, describeHost(summary))}`;
  });
  return [screen.paint("bold", "Hosts"), ...lines].join("\n");
}

export function toTerminal(report: Report, screen: Screen): string {
  const { tools, hosts, tokens, hostsAsked } = report;
  const blocks = groupEntries(entriesOf(report)).map((group) => formatGroup(screen, group));
  if (hosts && tools.length > 0) blocks.push(hostsAsked ? formatHosts(screen, hosts) : describeHosts(hosts));
  if (tokens && tools.length > 0) blocks.push(wrap(screen, describeTokens(tokens) + describeLargest(tokens), ""));
  if (report.missing) blocks.push(wrap(screen, describeMissing(report.missing), ""));
  if (report.sources) {
    const lines = report.sources.map((source) => wrap(screen, describeSource(source), HANG, HANG));
    blocks.push([screen.paint("bold", "Sources"), ...lines].join("\n"));
  }
  if (report.generated) blocks.push(wrap(screen, describeGenerated(report.generated), ""));
  blocks.push(screen.paint("bold", screen.paint(passes(report) ? "green" : "red", describeVerdict(report))));
  return `${blocks.join("\n\n")}\n`;
}
