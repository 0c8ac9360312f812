import {
  callOptions,
  checkOptions,
  describeOptions,
  diffOptions,
  exportOptions,
  initOptions,
  listOptions,
  loginOptions,
  logoutOptions,
  mcpOptions,
  readOptions,
  serveOptions,
  snapshotOptions,
} from "./command-options.ts";
import { type Flags, flagsOf, type Options } from "./flags.ts";
import { launchOptions, logOptions } from "./shared-options.ts";

export type CommandName =
  | "serve"
  | "init"
  | "list"
  | "describe"
  | "call"
  | "check"
  | "snapshot"
  | "diff"
  | "export"
  | "mcp"
  | "login"
  | "logout"
  | "completion"
  | "man";

/** How a command is written. The code that runs it is loaded by `dispatch.ts`. */
export interface Command {
  name: CommandName;
  alias?: string;
  summary: string;
  /** Its operands, as help shows them. One in brackets may be left out. */
  operands: readonly string[];
  /** `operand`: a source may stand before the operands. `last`: only after `--`, or in the settings. */
  source?: "operand" | "last";
  /** Further sources may follow the first, as its operands. */
  takesSources?: boolean;
  options: Options;
  /** It runs until a signal stops it, and handles that signal itself. */
  isServer?: boolean;
}

export const SERVE: Command = {
  name: "serve",
  summary: "Serve the explorer, the HTTP API and /mcp",
  operands: [],
  source: "operand",
  options: serveOptions,
  isServer: true,
};

export const CALL: Command = {
  name: "call",
  alias: "exec",
  summary: "Call a tool",
  operands: ["TOOL"],
  source: "operand",
  options: callOptions,
};

/** Added after `toolpane TOOL` was released, so a tool or a folder named `init` wins over it. */
export const INIT: Command = {
  name: "init",
  summary: "Write a first tools.ts, a config and snapshot, or skills",
  operands: [],
  source: "operand",
  options: initOptions,
};

export const COMMANDS: readonly Command[] = [
  SERVE,
  INIT,
  {
    name: "list",
    summary: "List the tools",
    operands: [],
    source: "operand",
    options: listOptions,
  },
  {
    name: "describe",
    summary: "Show a tool's whole definition",
    operands: ["TOOL"],
    source: "operand",
    options: describeOptions,
  },
  CALL,
  {
    name: "check",
    summary: "Find faults in the tools, and changes that break their callers",
    operands: [],
    source: "operand",
    takesSources: true,
    options: checkOptions,
  },
  {
    name: "snapshot",
    summary: "Save the tools, instructions, prompts, templates and skills",
    operands: [],
    source: "operand",
    options: snapshotOptions,
  },
  {
    name: "diff",
    summary: "Compare two sources, and say which changes break callers",
    operands: ["OLD", "[NEW]"],
    source: "last",
    options: diffOptions,
  },
  {
    name: "export",
    summary: "Write the tools for OpenAI, for Anthropic or as OpenAPI",
    operands: [],
    source: "operand",
    options: exportOptions,
  },
  {
    name: "mcp",
    summary: "Serve the tools as an MCP server on stdio",
    operands: [],
    source: "operand",
    options: mcpOptions,
    isServer: true,
  },
  {
    name: "login",
    summary: "Log in to an MCP endpoint with OAuth",
    operands: ["URL"],
    options: loginOptions,
  },
  {
    name: "logout",
    summary: "Forget the login to an MCP endpoint",
    operands: ["URL"],
    options: logoutOptions,
  },
  {
    name: "completion",
    summary: "Print the tab completion script for bash, zsh, fish or powershell",
    operands: ["SHELL"],
    options: {},
  },
  {
    name: "man",
    summary: "Print the man page of toolpane, a command or a tool",
    operands: ["[COMMAND|TOOL]"],
    source: "operand",
    options: readOptions,
  },
];

export function findCommand(word: string): Command | undefined {
  return COMMANDS.find(({ name, alias }) => word === name || word === alias);
}

export function commandWords(): string[] {
  return COMMANDS.flatMap(({ name, alias }) => (alias ? [name, alias] : [name]));
}

/** What the environment and `toolpane.yaml` can set for a command. */
export function settingsOf(command: Command): Options {
  return { ...command.options, ...logOptions };
}

/** The settings, and the options that exist only as flags. */
export function optionsOf(command: Command): Options {
  return { ...settingsOf(command), ...launchOptions };
}

const flagTables = new Map<Command, Flags>();

/** Built when first needed, since most lines have no flag and start-up is short enough for this to show. */
export function commandFlags(command: Command): Flags {
  const flags = flagTables.get(command) ?? flagsOf(optionsOf(command));
  flagTables.set(command, flags);
  return flags;
}
