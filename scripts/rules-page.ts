/** The lists of rules in docs/reference/rules.md, from the rule tables. The rest of that page is written by hand. */
import type { HostRule } from "../src/check/hosts/finders.ts";
import { rulesOf } from "../src/check/hosts/index.ts";
import { HOSTS } from "../src/check/hosts/names.ts";
import { RULES, SEVERITIES } from "../src/check/rules/table.ts";

const TITLES = { error: "Errors", warning: "Warnings", info: "Infos" };

function formatRules(): string[] {
  return SEVERITIES.map((level) => {
    const rules = Object.entries(RULES).filter(([, { severity }]) => severity === level);
    const lines = rules.map(([id, { summary }]) => `- \`${id}\`: ${summary.replace(/\$ref|--\w+|\{\}/g, "`$&`")}`);
    return `## ${TITLES[level]}\n\n${lines.join("\n")}`;
  });
}

/** Each finding has the rule's summary as its message, so the page only names the rule and its evidence. */
function toLink({ id, source, date }: HostRule): string {
  return source.startsWith("https://") ? `[\`${id}\`](${source} "${date}")` : `\`${id}\``;
}

function formatHostRules(): string[] {
  return SEVERITIES.map((level) => {
    const rules = rulesOf(HOSTS).filter(({ severity }) => severity === level);
    const hosts = Map.groupBy(rules, ({ id }) => id.split("/")[0]);
    return `${TITLES[level]}:\n\n${[...hosts.values()].map((own) => `- ${own.map(toLink).join(", ")}`).join("\n")}`;
  });
}

/** Replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->`. */
export function updateRulesPage(page: string): string {
  const lists = { RULES: formatRules(), HOST_RULES: formatHostRules() };
  return page.replace(
    /(<!-- (RULES|HOST_RULES) -->).*?(<!-- \/\2 -->)/gs,
    (_all, start, name: keyof typeof lists, end) => [start, ...lists[name], end].join("\n\n"),
  );
}
