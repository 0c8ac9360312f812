import { HOSTS } from "../../check/hosts/names.ts";
import { MCP_LOG_LEVELS } from "../../core/capabilities.ts";
import { GENERATED_CALLS, GENERATED_RUN_MS } from "../../core/limits.ts";
import type { Options } from "./flags.ts";
import {
  callPathOptions,
  mcpServerOptions,
  policyOptions,
  sourceOptions,
  teamServerOptions,
} from "./shared-options.ts";

export const filterOptions = {
  tag: { type: "list", value: "TAG", help: "Only tools with this tag; with several, all of them" },
  prefix: { type: "string", value: "TEXT", help: "Only tools whose name starts with this" },
} as const satisfies Options;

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
  resources: { type: "boolean", help: "List an MCP server's resources and their templates, not its tools" },
  prompts: { type: "boolean", help: "List its prompts" },
  skills: { type: "boolean", help: "List its skills" },
  outline: {
    type: "boolean",
    help: "Print as JSON the groups of tools, their tokens, their places and what links them",
  },
  ...filterOptions,
  ...describeOptions,
  // These three lists have only what the caller may read.
  acl: policyOptions.acl,
  caller: callPathOptions.caller,
  callerRole: callPathOptions.callerRole,
  callerType: callPathOptions.callerType,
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
  dryRun: { type: "boolean", help: "Print what would be sent and what would stop it, and run nothing" },
  saveCase: { type: "string", value: "FILE", path: true, help: "Add the call, with its result, to this file of cases" },
  validate: { type: "boolean", default: true, help: "Check the arguments before an MCP server gets them" },
  sample: { type: "string", value: "TEXT", help: "Answer each request for a model's reply with this text" },
  meta: { type: "list", value: "KEY=VALUE", help: "A member of the request's _meta; KEY:=JSON for other types" },
  serverLogLevel: {
    type: "string",
    value: "LEVEL",
    choices: MCP_LOG_LEVELS,
    help: "The least serious of the server's logs to ask for and show",
  },
  follow: { type: "boolean", help: "With --resource: print it again each time that it changes" },
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
} as const satisfies Options;

export const mcpOptions = {
  watch: { type: "boolean", help: "Load the source again when its files change" },
  ...mcpServerOptions,
  ...filterOptions,
  ...sourceOptions,
  ...callPathOptions,
  ...policyOptions,
} as const satisfies Options;

export const serveOptions = {
  port: {
    type: "integer",
    short: "p",
    value: "PORT",
    schema: { minimum: 0, maximum: 65_535 },
    help: "The port; 0 picks a free one (default: the first free one from 8000)",
  },
  host: { type: "string", value: "ADDRESS", default: "127.0.0.1", help: "The address to listen on" },
  allowHost: { type: "list", value: "NAME", help: "A further host name that the server is reached by" },
  title: { type: "string", value: "TEXT", help: "The page's title" },
  projectName: { type: "string", value: "TEXT", help: "A name for the page's footer" },
  projectUrl: { type: "string", value: "URL", help: "A link for the page's footer" },
  allowExecute: { type: "boolean", help: "Let the page, the HTTP API and /mcp run tools" },
  open: { type: "boolean", help: "Open the page in your browser" },
  ...teamServerOptions,
  ...mcpOptions,
} as const satisfies Options;

const LEVELS = ["off", "info", "warning", "error"];

const reportOptions = {
  format: {
    type: "string",
    choices: ["table", "json", "junit", "sarif", "github", "markdown"],
    help: "The kind of report (default: table on a terminal, json in a pipe)",
  },
  summary: { type: "string", value: "FILE", path: true, help: "Also append the report to this file, as Markdown" },
} as const satisfies Options;

export const generateOptions = {
  generate: { type: "boolean", help: "Call read-only tools with arguments made from their schemas" },
  seed: { type: "integer", value: "NUMBER", default: 1, help: "Another seed gives --generate other mixes of values" },
  maxCalls: {
    type: "integer",
    value: "COUNT",
    default: GENERATED_CALLS,
    schema: { minimum: 1 },
    help: "How many calls --generate may make",
  },
  maxDuration: {
    type: "number",
    value: "SECONDS",
    default: GENERATED_RUN_MS / 1000,
    schema: { exclusiveMinimum: 0 },
    help: "How long --generate may go on",
  },
} as const satisfies Options;

export const narrowingOptions = {
  tool: { type: "list", value: "NAME", help: "Only this tool; --generate calls it even if it is not read-only" },
  ...filterOptions,
} as const satisfies Options;

