import type { CommandLine } from "./command-line.ts";
import { type Flags, flagsOf } from "./flags.ts";
import { checkOptions, diffOptions, initOptions, snapshotOptions } from "./options/check.ts";
import { exportOptions } from "./options/export.ts";
import { launchOptions, logOptions } from "./options/global.ts";
import { loginOptions } from "./options/login.ts";
import { mcpOptions, serveOptions } from "./options/serve.ts";
import { callOptions, describeOptions, listOptions, readOptions } from "./options/tools.ts";
import type { Options } from "./options/types.ts";

export interface Command {
  name: string;
  alias?: string;
  summary: string;
  /** Its operands, as help shows them. One in brackets may be left out. */
  operands: readonly string[];
  /** `operand`: a source may stand before the operands. `last`: only after `--`, or in the settings. */
  source?: "operand" | "last";
  options: Options;
  /** It runs until a signal stops it, and handles that signal itself. */
  stays?: boolean;
  /** Each `run` takes the `Invocation` of its own options. */
  load(): Promise<{ run(invocation: never, line: CommandLine): Promise<number> }>;
}

export const SERVE: Command = {
  name: "serve",
  summary: "Serve the explorer, the HTTP API and /mcp",
  operands: [],
  source: "operand",
  options: serveOptions,
  stays: true,
  load: () => import("./commands/serve.ts"),
};

export const CALL: Command = {
  name: "call",
  alias: "exec",
  summary: "Call a tool",
  operands: ["TOOL"],
  source: "operand",
  options: callOptions,
  load: () => import("./commands/call.ts"),
};

/** It came after `toolpane TOOL`, so a tool or a folder of this name goes first. */
export const INIT: Command = {
  name: "init",
  summary: "Write a first tools.ts, or a project's toolpane.yaml and snapshot",
  operands: [],
  source: "operand",
  options: initOptions,
  load: () => import("./commands/init.ts"),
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
    load: () => import("./commands/list.ts"),
  },
  {
    name: "describe",
    summary: "Show a tool's whole definition",
    operands: ["TOOL"],
    source: "operand",
    options: describeOptions,
    load: () => import("./commands/describe.ts"),
  },
  CALL,
  {
    name: "check",
    summary: "Find faults in the tools, and changes that break their callers",
    operands: [],
    source: "operand",
    options: checkOptions,
    load: () => import("./commands/check.ts"),
  },
  {
    name: "snapshot",
    summary: "Save the tools' definitions",
    operands: [],
    source: "operand",
    options: snapshotOptions,
    load: () => import("./commands/snapshot.ts"),
  },
  {
    name: "diff",
    summary: "Compare two sources, and say which changes break callers",
    operands: ["OLD", "[NEW]"],
    source: "last",
    options: diffOptions,
    load: () => import("./commands/diff.ts"),
  },
  {
    name: "export",
    summary: "Write the tools for OpenAI, for Anthropic or as OpenAPI",
    operands: [],
    source: "operand",
    options: exportOptions,
    load: () => import("./commands/export.ts"),
  },
  {
    name: "mcp",
    summary: "Serve the tools as an MCP server on stdio",
    operands: [],
    source: "operand",
    options: mcpOptions,
    stays: true,
    load: () => import("./commands/mcp.ts"),
  },
  {
    name: "login",
    summary: "Log in to an MCP endpoint with OAuth",
    operands: ["URL"],
    options: loginOptions,
    load: () => import("./commands/login.ts"),
  },
  {
    name: "logout",
    summary: "Forget the login to an MCP endpoint",
    operands: ["URL"],
    options: {},
    load: () => import("./commands/logout.ts"),
  },
  {
    name: "completion",
    summary: "Print the tab completion script for bash, zsh or fish",
    operands: ["SHELL"],
    options: {},
    load: () => import("./commands/completion.ts"),
  },
  {
    name: "man",
    summary: "Print the man page of toolpane, a command or a tool",
    operands: ["[COMMAND|TOOL]"],
    source: "operand",
    options: readOptions,
    load: () => import("./commands/man.ts"),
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

/** Those, and what only a flag can say. */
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
