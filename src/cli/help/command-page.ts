import { synopsisOf, TARGET_FLAGS } from "../grammar/command-line.ts";
import { readOptions } from "../grammar/command-options.ts";
import { CALL, COMMANDS, type Command, SERVE } from "../grammar/command-table.ts";
import { flagName, type Option, type Options, valueName } from "../grammar/flags.ts";
import { callPathOptions, launchOptions, logOptions, policyOptions } from "../grammar/shared-options.ts";
import { HIGHLIGHTS, type Highlights, MAIN_HIGHLIGHTS } from "./highlights.ts";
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

/** All that there is to say of a command, for `toolpane help COMMAND` and `man`. */
export function commandPage(command: Command): Page {
  const { name, alias, summary, source, options } = command;
  const synopsis = synopsisOf(command);
  const usage = [synopsis];
  if (source) usage.push(`${synopsis.replace(/ \[(SOURCE(\.{3})?|NEW)\]/, "")} -- COMMAND...`);
  if (command === CALL) usage.push("TOOL [ARGUMENTS]");
  return {
    name: `toolpane-${name}`,
    summary,
    usage: usage.map((line) => `toolpane ${line}`),
    description: `${summary}.${alias ? ` "${alias}" is another name for this command.` : ""}`,
    sections: [
      { title: "Examples", examples: HIGHLIGHTS[name].examples },
      ...(command === CALL ? [ARGUMENTS, TARGETS] : []),
      ...optionSections(options),
      ...(source ? [SOURCES] : []),
    ],
  };
}

function commandTerms(): Term[] {
  return COMMANDS.map(({ name, alias, summary }) => [alias ? `${name}, ${alias}` : name, summary]);
}

export function mainPage(): Page {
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
      { title: "Examples", examples: MAIN_HIGHLIGHTS.examples },
      { title: "Commands", terms: commandTerms(), note: "toolpane help COMMAND shows all the options of a command." },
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

function highlightedTerms({ options }: Command, highlights: Highlights): Term[] {
  return highlights.options.map((key) => optionTerm([key, options[key] as Option]));
}

/** What `COMMAND --help` shows: one screen, which ends with the way to the rest. */
export function briefCommandPage(command: Command): Page {
  const { name, source } = command;
  const terms: Term[] = [
    [`toolpane help ${name}`, source ? "Every option, and every kind of source" : "Every option"],
    [`toolpane man ${name}`, "The same as a man page"],
  ];
  return {
    ...commandPage(command),
    sections: [
      { title: "Examples", examples: HIGHLIGHTS[name].examples },
      { title: "Common options", terms: highlightedTerms(command, HIGHLIGHTS[name]) },
      { title: "More", terms },
    ],
  };
}

export function briefMainPage(): Page {
  const terms: Term[] = [
    ["toolpane COMMAND --help", "A command's examples and common options"],
    ["toolpane help [COMMAND]", "Every option, and every kind of source"],
  ];
  return {
    ...mainPage(),
    sections: [
      { title: "Examples", examples: MAIN_HIGHLIGHTS.examples },
      { title: "Commands", terms: commandTerms() },
      { title: "Common options of serve", terms: highlightedTerms(SERVE, MAIN_HIGHLIGHTS) },
      { title: "More", terms },
    ],
  };
}
