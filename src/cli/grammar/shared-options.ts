import {
  APPROVAL_TTL_MS,
  CALL_TIMEOUT_MS,
  CONNECT_TIMEOUT_MS,
  DRAIN_MS,
  MAX_CALL_TIME_MS,
  MAX_RUNNING_TASKS,
  TASK_TTL_MS,
} from "../../core/limits.ts";
import { LOG_LEVELS } from "../../core/log.ts";
import { CIRCUIT_COOLDOWN_MS, ERROR_RATE, LATENCY_P99_MS, RATE_WINDOW_MS } from "../../runtime/defaults.ts";
import type { Option, Options } from "./flags.ts";

/** Settings of every command. */
export const logOptions = {
  logLevel: { type: "string", choices: LOG_LEVELS, default: "info", help: "How much to say on stderr" },
  logFormat: { type: "string", choices: ["text", "json"], default: "text", help: "How to write it" },
} as const satisfies Options;

/** Flags of every command that are not settings, so `toolpane.yaml` has no key for them. */
export const launchOptions = {
  config: { type: "string", value: "FILE", path: true, help: "Read settings from this file, not ./toolpane.yaml" },
  help: { type: "boolean", short: "h", help: "Show this help" },
  version: { type: "boolean", short: "V", help: "Show the version" },
} as const satisfies Options;

/** For every command that opens a source. */
export const sourceOptions = {
  server: { type: "string", value: "NAME", help: "The server to use from a host's config" },
  header: { type: "list", short: "H", value: "'NAME: VALUE'", help: "A header for an MCP endpoint" },
  env: {
    type: "list",
    short: "e",
    value: "KEY=VALUE",
    help: "A variable for a program, a stdio server or the sandbox",
  },
  arg: { type: "list", value: "WORD", help: "An argument for a program; or write them after SOURCE and --" },
  endpoint: { type: "string", value: "PATH", help: "Where a program serves MCP over HTTP, if that is not found" },
  cwd: { type: "string", value: "DIR", path: true, help: "The working directory of a program or a stdio server" },
  protocol: { type: "string", value: "VERSION", help: "Speak only this MCP version, such as 2025-11-25" },
  root: { type: "list", value: "DIR", path: true, help: "A folder that an MCP server may work in" },
  wire: {
    type: "string",
    value: "FILE",
    path: true,
    help: "Write every message to and from an MCP server to this file",
  },
  transport: { type: "string", choices: ["http", "sse"], help: "Reach an MCP endpoint only this way" },
  connectTimeout: {
    type: "number",
    value: "SECONDS",
    default: CONNECT_TIMEOUT_MS / 1000,
    schema: { exclusiveMinimum: 0, maximum: 86_400 },
    help: "How long a server may take to start and answer",
  },
  clientId: { type: "string", value: "ID", help: "An OAuth client id" },
  clientSecret: { type: "string", value: "SECRET", help: "An OAuth client secret, to log in without a browser" },
  clientIssuer: { type: "string", value: "URL", help: "The only authorization server that may get the client secret" },
  scope: { type: "string", value: "SCOPES", help: "The OAuth scopes to ask for" },
  tlsCert: { type: "string", value: "FILE", path: true, help: "A client certificate for an https endpoint, in PEM" },
  tlsKey: { type: "string", value: "FILE", path: true, help: "Its private key, if that is not in the same file" },
  tlsKeyPassword: { type: "string", value: "PASSWORD", help: "The password of that key" },
  sandbox: { type: "boolean", help: "Run a module in a child process with a scrubbed environment" },
} as const satisfies Options;

/** A timer holds at most 2^31 ms. */
const SECONDS = { exclusiveMinimum: 0, maximum: 2_000_000 };

function seconds(defaultMs: number, help: string): Option & { type: "number"; default: number } {
  return { type: "number", value: "SECONDS", default: defaultMs / 1000, schema: SECONDS, help };
}

