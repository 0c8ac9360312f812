import { HOSTS } from "../../check/hosts/names.ts";
import { callPathOptions } from "./calls.ts";
import { sourceOptions } from "./source.ts";
import { policyOptions } from "./team.ts";
import type { Options } from "./types.ts";

const LEVELS = ["off", "info", "warning", "error"];

const reportOptions = {
  format: {
    type: "string",
    choices: ["table", "json", "junit", "sarif", "github", "markdown"],
    help: "The kind of report (default: table on a terminal, json in a pipe)",
  },
} as const satisfies Options;

export const checkOptions = {
  against: { type: "string", value: "SNAPSHOT", path: true, help: "Also fail on changes that break this snapshot" },
  hosts: { type: "list", flag: "host", value: "NAME", choices: HOSTS, help: "Also fail on what this host refuses" },
  run: { type: "boolean", help: "Call the examples of read-only tools" },
  cases: { type: "string", value: "FILE", path: true, help: "Make the calls in this YAML or JSON file" },
  autoApprove: { type: "boolean", flag: "yes", short: "y", help: "Let cases call tools that need approval" },
  strict: { type: "boolean", help: "Fail on warnings and unknown changes too" },
  rules: {
    type: "object",
    help: 'A level for each rule, or a map of levels by tool name, with "*" for the other tools',
    schema: {
      additionalProperties: {
        if: { type: "object" },
        else: { enum: LEVELS },
        additionalProperties: { enum: LEVELS },
      },
    },
  },
  ...reportOptions,
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
} as const satisfies Options;

export const snapshotOptions = {
  output: { type: "string", short: "o", value: "FILE", path: true, help: "Write to this file, not stdout" },
  ...sourceOptions,
} as const satisfies Options;

export const diffOptions = {
  strict: { type: "boolean", help: "Fail on unknown changes too" },
  ...reportOptions,
  ...sourceOptions,
} as const satisfies Options;

export const initOptions = {
  ci: { type: "boolean", help: "Also write a GitHub Actions workflow that runs check" },
  ...sourceOptions,
} as const satisfies Options;