export const checkOptions = {
  all: { type: "boolean", help: "Check every server of a host's config, but for those that are disabled" },
  against: { type: "string", value: "SNAPSHOT", path: true, help: "Also fail on changes that break this snapshot" },
  hosts: { type: "list", flag: "host", value: "NAME", choices: HOSTS, help: "Also fail on what this host refuses" },
  run: { type: "boolean", help: "Call the examples of read-only tools" },
  cases: { type: "string", value: "FILE", path: true, help: "Make the calls in this YAML or JSON file" },
  case: { type: "list", value: "NAME", help: "Only the case with this name" },
  record: { type: "string", value: "FILE", path: true, help: "Save the calls, with their results, as cases" },
  ...generateOptions,
  ...narrowingOptions,
  autoApprove: { type: "boolean", flag: "yes", short: "y", help: "Let it call tools that need approval" },
  strict: { type: "boolean", help: "Fail on warnings and unknown changes too" },
  ruleFiles: {
    type: "list",
    flag: "rule-file",
    value: "FILE",
    path: true,
    help: "Also apply the rules that this module exports",
  },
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

const { timeout, maxTime, audit, auditFile, caller, callerRole, callerType } = callPathOptions;

export const diffOptions = {
  strict: { type: "boolean", help: "Fail on unknown changes too" },
  cases: { ...checkOptions.cases, help: "Make the calls in this file on both sides, and compare their results" },
  ...generateOptions,
  generate: { type: "boolean", help: "The same for calls of read-only tools, made from the old schemas" },
  ...narrowingOptions,
  autoApprove: checkOptions.autoApprove,
  ...reportOptions,
  ...sourceOptions,
  ...{ timeout, maxTime, audit, auditFile, caller, callerRole, callerType },
  acl: policyOptions.acl,
} as const satisfies Options;

export const initOptions = {
  ci: { type: "boolean", help: "Also write a GitHub Actions workflow that runs check" },
  // The source is the command's own, so that it can be written in every way that others can.
  from: { type: "boolean", help: "Write a typed module with the definitions of SOURCE, and bodies left to write" },
  output: { type: "string", short: "o", value: "FILE", path: true, help: "The file for --from (default: tools.ts)" },
  skills: { type: "boolean", help: "Write skills for coding agents, and update those that you have not edited" },
  ...sourceOptions,
} as const satisfies Options;

export const exportOptions = {
  as: { type: "string", choices: ["openai", "anthropic", "openapi"], help: "The format to write" },
  strict: { type: "boolean", help: "Write for the provider's strict mode, each tool that can be" },
  output: { type: "string", short: "o", value: "FILE", path: true, help: "Write to this file, not stdout" },
  nameMap: { type: "string", value: "FILE", path: true, help: "Save the original of each exported name to this file" },
  ...filterOptions,
  title: { type: "string", value: "TEXT", help: "The OpenAPI document's title" },
  baseUrl: { type: "string", value: "URL", help: "Where the OpenAPI routes are served (default: beside the document)" },
  bearer: { type: "boolean", help: "Say in the OpenAPI document that calls need a bearer token" },
  ...sourceOptions,
} as const satisfies Options;

const { clientId, clientSecret, clientIssuer, scope, header, tlsCert, tlsKey, tlsKeyPassword } = sourceOptions;

export const logoutOptions = { header, tlsCert, tlsKey, tlsKeyPassword } as const satisfies Options;

export const loginOptions = {
  clientId,
  clientSecret,
  clientIssuer,
  scope,
  ...logoutOptions,
  browser: { type: "boolean", help: "Log in as yourself in the browser, even with a client secret" },
  callbackHost: {
    type: "string",
    choices: ["127.0.0.1", "localhost", "::1"],
    default: "127.0.0.1",
    help: "The host of http://HOST:PORT/callback, for a client that is registered with one",
  },
  callbackPort: {
    type: "integer",
    value: "PORT",
    schema: { minimum: 0, maximum: 65_535 },
    help: "The port of http://HOST:PORT/callback, for a client that is registered with one",
  },
  assumePkce: { type: "boolean", help: "Log in even though the issuer's metadata does not mention PKCE" },
  credentialStore: {
    type: "string",
    choices: ["auto", "system", "file"],
    default: "auto",
    help: "Where to keep the tokens: the system's secret store, or a file that only you can read",
  },
} as const satisfies Options;
