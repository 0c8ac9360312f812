import { callPathOptions } from "./calls.ts";
import { sourceOptions } from "./source.ts";
import { policyOptions } from "./team.ts";
import type { Options } from "./types.ts";

/** For a command that reads the tools and calls none. */
export const readOptions = { ...sourceOptions, systemTools: policyOptions.systemTools } as const satisfies Options;

export const describeOptions = {
  format: {
    type: "string",
    choices: ["table", "json"],
    help: "How to print (default: table on a terminal, json in a pipe)",
  },
  ...readOptions,
} as const satisfies Options;

export const listOptions = {
  tag: { type: "list", value: "TAG", help: "Only tools with this tag; with several, all of them" },
  prefix: { type: "string", value: "TEXT", help: "Only tools whose name starts with this" },
  ...describeOptions,
} as const satisfies Options;

export const callOptions = {
  input: {
    type: "string",
    value: "FILE",
    path: true,
    help: "Read the arguments from a JSON or YAML file, or JSON from stdin with -; flags go on top",
  },
  format: {
    type: "string",
    choices: ["table", "json", "raw"],
    help: "How to print structured content (default: table on a terminal, json in a pipe); raw is the whole result",
  },
  output: {
    type: "string",
    short: "o",
    value: "PATH",
    path: true,
    help: "Save images, audio and binary resources to this file or folder; - is stdout",
  },
  autoApprove: { type: "boolean", flag: "yes", short: "y", help: "Approve the call without being asked" },
  validate: { type: "boolean", default: true, help: "Check the arguments before an MCP server gets them" },
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
} as const satisfies Options;
