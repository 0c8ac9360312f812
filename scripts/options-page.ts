/** The text of docs/reference/options.md, from the option tables. */
import { TARGET_FLAGS } from "../src/cli/grammar/command-line.ts";
import { filterOptions } from "../src/cli/grammar/command-options.ts";
import { COMMANDS, optionsOf } from "../src/cli/grammar/command-table.ts";
import { type Option, type Options, toKebabCase } from "../src/cli/grammar/flags.ts";
import {
  callPathOptions,
  launchOptions,
  logOptions,
  mcpServerOptions,
  policyOptions,
  sourceOptions,
} from "../src/cli/grammar/shared-options.ts";
import { optionTerm } from "../src/cli/help/command-page.ts";

const INTRODUCTION = `# Options

<!-- Written by scripts/options-page.ts -->

The flag \`--allow-execute\` is the variable \`TOOLPANE_ALLOW_EXECUTE\` and the key \`allow-execute\` in
[\`toolpane.yaml\`](configuration.md). Every option follows this rule, unless its line gives another name for the two.
\`--no-NAME\` turns a switch off.`;

/** What is not in one of these stands under the first command that has it. */
const TOPICS: [title: string, options: Options][] = [
  ["Sources", sourceOptions],
  ["Filters", filterOptions],
  ["Calls", { ...callPathOptions, ...policyOptions }],
  ["Serving MCP", mcpServerOptions],
  ["General", { ...logOptions, ...launchOptions }],
];

interface Entry {
  key: string;
  option: Option;
  commands: string[];
}

/** One entry for each meaning: `--format` of `call` is not that of `check`. */
function listEntries(): Entry[] {
  const uses = COMMANDS.flatMap((command) =>
    Object.entries(optionsOf(command)).map(([key, option]) => ({ key, option, command: command.name })),
  );
  return [...Map.groupBy(uses, ({ key, option }) => JSON.stringify([key, option])).values()].map((same) => ({
    ...(same[0] as (typeof uses)[number]),
    commands: same.map(({ command }) => command),
  }));
}

function toCode(text: string): string {
  return `\`${text}\``;
}

/** Help is plain text, in which Markdown would take `_meta` or `system.*` for emphasis. */
function toMarkdown(help: string): string {
  return help.replace(/--[a-z-]+|\b_meta|system\.\*|"\*"|http:\/\/HOST\S+\w/g, toCode);
}

function nameNote({ key, option }: Entry): string | undefined {
  if (key === "config") return "No key.";
  if (key in launchOptions) return "Flag only.";
  if (option.type === "object") return "Key only.";
  return option.flag && `Named ${toCode(toKebabCase(key))}.`;
}

function formatEntry(entry: Entry, common: readonly string[]): string {
  const { key, option, commands } = entry;
  const [term, text] = option.type === "object" ? [key, option.help] : optionTerm([key, option]);
  const others = commands.filter((name) => !common.includes(name));
  const notes = [nameNote(entry), others.length > 0 && `Also ${others.map(toCode).join(", ")}.`];
  return [`- ${toCode(term.trim())}: ${toMarkdown(text)}.`, ...notes.filter(Boolean)].join(" ");
}

function formatTopic(title: string, entries: readonly Entry[]): string {
  const names = COMMANDS.map(({ name }): string => name);
  const common = names.filter((name) => entries.every(({ commands }) => commands.includes(name)));
  const scope = common.length === names.length ? "every command" : common.map(toCode).join(", ");
  return `## ${title}\n\nFor ${scope}.\n\n${entries.map((entry) => formatEntry(entry, common)).join("\n")}`;
}

function formatCommand(name: string, entries: readonly Entry[]): string {
  const targets = Object.entries(name === "call" ? TARGET_FLAGS : {}).map(
    ([kind, { value, help }]) => `- ${toCode(`--${kind} ${value}`)}: ${help}. Flag only.`,
  );
  return `## ${name}\n\n${[...targets, ...entries.map((entry) => formatEntry(entry, [name]))].join("\n")}`;
}

export function formatOptionsPage(): string {
  const groups = Map.groupBy(
    listEntries(),
    ({ key, option, commands }) => TOPICS.find(([, options]) => options[key] === option)?.[0] ?? commands[0],
  );
  const sections = [
    ...COMMANDS.flatMap(({ name }) => (groups.has(name) ? formatCommand(name, groups.get(name) ?? []) : [])),
    ...TOPICS.map(([title]) => formatTopic(title, groups.get(title) ?? [])),
  ];
  return `${[INTRODUCTION, ...sections].join("\n\n")}\n`;
}
