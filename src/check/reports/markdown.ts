import { countOf } from "../../core/text.ts";
import type { Report } from "../report.ts";
import { type Detail, describeLocation, entriesOf, nounOf } from "./entries.ts";
import { type Group, groupEntries, type Item } from "./groups.ts";
import { describeHost, describeLargest, describeTokens, describeVerdict } from "./summary.ts";

/** GitHub refuses a comment of more than 65,536 characters. The rest is room for the lines around the findings. */
const MAX_FINDINGS_LENGTH = 60_000;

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

function formatDetail({ label, text }: Detail): string {
  return `  - ${label}: ${label === "Fix" ? escapeText(text) : toCode(text)}`;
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
  if (tools.length > 1) return `#### ${countOf(tools.length, nounOf(first))}\n\n${list}\n  - In: ${names}`;
  const place = toCode(describeLocation(first));
  return `#### ${names}${place && ` in ${place}`}\n\n${list}`;
}

export function toMarkdown(report: Report): string {
  const { command, tools, hosts, tokens } = report;
  const blocks = [`### toolpane ${command}`, `**${describeVerdict(report)}**`];
  const groups = groupEntries(entriesOf(report)).map(formatGroup);
  let room = MAX_FINDINGS_LENGTH;
  let leftOut = 0;
  for (const group of groups) {
    if (group.length >= room) leftOut++;
    else {
      blocks.push(group);
      room -= group.length + "\n\n".length;
    }
  }
  if (leftOut > 0)
    blocks.push(`Left out for length: ${countOf(leftOut, "section")}. \`--format json\` has everything.`);
  if (hosts && tools.length > 0) {
    const rows = hosts.map((summary) => `| ${summary.host} | ${describeHost(summary)} | ${summary.rules.join(", ")} |`);
    const table = ["| Host | Outcome | Rules |", "|---|---|---|", ...rows].join("\n");
    blocks.push(`<details><summary>Hosts</summary>\n\n${table}\n\n</details>`);
  }
  if (tokens && tools.length > 0) blocks.push(describeTokens(tokens) + escapeText(describeLargest(tokens)));
  return `${blocks.join("\n\n")}\n`;
}