/** For every command that runs tools. */
export const callPathOptions = {
  timeout: seconds(CALL_TIMEOUT_MS, "How long a call may go without progress"),
  maxTime: seconds(MAX_CALL_TIME_MS, "How long a call may take in all"),
  largeInput: { type: "boolean", help: "Accept arguments over 10 MB" },
  audit: { type: "boolean", default: true, help: "Record each call in the audit log" },
  auditFile: { type: "string", value: "FILE", path: true, help: "The audit log, if not in your state folder" },
  caller: { type: "string", value: "ID", help: "Who is calling; for serve, whoever has the --token" },
  callerRole: { type: "list", value: "ROLE", help: "A role of that caller" },
  callerType: { type: "string", value: "TYPE", help: "The type of that caller, such as user or service" },
  rateLimit: { type: "integer", value: "CALLS", schema: { minimum: 1 }, help: "Calls that each caller may make" },
  rateWindow: seconds(RATE_WINDOW_MS, "The time that --rate-limit is for"),
  circuitBreaker: {
    type: "integer",
    value: "FAILURES",
    schema: { minimum: 1 },
    help: "Pause a tool for a caller whom it fails this often in a row",
  },
  circuitCooldown: seconds(CIRCUIT_COOLDOWN_MS, "How long such a tool is paused"),
  togglesFile: { type: "string", value: "FILE", path: true, help: "Keep which tools are disabled in this file" },
  eventsFile: { type: "string", value: "FILE", path: true, help: "Append events to this file" },
  eventsWebhook: { type: "string", value: "URL", help: "Post events to this URL" },
  eventsHeader: { type: "list", value: "'NAME: VALUE'", help: "A header for the webhook" },
  eventsErrorRate: {
    type: "number",
    value: "SHARE",
    default: ERROR_RATE,
    schema: { exclusiveMinimum: 0, maximum: 1 },
    help: "Raise an event when this share of a tool's calls fails",
  },
  eventsLatency: seconds(LATENCY_P99_MS, "Raise an event when a tool's p99 reaches this"),
  drainTimeout: {
    ...seconds(DRAIN_MS, "How long calls in flight may take when toolpane stops"),
    schema: { minimum: 0, maximum: SECONDS.maximum },
  },
} as const satisfies Options;

/** Rules and extras that hold on every surface. */
export const policyOptions = {
  acl: { type: "string", value: "FILE", path: true, help: "Access rules, in YAML" },
  systemTools: { type: "boolean", help: "Add the system.* tools for health, usage and control" },
} as const satisfies Options;

/** For the commands that serve MCP: what the server says of itself, and its tasks. */
export const mcpServerOptions = {
  serverName: { type: "string", value: "NAME", help: "The name that MCP clients see (default: the source's own)" },
  serverVersion: { type: "string", value: "VERSION", help: "The version that they see" },
  instructions: { type: "string", value: "TEXT", help: "What a model should know about using this server" },
  maxTasks: {
    type: "integer",
    value: "COUNT",
    default: MAX_RUNNING_TASKS,
    schema: { minimum: 1 },
    help: "How many tasks may run at once",
  },
  taskTtl: seconds(TASK_TTL_MS, "How long a task and its result are kept"),
} as const satisfies Options;

/** Who is calling over HTTP, and what the server shows of its calls. */
export const teamServerOptions = {
  token: { type: "string", value: "TOKEN", help: "The bearer token that calls need" },
  jwtSecret: { type: "string", value: "SECRET", help: "Accept JWTs that are signed with this secret" },
  jwtPublicKey: { type: "string", value: "FILE", path: true, help: "Accept JWTs that this PEM key verifies" },
  jwtJwks: { type: "string", value: "URL|FILE", path: true, help: "Accept JWTs that a key of this set verifies" },
  jwtIssuer: { type: "string", value: "ISSUER", help: "The issuer of JWTs. If a URL, MCP clients log in there" },
  jwtAudience: { type: "string", value: "AUDIENCE", help: "The audience that a JWT must have" },
  jwtAlgorithm: { type: "list", value: "NAME", help: "An algorithm to accept (default: the usual one for the key)" },
  jwtRolesClaim: { type: "string", value: "CLAIM", help: "The claim with the caller's roles (default: roles)" },
  jwtTypeClaim: { type: "string", value: "CLAIM", help: "The claim with the caller's type (default: type)" },
  oauthScope: { type: "list", value: "SCOPE", help: "A scope that MCP clients should ask the issuer for" },
  publicUrl: { type: "string", value: "URL", help: "Where clients reach this server, behind a proxy" },
  stateSecret: { type: "string", value: "SECRET", help: "Sign MCP request state with this, alike on all replicas" },
  approverRole: {
    type: "string",
    value: "ROLE",
    help: "Calls that need approval wait for someone else with this role",
  },
  approvalTtl: seconds(APPROVAL_TTL_MS, "How long such a call waits, and then its approval"),
  activity: { type: "boolean", help: "Keep statistics, for the page's Activity view" },
  metrics: { type: "boolean", help: "Serve /metrics for Prometheus" },
} as const satisfies Options;
