import { synopsisOf, TARGET_FLAGS } from "../grammar/command-line.ts";
import { readOptions } from "../grammar/command-options.ts";
import { CALL, COMMANDS, type Command, SERVE } from "../grammar/command-table.ts";
import { flagName, type Option, type Options, valueName } from "../grammar/flags.ts";
import { callPathOptions, launchOptions, logOptions, policyOptions } from "../grammar/shared-options.ts";
import type { Page, Section, Term } from "./page.ts";

const SUMMARY = "A browser explorer, a command line and a CI check for MCP tools";
/** Longer choices than this go in the text, so that the column of flags stays narrow. */
const MAX_INLINE_CHOICES = 16;

const SOURCES: Section = {
  title: "Sources",
  terms: [
    ["./tools.ts, ./tools/", "A tools module, or a folder of them"],
    ["./server.ts [-- ARGS]", "A program that serves MCP, on stdio or over HTTP"],
    ["./project/", "A project or an installed package: its server is found"],
    ["https://host/mcp", "An MCP endpoint"],
    ["-- node server.js", "An MCP server on stdio, last on the line"],
    ["./tools.json", "A snapshot or any saved tool list"],
    ["./mcp.json --server NAME", "A server from a host's config"],
    [
      "(none)",
      "TOOLPANE_SOURCE, then source in toolpane.yaml, then ./tools.ts, ./tools/ or ./extensions/, then the project here",
    ],
  ],
};

const ARGUMENTS: Section = {
  title: "Arguments",
  terms: [
    ["--NAME VALUE, NAME=VALUE", "Sets a property, converted by the tool's schema"],
    ["--NAME, --no-NAME", "Sets a boolean"],
    ["--NAME.KEY VALUE", "Sets a property of an object; or give the whole object as JSON"],
    ["--NAME A --NAME B", "Sets the items of an array; or give the whole array as JSON"],
    ["NAME:=JSON", "Sets an exact value, such as null"],
  ],
  note: "Options before TOOL are toolpane's. After it a property of the same name wins, except for --help, --yes, --sandbox and --large-input. To see a tool's own flags, add --help after its name. Write a TOOL that starts with a dash as --tool=NAME.",
};

const TARGETS: Section = {
  title: "In place of TOOL",
  terms: Object.entries(TARGET_FLAGS).map(([kind, { value, help }]) => [`--${kind} ${value}`, help]),
};

const GLOBAL_OPTIONS: Options = { ...logOptions, ...launchOptions };

const GROUPS: [title: string, options: Options][] = [
  ["Source options", readOptions],
  ["Options for calls", { ...callPathOptions, ...policyOptions }],
];

const EXAMPLES = new Map<string, string[]>([
  ["serve", ["toolpane ./tools.ts --allow-execute --watch --open", "toolpane serve -- node server.js"]],
  ["init", ["toolpane init --ci", "toolpane init ./src/server.ts", "toolpane init --skills"]],
  ["list", ["toolpane list ./tools.ts --tag math", "toolpane list https://host/mcp | jq -r '.[].name'"]],
  [
    "call",
    [
      "toolpane call ./tools.ts add --a 1 --b 2",
      `echo '{"a": 1}' | toolpane call add --input - b=2 -- node server.js`,
      "toolpane call https://host/mcp --prompt review language=go",
    ],
  ],
  [
    "completion",
    ['eval "$(toolpane completion bash)"', 'eval "$(toolpane completion zsh)"', "toolpane completion fish | source"],
  ],
  ["man", ["toolpane man call | man -l -", "toolpane man ./tools.ts add | man -l -"]],
]);

/** Adds the notes that apply in brackets, joining those that the text already ends with. */
export function withNotes(text: string, notes: readonly unknown[]): string {
  const joined = notes.filter(Boolean).join("; ");
  if (joined === "") return text;
  return / \(default: [^()]*\)$/.test(text)
    ? text.replace(/\((?=[^(]*$)/, () => `(${joined}; `)
    : `${text} (${joined})`.trimStart();
}

export function optionTerm([key, option]: [string, Option]): Term {
  const { type, short, choices, help } = option;
  const name = `--${type === "boolean" && option.default === true ? "[no-]" : ""}${flagName(key, option)}`;
  const listed = choices && (option.value !== undefined || valueName(option).length > MAX_INLINE_CHOICES);
  const value = type === "boolean" ? "" : ` ${listed ? (option.value ?? "WORD") : valueName(option)}`;
  const notes = [
    listed && choices.join(", "),
    type === "list" && "repeatable",
    option.default !== undefined &&
      option.default !== false &&
      `default: ${option.default === true ? "on" : option.default}`,
  ];
  return [`${short ? `-${short}, ` : "    "}${name}${value}`, withNotes(help, notes)];
}

function optionSections(options: Options): Section[] {
  const flags = Object.entries(options).filter(([, option]) => option.type !== "object");
  const groups = Map.groupBy(
    flags,
    ([key, option]) => GROUPS.find(([, group]) => group[key] === option)?.[0] ?? "Options",
  );
  const titles = ["Options", ...GROUPS.map(([title]) => title)];
  return [
    ...titles.map((title) => ({ title, terms: groups.get(title)?.map(optionTerm) })),
    { title: "General options", terms: Object.entries(GLOBAL_OPTIONS).map(optionTerm) },
  ];
}

export function commandPage(command: Command): Page {
  const { name, alias, summary, source, options } = command;
  const synopsis = synopsisOf(command);
  const usage = [synopsis];
  if (source) usage.push(`${synopsis.replace(/ \[(SOURCE|NEW)\]/, "")} -- COMMAND...`);
  if (command === CALL) usage.push("TOOL [ARGUMENTS]");
  return {
    name: `toolpane-${name}`,
    summary,
    usage: usage.map((line) => `toolpane ${line}`),
    description: `${summary}.${alias ? ` "${alias}" is another name for this command.` : ""}`,
    sections: [
      ...(command === CALL ? [ARGUMENTS, TARGETS] : []),
      { title: "Examples", examples: EXAMPLES.get(name) },
      ...optionSections(options),
      ...(source ? [SOURCES] : []),
    ],
  };
}

export function mainPage(): Page {
  const commands = COMMANDS.map(({ name, alias, summary }): Term => [alias ? `${name}, ${alias}` : name, summary]);
  const own = optionSections(SERVE.options);
  return {
    name: "toolpane",
    summary: SUMMARY,
    usage: [
      "toolpane [serve] [OPTIONS] [SOURCE]",
      "toolpane COMMAND [OPTIONS] [SOURCE] ...",
      "toolpane TOOL [ARGUMENTS]",
    ],
    description: `${SUMMARY}.`,
    sections: [
      { title: "Commands", terms: commands, note: "toolpane COMMAND --help shows all the options of a command." },
      SOURCES,
      { title: "Options of serve", terms: own[0]?.terms },
      own.at(-1) as Section,
      {
        title: "Settings",
        note: "Each option is read from its flag, else its variable (--allow-execute is TOOLPANE_ALLOW_EXECUTE), else toolpane.yaml. --no-NAME turns a switch off again.",
      },
    ],
  };
}
